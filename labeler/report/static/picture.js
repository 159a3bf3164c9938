// The outlines with their names. Names keep one size on screen, and move aside when they would meet.
import { byId, classes, data, shorten, svg } from "dom";

const { drawing } = data;
const [LEFT, TOP, RIGHT, BOTTOM] = drawing.window;
const MOST_TAGS = 150;
const ruler = document.createElement("canvas").getContext("2d");

function freePlace([x, y], width, height, taken) {
  const aside = width / 2 + height * 0.8;
  for (const row of [0, 1, -1, 2, -2, 3, -3, 4, -4, 5, -5, 6, -6]) {
    const shifts = drawing.points ? [aside, -aside] : Math.abs(row) > 1 ? [0, width, -width] : [0];
    for (const shift of shifts) {
      const box = {
        x: Math.max(LEFT, Math.min(x + shift - width / 2, RIGHT - width)),
        y: Math.max(TOP, Math.min(y + (row * 1.12 - 0.5) * height, BOTTOM - height)),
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

export function drawPicture(view) {
  const canvas = byId("picture");
  canvas.setAttribute("viewBox", `${LEFT} ${TOP} ${RIGHT - LEFT} ${BOTTOM - TOP}`);
  const font = (canvas.clientWidth < 500 ? 10 : 13) / canvas.getScreenCTM().a;
  ruler.font = `${font}px system-ui, sans-serif`;
  const { width, height, picture } = drawing;
  const outlines = [], leaders = [], tags = [];
  const taken = drawing.captions.map(([text, x]) => {
    const { width } = ruler.measureText(text);
    return { x: x - width / 2, y: font / 3, width };
  });
  const bySize = Object.entries(drawing.regions).sort(([, a], [, b]) => b.size - a.size);
  for (const [key, { id, path, anchors, rivals }] of bySize) {
    const region = Number(key);
    const label = view.names.get(region);
    const named = label !== undefined, changed = view.isChanged(region);
    const rival = !named && rivals.some((other) => view.names.has(other));
    const marks = { "data-region": region, style: view.colour(label) };
    const shape = { ...marks, d: path, class: classes({ named, changed, rival }) };
    outlines.push(svg("path", shape, svg("title", {}, `region ${id}`)));
    if (tags.length >= MOST_TAGS || !(named || view.names.size === 0)) continue;
    const doubt = view.confidence(region) < 0.9 ? "?" : "";
    const text = named ? `${changed ? "≠ " : ""}${shorten(drawing.labels[label], 24)}${doubt}` : shorten(id, 24);
    for (const anchor of anchors) {
      const box = freePlace(anchor, ruler.measureText(text).width + font * 0.5, font * 1.35, taken);
      if (!box) continue;
      taken.push(box);
      const x = box.x + box.width / 2, y = box.y + box.height / 2;
      leaders.push(svg("line", { x1: anchor[0], y1: anchor[1], x2: x, y2: y, style: marks.style }));
      const words = svg("text", { x, y, "font-size": font }, text);
      tags.push(svg("g", { ...marks, class: "tag" }, svg("rect", box), words));
    }
  }
  canvas.replaceChildren(
    ...(picture ? [svg("image", { href: picture, width, height })] : []),
    ...drawing.captions.map(([text, x]) => svg("text", { x, y: font, "font-size": font }, text)),
    ...outlines, ...leaders, ...tags,
  );
}
