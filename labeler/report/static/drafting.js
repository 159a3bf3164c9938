// The page of labeler new: select regions, name them, and watch the spec grow.
import { byId, data, fillWith, html, nameCell, onKeys, percent, shorten } from "dom";
import { mark, onPick, tinted } from "marks";
import { inTurn, post, say } from "server";
import { drawStage, goTo } from "stage";

const { regions, labels, regionCount } = data.drawing;
const every = Object.keys(regions).map(Number).sort((a, b) => (data.drawing.volume ? a - b : data.order[a] - data.order[b]));
const field = byId("label"), HINT = "Click a region, or press ↓, and type its name.";
let isUntouched = false; // an arrow key has put the cursor in the field, and nothing is typed yet
let state, held = [], current, glances = 0; // `held` stay selected while `current` moves on

const selection = () => [...new Set([...held, ...(current === undefined ? [] : [current])])];

function text(region) {
  const name = state.names[region], isDoubtful = !state.isExample && state.found[region]?.[1] < 0.9;
  return name ? shorten(name, 24) + (isDoubtful ? "?" : "") : regions[region].id;
}

function row(region) {
  const name = state.names[region], [found, confidence] = state.found[region] ?? [];
  const verdict = found ? `${found === name ? "the same" : found}, ${percent(confidence)}` : name ? "no name" : "";
  return html("tr", { "data-region": region, style: tinted(name && labels.indexOf(name)) },
    nameCell(name ?? "–"), html("td", {}, regions[region].id),
    html("td", { class: "number" }, regions[region].sizeText), html("td", {}, verdict));
}

function show(answer) {
  if (state && answer.segmenter !== state.segmenter) return location.reload();
  state = answer;
  labels.splice(0, Infinity, ...state.labels);
  const names = new Map(Object.entries(state.names).map(([region, name]) => [Number(region), labels.indexOf(name)]));
  fillWith("names", every.map(row));
  fillWith("labels", labels.map((value) => html("option", { value })));
  drawStage([{ regions, names, text, isChanged: () => false }]);
  byId("status").textContent = `${names.size} of ${regionCount} regions named` +
    (state.isExample ? "; this scene is an example" : "") + (state.isSaved ? "" : "; not saved yet");
  byId("yaml").textContent = state.yaml || "It appears here once a region has a name.";
  byId("notes").textContent = state.notes.join("\n");
  byId("notes").hidden = !state.notes.length;
  byId("undo").disabled = !state.review.steps;
  say(state.told ?? "");
  showSelection();
  showOthers(++glances);
}

// One by one, and only until the names change again.
async function showOthers(round) {
  fillWith("affected", []);
  byId("affected").parentElement.hidden = true;
  for (const link of document.querySelectorAll("[data-scene]")) {
    const glance = await fetch(`../${link.dataset.scene}/glance`).then((x) => x.json()).catch(() => null);
    if (round !== glances || !glance) return;
    Object.assign(link.firstChild, { hidden: !glance.picture, src: glance.picture ?? "data:," });
    link.lastChild.textContent = glance.text;
    if (!glance.changes) continue;
    byId("affected").append(html("li", {}, html("b", {}, link.querySelector("b").textContent), `: ${glance.changes}`));
    byId("affected").parentElement.hidden = false;
  }
}

function showSelection() {
  const ids = selection().map((region) => regions[region].id);
  mark("selected", selection());
  byId("chosen").textContent = ids.length ? `Region${ids.length > 1 ? "s" : ""} ${shorten(ids.join(", "), 90)}: type a name, then Enter.` : HINT;
  const line = byId("names").children[every.indexOf(current)];
  if (line) byId("listing").scrollTop = line.offsetTop - 80;
}

function select(region, isInView) {
  current = region;
  showSelection();
  goTo({ regions: [region], isInView });
  field.value = state.names[region] ?? "";
}

function type() {
  field.focus();
  field.select();
}

function step(by) {
  const here = current === undefined ? -(by > 0) : every.indexOf(current);
  if (every.length) select(every.at((here + by) % every.length));
  type();
  isUntouched = true;
}

const send = (action, body) => inTurn(async () => show(await post(action, body)));

function name(value) {
  const chosen = selection();
  if (!chosen.length) return say(HINT);
  held = [];
  field.blur();
  send("name", { regions: chosen, name: value });
}

function hold(more) {
  held = [...new Set([...held, ...more])];
  showSelection();
}

onPick((region, isInView, isAdding) => {
  held = isAdding ? selection() : [];
  select(region, isInView);
  setTimeout(type); // after the click has moved the focus
});
byId("choice").addEventListener("submit", (event) => {
  event.preventDefault();
  name(field.value);
});
field.addEventListener("input", () => { isUntouched = false; });
field.addEventListener("blur", () => { isUntouched = false; });
field.addEventListener("keydown", (event) => {
  const actions = { Escape: () => field.blur() };
  if (isUntouched) Object.assign(actions, { ArrowDown: () => step(1), ArrowUp: () => step(-1), " ": () => hold(selection()), Enter() { isUntouched = false; } });
  if (!Object.hasOwn(actions, event.key)) return;
  event.preventDefault();
  actions[event.key]();
});
onKeys({
  ArrowDown: () => step(1),
  ArrowUp: () => step(-1),
  Enter: () => (document.activeElement.matches("a, button") ? document.activeElement.click() : type()),
  " ": () => hold(selection()),
  Escape: () => { held = []; showSelection(); },
  a() {
    current = undefined;
    held = every.filter((region) => !state.names[region]);
    showSelection();
    type();
  },
  x: () => name(""),
  r: () => send("grid"),
  u: () => send("undo"),
  s: () => send("save"),
  g: () => data.segmenters.length && send("segment", { choice: (state.segmenter + 1) % data.segmenters.length }),
  n: () => inTurn(() => document.querySelector("nav a")?.click()),
}, { clear: "x", grid: "r", undo: "u", save: "s" });
if (data.segmenters.length) {
  byId("segmenter").selectedIndex = data.segmenter;
  byId("segmenter").addEventListener("change", ({ target }) => send("segment", { choice: target.selectedIndex }));
}
show(data);
