// A grid as people draw a plate: a circle for each well, coloured by a measurement.
import { byId, data, fillWith, html, svg } from "dom";

const { labels, plates } = data.drawing;
const RAMP = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]]; // as viridis
const choices = plates ? [...new Set([...Object.keys(plates.declared), ...Object.keys(plates.values), "confidence"])] : [];
const brief = (value) => Number(value.toPrecision(4)).toLocaleString("en");
let shown;

function colour(share) {
  const place = share * (RAMP.length - 1), low = Math.min(Math.floor(place), RAMP.length - 2);
  return `rgb(${RAMP[low].map((part, i) => Math.round(part + (place - low) * (RAMP[low + 1][i] - part)))})`;
}

// The sizes of a well's regions add up; of anything else it has the mean.
function valueOf(name, label, regions) {
  if (Object.hasOwn(plates.declared, name)) return shown.solution.interpretations[shown.rank].measurements[plates.declared[name][label]];
  const values = regions.map((region) => (plates.values[name] ?? shown.solution.confidence)[region] ?? NaN);
  const sum = values.reduce((a, b) => a + b);
  return name === "size" ? sum : sum / values.length;
}

function draw() {
  const name = choices[byId("shade").selectedIndex], carriers = Map.groupBy(shown.names.keys(), (region) => shown.names.get(region));
  const filled = plates.grids.flatMap(({ cells }) => cells.flat()).filter((label) => carriers.has(label));
  const values = new Map(filled.map((label) => [label, valueOf(name, label, carriers.get(label))]));
  const known = [...values.values()].filter(Number.isFinite), low = Math.min(...known), high = Math.max(...known);

  function well(label, x, y) {
    const value = values.get(label), place = { cx: x, cy: y, r: 0.42 };
    if (!values.has(label)) {
      const cross = svg("path", { d: `M${x - 0.2} ${y - 0.2}l.4 .4m0 -.4l-.4 .4` });
      return svg("g", { class: "empty" }, svg("circle", place), cross, svg("title", {}, `${labels[label]}: empty`));
    }
    const fill = Number.isFinite(value) ? colour((value - low) / (high - low || 1)) : "#9aa3ad";
    const title = svg("title", {}, `${labels[label]}: ${Number.isFinite(value) ? brief(value) : "unknown"}`);
    return svg("circle", { ...place, fill, "data-region": carriers.get(label)[0] }, title);
  }

  fillWith("plates", plates.grids.map(({ cells, rows, columns }) =>
    svg("svg", { viewBox: `-1.5 -1.5 ${columns.length + 1} ${rows.length + 1}`, role: "img", "aria-label": "The plate" },
      ...rows.map((text, y) => svg("text", { x: -1, y }, text)),
      ...columns.map((text, x) => svg("text", { x, y: -1 }, text)),
      ...cells.flatMap((row, y) => row.map((label, x) => well(label, x, y))))));
  const ramp = html("span", { class: "ramp", style: `background: linear-gradient(to right, ${RAMP.map((own) => `rgb(${own})`)})` });
  fillWith("scale", known.length ? [brief(low), ramp, brief(high)] : []);
}

export function drawPlates(view) {
  shown = view;
  if (plates) draw();
}

if (plates) {
  fillWith("shade", choices.map((name) => html("option", {}, name)));
  byId("shade").addEventListener("change", draw);
}
