// The stage in 2-D: outlines with their names, in a pane for each layer.
// Names keep one size on screen, and move aside when they would meet.
//
// A layer has `regions`, their `names` (labels by position), `isChanged(region)`, the `text(region)`
// of a tag or none, and perhaps a `caption` and `isDim(region)`. volume.js offers the same functions.
import { byId, clamp, classes, data, html, svg } from "dom";
import { mark, tellRule, tinted } from "marks";
import { bringIn, isShown, isWide, shownBox, watchZoom } from "zoom";

const { drawing } = data;
const MOST_TAGS = 150, ROWS = [0, 1, -1, 2, -2, 3, -3, 4, -4];
const ruler = document.createElement("canvas").getContext("2d");
ruler.font = "100px system-ui, sans-serif";
let layers = [], panes = [], piece, rule;

const fontOf = (pane) => (pane.clientWidth < 500 ? 10 : 13) / pane.getScreenCTM().a;

// A tag goes where report/tags.py found room, or failing that to the nearest row that is free.
function boxAt([x, y], [across, down], width, height, taken) {
  const shown = shownBox(), left = clamp(x + across * height - width / 2, shown.x, shown.x + shown.width - width);
  const tops = ROWS.map((row) => clamp(y + (down + 1.1 * row - 0.5) * height, shown.y, shown.y + shown.height - height));
  const isFree = (top) => taken.every((other) => left + width < other.x || other.x + other.width < left || Math.abs(top - other.y) > height);
  const top = tops.find(isFree);
  if (top === undefined) return null;
  taken.push({ x: left, y: top, width, height });
  return taken.at(-1);
}

function drawPane(pane, layer) {
  pane.setAttribute("viewBox", Object.values(shownBox()).join(" "));
  const font = fontOf(pane), widthOf = (text) => (ruler.measureText(text).width * font) / 100;
  const outlines = [], leaders = [], tags = [];
  const taken = drawing.captions.map(([text, x]) => ({ x: x - widthOf(text) / 2, y: font / 3, width: widthOf(text) }));
  const isRival = (region) => !layer.names.has(region) && layer.regions[region].rivals.some((other) => layer.names.has(other));
  const bySize = Object.keys(layer.regions).map(Number).sort((a, b) => layer.regions[b].size - layer.regions[a].size);
  for (const region of bySize) {
    const { id, path, anchors, move } = layer.regions[region], label = layer.names.get(region), text = layer.text(region);
    const dim = layer.isDim?.(region), lit = dim === false;
    const marks = { "data-region": region, style: tinted(label) };
    const flags = { named: label !== undefined, changed: layer.isChanged(region), rival: isRival(region) && !lit, dim, lit };
    outlines.push(svg("path", { ...marks, d: path, class: classes(flags) }, svg("title", {}, `region ${id}`)));
    for (const anchor of text && tags.length < MOST_TAGS ? anchors : []) {
      const box = isShown(...anchor) && boxAt(anchor, move, widthOf(text) + font * 0.5, font * 1.35, taken);
      if (!box) continue;
      const x = box.x + box.width / 2, y = box.y + box.height / 2;
      leaders.push(svg("line", { x1: anchor[0], y1: anchor[1], x2: x, y2: y, style: marks.style }));
      const words = svg("text", { x, y, "font-size": font }, text);
      tags.push(svg("g", { ...marks, class: "tag" }, svg("rect", box), words));
    }
  }
  pane.querySelector(".regions").replaceChildren(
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
    ...(picture ? [svg("image", { href: picture, width, height })] : []), svg("g", { class: "regions" }), svg("g", { class: "rule" }));
  byId("pictures").append(html("figure", {}, pane, ...(caption ? [html("figcaption", {}, caption)] : [])));
  return pane;
}

// A rule (see reasons.js) outlines its regions, and joins two that it relates.
export function drawRule(shown) {
  rule = shown;
  const own = (rule?.regions ?? []).map((region) => drawing.regions[region]).filter(Boolean);
  const ends = own.length === 2 && !rule.isAmong ? own[0].anchors.map((start, view) => [...start, ...own[1].anchors[view]]) : [];
  for (const pane of panes) {
    const group = pane.querySelector(".rule");
    group.classList.toggle("holds", Boolean(rule?.holds));
    group.replaceChildren(
      ...own.map(({ path }) => svg("path", { d: path })),
      ...ends.flatMap(([x1, y1, x2, y2]) => [
        svg("line", { x1, y1, x2, y2 }),
        svg("text", { x: (x1 + x2) / 2, y: (y1 + y2) / 2, "font-size": 2 * fontOf(pane) }, rule.holds ? "✓" : "✗"),
      ]));
  }
  tellRule(rule);
}

function redraw() {
  layers.forEach((layer, number) => drawPane(panes[number], layer));
  mark("selected");
  drawRule(rule);
}

export function drawStage(shown) {
  if (shown.length !== layers.length || shown.some(({ caption }, number) => caption !== layers[number].caption)) {
    byId("pictures").replaceChildren();
    panes = shown.map(addPane);
  }
  layers = shown;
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
