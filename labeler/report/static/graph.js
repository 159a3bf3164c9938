// The bipartite graph: labels on the left, regions on the right, the matching in bold.
import { byId, classes, data, shorten, svg } from "dom";

const { drawing } = data;
const ROW = 18, LEFT = 120, RIGHT = 280, WIDTH = 400;

export function drawGraph(view) {
  const { edges, edgeCount } = view.solution;
  // Regions stand beside their best label, so few lines cross and nothing moves between ranks.
  const beside = new Map([...edges.map(([label, region]) => [region, label + 0.5]), ...view.best]);
  const regions = [...new Set(edges.map(([, region]) => region))];
  regions.sort((a, b) => beside.get(a) - beside.get(b));
  const height = ROW * Math.max(regions.length, drawing.labels.length);
  const level = (place, count) => ((place + 0.5) * height) / count;
  const labelY = (label) => level(label, drawing.labels.length);
  const regionY = (region) => level(regions.indexOf(region), regions.length);

  const isMatched = ([label, region]) => view.names.get(region) === label;
  const lines = [...edges].sort((a, b) => isMatched(a) - isMatched(b)).map((edge) => {
    const [label, region] = edge, matched = isMatched(edge);
    const ends = { x1: LEFT, y1: labelY(label), x2: RIGHT, y2: regionY(region) };
    const style = classes({ matched, changed: matched && view.isChanged(region) });
    return svg("line", { ...ends, class: style, "data-region": region });
  });
  const carrier = new Map([...view.names].map(([region, label]) => [label, region]));
  const labels = drawing.labels.map((name, label) => {
    const place = { x: LEFT - 5, y: labelY(label), "text-anchor": "end" };
    const mark = carrier.has(label) ? { "data-region": carrier.get(label) } : { opacity: 0.55 };
    return svg("text", { ...place, ...mark }, shorten(name, 17));
  });
  const ids = regions.map((region) =>
    svg("text", { x: RIGHT + 5, y: regionY(region), "data-region": region },
      shorten(drawing.regions[region].id, 17)));
  byId("graph").setAttribute("viewBox", `0 0 ${WIDTH} ${height}`);
  byId("graph").replaceChildren(...lines, ...labels, ...ids);
  byId("edges").textContent = "A line joins a label to each region within its bounds; bold lines are this interpretation." +
    (edges.length < edgeCount ? ` The ${edges.length} likeliest of ${edgeCount} are drawn.` : "");
}
