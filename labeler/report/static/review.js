// Pin, forbid, undo and accept. The server solves; the page keeps the history of choices.
import { byId, data, html } from "dom";
import { isShortcut, mark, regionAt, show, view } from "scene";

const { labels, regions, single } = data.drawing;
const history = [{ pins: data.review.pins, forbids: data.review.forbids, solution: data.solution }];
const say = (text) => (byId("message").textContent = text);
let queue = Promise.resolve();

// Keys may come faster than answers, so actions wait their turn.
const inTurn = (action) => () => (queue = queue.then(action).catch((error) => say(error.message)));

async function post(address, body) {
  const request = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(address, request).catch(() => {
    throw new Error("labeler inspect is no longer running; nothing was saved.");
  });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

function refresh(rank = 0) {
  const { pins, forbids, solution } = history.at(-1);
  show(solution, rank);
  const lines = pins.map(([label, region]) => `region ${regions[region]?.id} is ${labels[label]}`);
  for (const region of new Set(forbids.map(([, r]) => r))) {
    const barred = forbids.filter(([, r]) => r === region).map(([label]) => labels[label]);
    lines.push(`region ${regions[region]?.id} ${barred.length < labels.length ? `is not ${barred.join(", ")}` : "has no name"}`);
  }
  byId("choices").replaceChildren(...lines.map((line) => html("li", {}, line)));
  byId("undo").disabled = history.length === 1;
  byId("accept").disabled = !solution.interpretations.length;
  select(view.selected);
}

function select(region) {
  view.selected = region;
  mark("selected", region);
  const name = labels[view.names.get(region)] ?? "";
  byId("label").value = name;
  byId("chosen").textContent = region === undefined
    ? "Click a region, or step from the most doubtful on with ↓ and ↑."
    : `Region ${regions[region].id} is ${name || "unnamed"}. Press p, type a label, then Enter.`;
}

function step(by) {
  const { confidence } = view.solution;
  const order = Object.keys(regions).map(Number).sort((a, b) => confidence[a] - confidence[b]);
  select(order.at((order.indexOf(view.selected) + by) % order.length));
}

function choose(kind) {
  const region = view.selected, typed = byId("label").value.trim(), label = labels.indexOf(typed);
  byId("label").blur();
  inTurn(async () => {
    if (region === undefined) throw new Error("Select a region first.");
    if (label < 0 && kind !== "clear") throw new Error(`There is no label "${typed}".`);
    let { pins, forbids } = history.at(-1);
    const elsewhere = ([x, r]) => r !== region || (kind !== "clear" && x !== label);
    forbids = forbids.filter(elsewhere);
    if (kind === "pin") {
      pins = [...pins.filter(([x, r]) => r !== region && !(x === label && single[x])), [label, region]];
    } else {
      pins = pins.filter(elsewhere);
      forbids = [...forbids, ...(kind === "clear" ? [...labels.keys()] : [label]).map((x) => [x, region])];
    }
    history.push({ pins, forbids, solution: await post("solve", { version: data.review.version, pins, forbids }) });
    refresh();
    say("Solved again; not accepted yet.");
  })();
}

const undo = inTurn(() => {
  if (history.length === 1) return;
  history.pop();
  refresh();
  say("Undone; not accepted yet.");
});
const accept = inTurn(async () => {
  const { pins, forbids, solution } = history.at(-1);
  const edges = solution.interpretations[view.rank]?.edges;
  if (!edges) throw new Error("There is no interpretation to accept.");
  say(`Accepted and saved in ${(await post("accept", { version: data.review.version, pins, forbids, edges })).saved}`);
});
const actions = {
  u: undo,
  a: accept,
  n: () => queue.then(() => byId("next").click()),
  p: () => { byId("label").focus(); byId("label").select(); },
  f: () => choose("forbid"),
  x: () => choose("clear"),
  ArrowDown: () => step(1),
  ArrowUp: () => step(-1),
};

addEventListener("keydown", (event) => {
  if (event.key === "Escape") byId("label").blur();
  if (isShortcut(event) && event.key in actions) {
    event.preventDefault();
    actions[event.key]();
  }
});
addEventListener("click", (event) => {
  if (regionAt(event) !== undefined) select(regionAt(event));
});
byId("choice").addEventListener("submit", (event) => {
  event.preventDefault();
  choose("pin");
});
for (const [id, key] of Object.entries({ undo: "u", accept: "a", forbid: "f", clear: "x" })) {
  byId(id).addEventListener("click", actions[key]);
}
byId("labels").replaceChildren(...labels.map((value) => html("option", { value })));
refresh(data.review.rank);
say(data.review.accepted ? "Accepted." : "");
