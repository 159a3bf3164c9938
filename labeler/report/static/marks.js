// Which regions are pointed at or selected, in every part of the page.
import { byId, data } from "dom";

const { colours } = data.drawing;
export const marked = { pointed: [], selected: [] };

export const colourOf = (label) => (label === undefined ? "#9aa3ad" : colours[label % colours.length]);
export const tinted = (label) => `--colour: ${colourOf(label)}`;

export function mark(style, regions = marked[style]) {
  marked[style] = regions;
  for (const element of document.querySelectorAll("[data-region]")) {
    element.classList.toggle(style, regions.includes(Number(element.dataset.region)));
  }
}

// The words of the rule that is drawn, over the picture.
export function tellRule(rule) {
  Object.assign(byId("rule"), { hidden: !rule, textContent: rule ? `${rule.holds ? "✓" : "✗"} ${rule.text}` : "" });
  byId("rule").classList.toggle("holds", Boolean(rule?.holds));
}

function regionAt({ target }) {
  const element = target.closest?.("[data-region]");
  return element ? [Number(element.dataset.region)] : [];
}

// A region that is picked where it is on show need not be gone to.
export const pick = (region, isInView) => dispatchEvent(new CustomEvent("pick", { detail: { region, isInView } }));
export const onPick = (action) => addEventListener("pick", ({ detail }) => action(detail.region, detail.isInView, isAdding));

let isAdding = false; // to a selection, by a key that is held
addEventListener("pointerdown", (event) => (isAdding = event.ctrlKey || event.metaKey || event.shiftKey), true);

addEventListener("pointerover", (event) => mark("pointed", regionAt(event)));
addEventListener("click", (event) => {
  for (const region of regionAt(event)) pick(region, Boolean(event.target.closest("#pictures")));
});
