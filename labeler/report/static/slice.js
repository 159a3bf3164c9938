// One view of a volume, as radiologists see it: the patient's left is on the right.
//
// A place is [index along each of the array's axes], where voxel i reaches from i to i + 1.
import { byId, clamp, data, html } from "dom";
import { pictureOf, stateOf } from "greys";
import { marked } from "marks";
import { drawCross, drawNames, drawParts, drawPiece } from "painting";
import { sectionOf } from "section";
import { otherAxes } from "voxels";

const { shape, steps, axes, strides, placed } = data.drawing.volume;
const LETTERS = ["RL", "AP", "IS"]; // towards which x, y and z fall and rise
// Which of x, y and z runs to the right and which downward, each with its sign.
export const PLANES = [
  { name: "axial", right: [0, 1], down: [1, 1] },
  { name: "coronal", right: [0, 1], down: [2, -1] },
  { name: "sagittal", right: [1, 1], down: [2, -1] },
];

const pictures = [{}, {}, {}]; // remembered by axis, since the layers share them

const inArray = ([xyz, sign]) => ({ axis: axes[xyz][0], sign: sign * axes[xyz][1] });

// The result of `make`, which is called again only when `key` changes.
function remembered(memory, key, make) {
  if (!memory.key?.every((part, i) => part === key[i])) Object.assign(memory, { key, value: make() });
  return memory.value;
}

export class Slice {
  memories = { ground: {}, section: {} };

  constructor(plane, caption) {
    const { name, right, down } = plane;
    this.plane = plane;
    this.ways = [inArray(right), inArray(down)];
    this.axis = 3 - this.ways[0].axis - this.ways[1].axis;
    this.title = [caption, placed ? name : "xyz"[right[0]] + "xyz"[down[0]]].filter(Boolean).join(" · ");
    this.canvas = html("canvas", { role: "img", "aria-label": `${this.title} slice` });
    this.number = html("span");
    const letter = (side, [xyz, sign], end) => html("b", { class: side }, LETTERS[xyz][(1 + sign * end) / 2]);
    const letters = [letter("left", right, -1), letter("right", right, 1), letter("top", down, -1), letter("bottom", down, 1)];
    this.figure = html("figure", { class: name }, this.canvas, html("figcaption", {}, this.title), this.number, ...(placed ? letters : []));
  }

  // `look` has the `point` of the cross, the `middle` of the view, and the `span` that it shows at
  // least, which is Infinity for everything.
  aim(look) {
    this.size = [this.canvas.clientWidth, this.canvas.clientHeight];
    const whole = Math.min(...this.ways.map(({ axis }, i) => this.size[i] / (shape[axis] * steps[axis])));
    this.scale = Math.max(whole, Math.min(...this.size) / look.span);
    this.middle = [...look.middle];
    this.ways.forEach(({ axis }, i) => {
      const half = Math.min(shape[axis], this.size[i] / this.scale / steps[axis]) / 2;
      this.middle[axis] = clamp(look.middle[axis], half, shape[axis] - half);
    });
    this.index = look.point[this.axis];
  }

  onScreen(place) {
    return this.ways.map(({ axis, sign }, i) => this.size[i] / 2 + sign * (place[axis] - this.middle[axis]) * steps[axis] * this.scale);
  }

  placeAt(event) {
    const box = this.canvas.getBoundingClientRect(), at = [event.clientX - box.left, event.clientY - box.top];
    const place = shape.map(() => this.index + 0.5);
    this.ways.forEach(({ axis, sign }, i) => {
      place[axis] = this.middle[axis] + (sign * (at[i] - this.size[i] / 2)) / steps[axis] / this.scale;
    });
    return place;
  }

  regionAt(place) {
    const cell = otherAxes(this.axis).map((axis) => Math.floor((place[axis] + (strides[axis] - 1) / 2) / strides[axis]));
    const region = this.memories.section.value.ownerAt(...cell);
    return region < 0 ? undefined : region;
  }

  // From a grid's (column, row) to the screen. Its cells are so many voxels high and wide.
  fromGrid(cell, corner = [0, 0]) {
    const [rowAxis, columnAxis] = otherAxes(this.axis);
    const at = (row, column) => this.onScreen({ [rowAxis]: corner[0] + row * cell[0], [columnAxis]: corner[1] + column * cell[1] });
    const [x, y] = at(0, 0), across = at(0, 1), down = at(1, 0);
    return new DOMMatrix([across[0] - x, across[1] - y, down[0] - x, down[1] - y, x, y]);
  }

  draw(layer, look) {
    this.aim(look);
    const { canvas, axis, index } = this, state = stateOf(axis, index);
    const placement = [this.scale, ...this.size, ...this.middle, devicePixelRatio];
    const key = [state, index, layer, look.piece, marked.selected, byId("outlines").checked, ...placement];
    const ground = remembered(this.memories.ground, key, () => this.ground(layer, look.piece, state));
    const pen = Object.assign(canvas, { width: ground.width, height: ground.height }).getContext("2d");
    pen.drawImage(ground, 0, 0);
    pen.scale(devicePixelRatio, devicePixelRatio);
    drawCross(pen, this.onScreen(look.point.map((at) => at + 0.5)), this.size);
    this.number.textContent = `${index + 1}/${shape[axis]}`;
    this.figure.dataset.picture = state;
  }

  // All but the cross, which moves more often.
  ground(layer, piece, state) {
    const { axis, index, memories } = this;
    const canvas = new OffscreenCanvas(...this.size.map((length) => Math.max(1, Math.round(length * devicePixelRatio))));
    const pen = canvas.getContext("2d"), screen = new DOMMatrix().scale(devicePixelRatio);
    const picture = remembered(pictures[axis], [state], () => pictureOf(axis, index));
    if (picture) {
      pen.setTransform(screen.multiply(this.fromGrid(picture.strides)));
      pen.drawImage(picture.canvas, 0, 0);
    }
    pen.setTransform(screen);
    const cell = otherAxes(axis).map((other) => strides[other]);
    const grid = this.fromGrid(cell, cell.map((stride) => (1 - stride) / 2));
    const { parts } = remembered(memories.section, [index, layer], () => sectionOf(axis, index, layer.fills));
    if (byId("outlines").checked) {
      drawParts(pen, grid, parts, layer, picture ? 0.18 : 0.5);
      const moved = piece !== undefined && sectionOf(axis, index, new Map([[piece, 0]])).parts.get(0);
      if (moved) drawPiece(pen, grid, moved);
      if (this.figure.classList.contains("large")) drawNames(pen, grid, parts, layer);
    }
    return canvas;
  }
}
