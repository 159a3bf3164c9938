// A volume from the front and from the side, with the names in its margins.
import { classes, data, html, shorten, svg } from "dom";
import { mark, tinted } from "marks";

const { drawing } = data;
const MOST_LETTERS = 18, ARM = 14;

export function overviewFigure({ caption }, number) {
  const about = { id: number ? "after" : "picture", class: "picture overview", role: "img", "aria-label": "The regions from the front and from the side" };
  const picture = svg("svg", { ...about, viewBox: `0 0 ${drawing.width} ${drawing.height}` });
  return html("figure", { class: "whole" }, picture, html("figcaption", {}, caption ?? ""));
}

export function drawOverview(picture, layer) {
  const outlines = [], tags = [];
  const bySize = Object.entries(layer.regions).sort(([, a], [, b]) => b.size - a.size);
  for (const [key, { id, path, tag, faint, rivals }] of bySize) {
    const region = Number(key), label = layer.names.get(region), text = layer.text(region, true);
    const named = label !== undefined, changed = layer.isChanged(region);
    const rival = !named && rivals.some((other) => layer.names.has(other));
    const marks = { "data-region": region, style: tinted(label) };
    const title = () => svg("title", {}, `${drawing.labels[label] ?? "no name"}, region ${id}`);
    if (path) outlines.push(svg("path", { ...marks, d: path, class: classes({ named, rival, faint, dim: layer.isDim?.(region) }) }, title()));
    if (!tag || !text) continue;
    const [x, y, side, target] = tag;
    tags.push(svg("g", { ...marks, class: classes({ tag: true, changed }) },
      svg("line", { x1: x, y1: y, x2: target[0], y2: target[1] }),
      svg("text", { x: x + 3 * side, y, class: side > 0 ? "start" : "end" }, shorten(text, MOST_LETTERS)),
      title()));
  }
  const captions = drawing.captions.map(([text, x, y]) => svg("text", { x, y }, text));
  picture.replaceChildren(...captions, ...outlines, ...tags, svg("path", { class: "cross" }));
  mark("selected");
}

// `point` is an index into the volume.
export function crossOverview(point) {
  const along = (row) => row.reduce((sum, weight, axis) => sum + weight * (point[axis] ?? 1), 0);
  const places = drawing.volume.overview.map((view) => view.map(along));
  const arms = places.map(([x, y]) => `M${x - ARM} ${y}h${2 * ARM}M${x} ${y - ARM}v${2 * ARM}`).join("");
  for (const cross of document.querySelectorAll(".overview .cross")) cross.setAttribute("d", arms);
}
