// Pin, forbid and accept. The server solves, and keeps each step on disk.
import { byId, data, fillWith, html, onKeys } from "dom";
import { show, view } from "scene";
import { ask, inTurn, post, startReview } from "server";
import { drawWhy } from "why";

const { labels, regions, single } = data.drawing;
let choices;

function refresh(solution) {
  const { pins, forbids, rank } = solution.review;
  choices = { pins, forbids };
  show(solution, rank);
  const lines = pins.map(([label, region]) => [region, `region ${regions[region]?.id} is ${labels[label]}`]);
  for (const region of new Set(forbids.map(([, r]) => r))) {
    const barred = forbids.filter(([, r]) => r === region).map(([label]) => labels[label]);
    lines.push([region, `region ${regions[region]?.id} ${barred.length < labels.length ? `is not ${barred.join(", ")}` : "has no name"}`]);
  }
  fillWith("choices", lines.map(([region, line]) => html("li", {}, line, takingBack(region))));
  byId("accept").disabled = !solution.interpretations.length;
  describe();
}

function takingBack(region) {
  const button = html("button", { class: "back", "aria-label": "Take back", title: "Take back" }), others = ([, r]) => r !== region;
  button.addEventListener("click", () => inTurn(async () =>
    refresh(await post("solve", { pins: choices.pins.filter(others), forbids: choices.forbids.filter(others) }))));
  return button;
}

function describe() {
  const region = regions[view.selected], name = labels[view.names.get(view.selected)] ?? "";
  if (document.activeElement !== byId("label")) byId("label").value = name;
  byId("chosen").textContent = region
    ? `Region ${region.id} is ${name || "unnamed"}${region.own ? `; the file says ${region.own}` : ""}. Press p, type a label, then Enter.`
    : "Click a region, or step from the most doubtful on with ↓ and ↑.";
}

function choose(kind) {
  const region = view.selected, typed = byId("label").value.trim(), label = labels.indexOf(typed);
  byId("label").blur();
  inTurn(async () => {
    if (region === undefined) throw new Error("Select a region first.");
    if (label < 0 && kind !== "clear") throw new Error(`There is no label "${typed}".`);
    let { pins, forbids } = choices;
    const elsewhere = ([x, r]) => r !== region || (kind !== "clear" && x !== label);
    forbids = forbids.filter(elsewhere);
    if (kind === "pin") {
      pins = [...pins.filter(([x, r]) => r !== region && !(x === label && single[x])), [label, region]];
    } else {
      pins = pins.filter(elsewhere);
      forbids = [...forbids, ...(kind === "clear" ? [...labels.keys()] : [label]).map((x) => [x, region])];
    }
    refresh(await post("solve", { pins, forbids }));
  });
}

function send(action) {
  const edges = view.solution.interpretations[view.rank]?.edges;
  if (!edges) throw new Error("There is no interpretation.");
  return post(action, { ...choices, edges });
}

// A region's other names are searched for after a moment in which the selection may move on. The
// server answers within seconds with what it has settled, and is asked again while that grows.
view.settle = (region) => setTimeout(async () => {
  const { solution } = view, asked = (solution.asked ??= new Set());
  if (region !== view.selected || asked.has(region)) return;
  asked.add(region);
  const settled = solution.alternatives.filter((x) => x.region === region && x.label >= 0 && (x.gains || x.rules.length)).map((x) => [x.label, region]);
  const found = (await ask("why", { ...choices, region, settled }).catch(() => ({}))).alternatives ?? [];
  const isNew = ({ label }) => !solution.alternatives.some((x) => x.region === region && x.label === label);
  if (found.some(isNew)) asked.delete(region);
  solution.alternatives.push(...found);
  if (solution === view.solution && region === view.selected) drawWhy(view);
}, 150);
view.onSelect = () => {
  byId("label").blur();
  describe();
};
view.onStep = () => {
  describe();
  inTurn(() => send("show"));
};
onKeys({
  a: () => inTurn(() => send("accept")),
  p: () => { byId("label").focus(); byId("label").select(); },
  f: () => choose("forbid"),
  x: () => choose("clear"),
}, { accept: "a", forbid: "f", clear: "x" });
addEventListener("keydown", (event) => event.key === "Escape" && byId("label").blur());
byId("choice").addEventListener("submit", (event) => {
  event.preventDefault();
  choose("pin");
});
fillWith("labels", labels.map((value) => html("option", { value })));
refresh({ ...data.solution, review: data.review });
startReview(refresh);
