// The stage in 2-D: outlines with their names, in a pane for each layer.
// Names keep one size on screen, and move aside when they would meet.
//
// A layer has `regions`, their `names` (labels by position), `isChanged(region)`, the `text(region)`
// of a tag or none, and perhaps a `caption`. volume.js offers the same two functions.
import { byId, clamp, classes, data, html, svg } from "dom";
import { mark, tinted } from "marks";
import { bringIn, isShown, isWide, shownBox, watchZoom } from "zoom";

const { drawing } = data;
const MOST_TAGS = 150;
const ruler = document.createElement("canvas").getContext("2d");
ruler.font = "100px system-ui, sans-serif";
let layers = [], panes, piece;

function freePlace([x, y], width, height, taken) {
  const aside = width / 2 + height * 0.8, shown = shownBox();
  for (const row of [0, 1, -1, 2, -2, 3, -3, 4, -4, 5, -5, 6, -6]) {
    const shifts = drawing.points ? [aside, -aside] : Math.abs(row) > 1 ? [0, width, -width] : [0];
    for (const shift of shifts) {
      const box = {
        x: clamp(x + shift - width / 2, shown.x, shown.x + shown.width - width),
        y: clamp(y + (row * 1.12 - 0.5) * height, shown.y, shown.y + shown.height - height),
        width,
        height,
      };
      const isApart = (other) =>
        box.x + width < other.x || other.x + other.width < box.x ||
        Math.abs(box.y - other.y) > height;
      if (taken.every(isApart)) return box;
    }
  }
  return null;
}

function drawPane(pane, layer) {
  pane.setAttribute("viewBox", Object.values(shownBox()).join(" "));
  const font = (pane.clientWidth < 500 ? 10 : 13) / pane.getScreenCTM().a;
  const widthOf = (text) => (ruler.measureText(text).width * font) / 100;
  const outlines = [], leaders = [], tags = [];
  const taken = drawing.captions.map(([text, x]) => ({ x: x - widthOf(text) / 2, y: font / 3, width: widthOf(text) }));
  const bySize = Object.entries(layer.regions).sort(([, a], [, b]) => b.size - a.size);
  for (const [key, { id, path, anchors, rivals }] of bySize) {
    const region = Number(key), label = layer.names.get(region), text = layer.text(region);
    const named = label !== undefined, changed = layer.isChanged(region);
    const rival = !named && rivals.some((other) => layer.names.has(other));
    const marks = { "data-region": region, style: tinted(label) };
    const shape = { ...marks, d: path, class: classes({ named, changed, rival }) };
    outlines.push(svg("path", shape, svg("title", {}, `region ${id}`)));
    for (const anchor of text && tags.length < MOST_TAGS ? anchors : []) {
      const box = isShown(...anchor) && freePlace(anchor, widthOf(text) + font * 0.5, font * 1.35, taken);
      if (!box) continue;
      taken.push(box);
      const x = box.x + box.width / 2, y = box.y + box.height / 2;
      leaders.push(svg("line", { x1: anchor[0], y1: anchor[1], x2: x, y2: y, style: marks.style }));
      const words = svg("text", { x, y, "font-size": font }, text);
      tags.push(svg("g", { ...marks, class: "tag" }, svg("rect", box), words));
    }
  }
  pane.lastChild.replaceChildren(
    ...drawing.captions.map(([text, x]) => svg("text", { x, y: font, "font-size": font }, text)),
    ...outlines,
    ...(drawing.pieces?.[piece] ? [svg("path", { d: drawing.pieces[piece], class: "piece" })] : []),
    ...leaders, ...tags,
  );
}

function addPane({ caption }, number) {
  const { width, height, picture } = drawing;
  const about = { class: "picture", role: "img", "aria-label": caption ?? "The regions and their names" };
  const pane = svg("svg", { ...about, id: number ? "after" : "picture" },
    ...(picture ? [svg("image", { href: picture, width, height })] : []), svg("g"));
  byId("pictures").append(html("figure", {}, pane, ...(caption ? [html("figcaption", {}, caption)] : [])));
  return pane;
}

function redraw() {
  layers.forEach((layer, number) => drawPane(panes[number], layer));
  mark("selected");
}

export function drawStage(shown) {
  layers = shown;
  panes ??= layers.map(addPane);
  redraw();
}

// The target has `regions`, perhaps the `piece` of a repair, and whether to look `closely`.
export function goTo(target) {
  if (piece !== target.piece) {
    piece = target.piece;
    redraw();
  }
  const selector = piece === undefined ? "path.selected" : "path.piece";
  const boxes = [...byId("pictures").querySelectorAll(selector)].map((path) => path.getBBox());
  if (!boxes.length || target.isInView) return;
  const xs = boxes.flatMap(({ x, width }) => [x, x + width]), ys = boxes.flatMap(({ y, height }) => [y, y + height]);
  bringIn([Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys)], target.closely);
}

byId("pictures").classList.toggle("is-wide", isWide);
watchZoom(redraw);
addEventListener("resize", redraw);
