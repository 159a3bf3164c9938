// The page of a labelled scene: a solution, the rank on show, and the selected region.
import { byId, clamp, data, onKeys, shorten } from "dom";
import { passFilters } from "filters";
import { drawGraph } from "graph";
import { mark, onPick } from "marks";
import { drawPlates } from "plate";
import { drawRule, drawStage, goTo } from "stage";
import { drawTables } from "tables";
import { drawConflict, drawWhy } from "why";

const { labels, briefs, regions } = data.drawing;
const byRegion = (edges = []) => new Map(edges.map(([label, region]) => [region, label]));
const namesAt = (rank) => byRegion(view.solution.interpretations[rank]?.edges);

// It is a layer of the stage too. `other` is what it is compared with: a caption and names.
export const view = {
  regions,
  selected: undefined,
  other: undefined,
  isChanged: (region) => view.names.get(region) !== view.best.get(region),
  confidence: (region) => (view.rank === 0 && view.best.size ? view.solution.confidence[region] : undefined),
  text(region, isBrief) {
    const name = (isBrief ? briefs : labels)[view.names.get(region)], { id, ownLabel } = regions[region];
    if (name === undefined) return view.names.size ? undefined : shorten(id, 24);
    const doubt = view.confidence(region) < 0.9 ? "?" : "";
    const was = ownLabel && ownLabel !== name && !isBrief ? ` (was ${shorten(ownLabel, 24)})` : "";
    return `${view.isChanged(region) ? "≠ " : ""}${shorten(name, 24)}${doubt}${was}`;
  },
  tryOut(other) {
    view.other = other;
    show(view.solution, view.rank);
  },
  settle() {}, // a server can search for a region's other names
  onSelect() {},
  onStep() {},
};

// Two layers, in which only what differs is lit.
function compared(...sides) {
  const differs = (region) => sides[0].names.get(region) !== sides[1].names.get(region);
  return sides.map(({ caption, names }) => ({
    caption, names, regions,
    isChanged: () => false,
    isDim: (region) => !differs(region),
    text: (region) => (differs(region) ? shorten(briefs[names.get(region)] ?? "no name", 24) : undefined),
  }));
}

function layers() {
  const own = { caption: `Interpretation ${view.rank + 1}`, names: view.names }, loosened = view.solution.conflict?.edges;
  if (view.other) return view.other.rank < view.rank ? compared(view.other, own) : compared(own, view.other);
  if (!loosened?.length) return [view];
  const names = byRegion(loosened), text = (region) => [regions[region].id, labels[names.get(region)]].filter(Boolean).join(": ");
  return [{ ...view, caption: "The names that the loosening would give", names, text, isChanged: () => false }];
}

export function show(solution, rank = 0) {
  if (solution !== view.solution) view.other = undefined;
  view.solution = solution;
  view.rank = clamp(rank, 0, solution.interpretations.length - 1);
  view.best = namesAt(0);
  view.names = namesAt(view.rank);
  drawRule(undefined);
  drawTables(view);
  drawPlates(view);
  drawGraph(view);
  drawStage(layers());
  drawWhy(view);
  drawConflict(solution);
}

function select(region, isInView) {
  view.selected = region;
  drawRule(undefined);
  mark("selected", [region]);
  goTo({ regions: [region], isInView });
  drawWhy(view);
  view.onSelect();
}

// From the most doubtful on.
function stepRegion(by) {
  const { confidence } = view.solution, isUnnamed = (region) => !view.names.has(region);
  const order = Object.keys(regions).map(Number).sort((a, b) => confidence[a] - confidence[b] || isUnnamed(a) - isUnnamed(b));
  const here = view.selected === undefined ? -(by > 0) : order.indexOf(view.selected);
  if (order.length) select(order.at((here + by) % order.length));
}

function stepRank(rank) {
  show(view.solution, rank);
  view.onStep();
}

const compareWith = (rank) => view.tryOut(rank >= 0 ? { caption: `Interpretation ${rank + 1}`, names: namesAt(rank), rank } : undefined);

onPick(select);
addEventListener("click", ({ target }) => target.dataset.rank && stepRank(Number(target.dataset.rank)));
byId("compare").addEventListener("change", ({ target }) => {
  target.blur();
  compareWith(Number(target.value));
});
onKeys({
  ArrowLeft: () => stepRank(view.rank - 1),
  ArrowRight: () => stepRank(view.rank + 1),
  ArrowUp: () => stepRegion(-1),
  ArrowDown: () => stepRegion(1),
  c: () => compareWith(view.other || view.solution.interpretations.length < 2 ? -1 : view.rank ? 0 : 1),
  Escape: () => view.other && compareWith(-1),
});
passFilters();
show(data.solution);
