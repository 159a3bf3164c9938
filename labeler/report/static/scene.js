// The page's state: a solution, the rank on show, and the region that is pointed at or selected.
import { data } from "dom";
import { drawGraph } from "graph";
import { drawPicture } from "picture";
import { drawTables } from "tables";

const { colours } = data.drawing;

export const view = {
  selected: undefined,
  isChanged: (region) => view.names.get(region) !== view.best.get(region),
  confidence: (region) => (view.rank === 0 && view.best.size ? view.solution.confidence[region] : undefined),
  colour: (label) => (label === undefined ? "" : `--colour: ${colours[label % colours.length]}`),
};

export function mark(style, region) {
  for (const element of document.querySelectorAll("[data-region]")) {
    element.classList.toggle(style, Number(element.dataset.region) === region);
  }
}

export function show(solution, rank = 0) {
  const names = (at) => new Map(solution.interpretations[at]?.edges.map(([label, region]) => [region, label]));
  view.solution = solution;
  view.rank = Math.max(0, Math.min(rank, solution.interpretations.length - 1));
  view.best = names(0);
  view.names = names(view.rank);
  drawPicture(view);
  drawTables(view);
  drawGraph(view);
  mark("selected", view.selected);
}

export function regionAt(event) {
  const element = event.target.closest?.("[data-region]");
  return element ? Number(element.dataset.region) : undefined;
}

export const isShortcut = (event) =>
  !(event.target.matches("input") || event.ctrlKey || event.metaKey || event.altKey);

addEventListener("pointerover", (event) => mark("pointed", regionAt(event)));
addEventListener("resize", () => show(view.solution, view.rank));
addEventListener("click", ({ target }) => {
  if (target.dataset.rank) show(view.solution, Number(target.dataset.rank));
});
addEventListener("keydown", (event) => {
  const step = { ArrowLeft: -1, ArrowRight: 1, ...(data.review ? {} : { ArrowUp: -1, ArrowDown: 1 }) }[event.key];
  if (step && isShortcut(event)) {
    event.preventDefault();
    show(view.solution, view.rank + step);
  }
});
show(data.solution);
