// Accept or reject each repair. The server solves the rest again, and keeps each step on disk.
import { choose, page, show } from "check";
import { byId, fillWith, html, onKeys } from "dom";
import { recheck } from "rechecking";
import { inTurn, post, startReview } from "server";

// Then on to the next that is open.
async function decide(accepted) {
  if (!page.chosen) throw new Error("Choose a repair first, with ↓ or a click.");
  const { key } = page.chosen, before = page.revision.changes;
  show((await post("decide", { key, accepted })).revision);
  const { changes } = page.revision, here = changes.indexOf(page.chosen);
  const others = (own, other) => own.filter((x) => `${x.key}` !== `${key}` && !other.some((y) => `${y.key}` === `${x.key}` && y.new === x.new));
  const fresh = others(changes, before), gone = others(before, changes);
  const counts = [[gone, "no longer on offer"], [fresh, "new, to be decided"]].filter(([own]) => own.length).map(([own, words]) => `${own.length} ${words}`);
  if (counts.length) byId("message").append(` That changed other repairs: ${counts.join("; ")}.`);
  const next = [...fresh, ...changes.slice(here + 1), ...changes].find((change) => change.accepted === null);
  if (next) choose(next);
}

// Back to the repair whose decision was undone.
function undone({ revision }) {
  const decision = ({ key, accepted }) => JSON.stringify([key, accepted]);
  const kept = new Set(revision.changes.map(decision));
  page.chosen = page.revision.changes.find((change) => change.accepted !== null && !kept.has(decision(change))) ?? page.chosen;
  show(revision);
  choose(page.chosen);
}

// The runs keep their order as their names change, so the chosen one stays chosen.
function listColumns() {
  const { columns } = page.revision, chosen = Math.max(0, byId("column").selectedIndex);
  fillWith("column", columns.map((title) => html("option", { value: title }, title)));
  byId("column").selectedIndex = Math.min(chosen, columns.length - 1);
  byId("levels").hidden = !columns.length;
}

const shift = (step) => inTurn(async () => show((await post("shift", { column: byId("column").value, step })).revision));

page.onShow = () => {
  listColumns();
  recheck();
};
page.onShow();
byId("column").addEventListener("change", ({ target }) => target.blur());
page.inTurn = inTurn;
onKeys({
  y: () => inTurn(() => decide(true)),
  r: () => inTurn(() => decide(false)),
  a: () => inTurn(async () => show((await post("accept")).revision)),
  "[": () => shift(-1),
  "]": () => shift(1),
}, { up: "[", down: "]", yes: "y", no: "r", accept: "a" });
startReview(undone);
