// The page of a labelled scene: a solution, the rank on show, and the selected region.
import { clamp, data, onKeys, shorten } from "dom";
import { drawGraph } from "graph";
import { mark, onPick } from "marks";
import { drawPlates } from "plate";
import { drawStage, goTo } from "stage";
import { drawTables } from "tables";

const { labels, briefs, regions } = data.drawing;

// It is a layer of the stage too.
export const view = {
  regions,
  selected: undefined,
  isChanged: (region) => view.names.get(region) !== view.best.get(region),
  confidence: (region) => (view.rank === 0 && view.best.size ? view.solution.confidence[region] : undefined),
  text(region, isBrief) {
    const name = (isBrief ? briefs : labels)[view.names.get(region)], { id, ownLabel } = regions[region];
    if (name === undefined) return view.names.size ? undefined : shorten(id, 24);
    const doubt = view.confidence(region) < 0.9 ? "?" : "";
    const was = ownLabel && ownLabel !== name && !isBrief ? ` (was ${shorten(ownLabel, 24)})` : "";
    return `${view.isChanged(region) ? "≠ " : ""}${shorten(name, 24)}${doubt}${was}`;
  },
  onSelect() {},
  onStep() {},
};

export function show(solution, rank = 0) {
  const names = (at) => new Map(solution.interpretations[at]?.edges.map(([label, region]) => [region, label]));
  view.solution = solution;
  view.rank = clamp(rank, 0, solution.interpretations.length - 1);
  view.best = names(0);
  view.names = names(view.rank);
  drawTables(view);
  drawPlates(view);
  drawGraph(view);
  drawStage([view]);
}

function select(region, isInView) {
  view.selected = region;
  mark("selected", [region]);
  goTo({ regions: [region], isInView });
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

onPick(select);
addEventListener("click", ({ target }) => target.dataset.rank && stepRank(Number(target.dataset.rank)));
onKeys({
  ArrowLeft: () => stepRank(view.rank - 1),
  ArrowRight: () => stepRank(view.rank + 1),
  ArrowUp: () => stepRegion(-1),
  ArrowDown: () => stepRegion(1),
});
show(data.solution);
