// The page of a checked scene: its faults, and each repair before and after.
import { byId, classes, data, fillWith, html, nameCell, onKeys, shorten } from "dom";
import { passFilters } from "filters";
import { mark, onPick, tinted } from "marks";
import { drawStage, goTo } from "stage";

const { labels, briefs, regions } = data.drawing;
const DECISIONS = { true: "accepted", false: "rejected", null: "" };
export const page = { revision: undefined, chosen: undefined, inTurn: (action) => action(), onShow() {} };
let fault = -1;

const brief = (name) => briefs[labels.indexOf(name)];

// `named` lists regions with their labels' names.
function layer(caption, own, named, takers) {
  const applied = page.revision.changes.filter((change) => change.accepted !== false);
  const changed = new Set(applied.flatMap((change) => change.regions));
  const names = new Map(named.filter(([, name]) => name).map(([region, name]) => [Number(region), labels.indexOf(name)]));
  const text = (region) => names.has(region) && `${changed.has(region) ? "*" : ""}${shorten(briefs[names.get(region)], 24)}`;
  return { caption, regions: own, names, takers, text: (region) => text(region) || undefined, isChanged: () => false };
}

function changeRow(change, number) {
  const { key: [kind], old, size, confidence, accepted } = change;
  const after = brief(change.new) ?? (kind === "island" ? "dropped" : "no name");
  return html("tr", { "data-change": number, class: DECISIONS[accepted] },
    html("td", {}, kind),
    html("td", {}, `${brief(old) ?? "no name"} → ${after}`),
    html("td", { class: "number" }, size),
    html("td", { class: "number" }, confidence?.toFixed(2) ?? ""),
    html("td", {}, DECISIONS[accepted]));
}

function faultItem({ message, regions: own }) {
  if (!own.length) return html("li", {}, message);
  const button = html("button", {}, message);
  button.addEventListener("click", () => {
    const repair = page.revision.changes.find(({ what }) => what === message);
    repair ? choose(repair) : look(own);
  });
  return html("li", {}, button);
}

function nameRow(region, after) {
  const { id, own, ownLabel } = regions[region] ?? { id: after.regions[region].id };
  const label = after.names.get(region), now = after.regions[region];
  const changed = labels[label] !== (ownLabel ?? undefined);
  return html("tr", { "data-region": region, class: classes({ changed }), style: tinted(label) },
    nameCell(labels[label] ?? (now ? "–" : "gone")),
    html("td", {}, id),
    nameCell(own && own === labels[label] ? (now?.size === regions[region].size ? "same" : "other pixels") : own ?? ""),
    html("td", { class: "number" }, now?.sizeText ?? ""));
}

export function showLeft(left) {
  fillWith("left", left.map(faultItem));
  byId("remaining").hidden = !left.length;
}

export function show(revision) {
  page.revision = revision;
  const { changes, left } = revision, isPaired = changes.length > 0;
  const given = Object.entries(regions).map(([region, { ownLabel }]) => [region, ownLabel]);
  const before = layer(isPaired ? "Before" : undefined, regions, given);
  const after = layer("After", revision.regions, Object.entries(revision.names), revision.takers);
  const open = changes.filter((change) => change.accepted === null).length;
  byId("chosen").hidden = byId("repairs").hidden = !isPaired;
  showLeft(left);
  page.onShow();
  fillWith("changes", changes.map(changeRow));
  byId("tally").textContent = data.review ? `${open} of ${changes.length} open` : changes.length;
  const listed = [...new Set([...before.names.keys(), ...after.names.keys()])];
  fillWith("names", listed.filter((region) => region in regions || region in after.regions).map((region) => nameRow(region, after)));
  drawStage(isPaired ? [before, after] : [before]);
  choose(changes.find(({ key }) => JSON.stringify(key) === JSON.stringify(page.chosen?.key)), true);
}

export function choose(change, isInView) {
  page.chosen = change;
  const place = page.revision.changes.indexOf(change), rows = [...byId("changes").children];
  rows.forEach((row, number) => row.classList.toggle("chosen", number === place));
  byId("what").textContent = change?.what ?? "Choose a repair to see it.";
  fillWith("why", (change?.why ?? []).map((reason) => html("li", {}, reason)));
  if (change) byId("listing").scrollTop = rows[place].offsetTop - 70;
  mark("selected", change?.regions ?? []);
  goTo({ regions: change?.regions ?? [], piece: change?.piece ?? undefined, closely: true, isInView });
}

// To look around a repair does not leave it.
function look(own, isInView) {
  if (!isInView) choose(undefined);
  if (page.chosen) return;
  mark("selected", own);
  goTo({ regions: own, closely: true, isInView });
}

function stepChange(by) {
  const { changes } = page.revision, here = page.chosen ? changes.indexOf(page.chosen) : -(by > 0);
  choose(changes.at((here + by) % changes.length));
}

function stepFault() {
  const buttons = byId("faults").querySelectorAll("button");
  fault = (fault + 1) % (buttons.length || 1);
  buttons[fault]?.focus({ preventScroll: true });
  buttons[fault]?.click();
  byId("faults").scrollTop = buttons[fault]?.offsetTop - 40;
}

onPick((region, isInView) => look([region], isInView));
byId("changes").addEventListener("click", ({ target }) => choose(page.revision.changes[target.closest("tr").dataset.change]));
onKeys({ ArrowDown: () => page.inTurn(() => stepChange(1)), ArrowUp: () => page.inTurn(() => stepChange(-1)), f: stepFault });

const more = data.faultCount - data.faults.length;
byId("status").textContent = `${data.ok ? "ok" : ["fails", data.outcome].filter(Boolean).join(", ")}; names checked: ${data.checked}`;
fillWith("faults", [...data.faults.map(faultItem), ...(more ? [html("li", {}, `and ${more} more`)] : [])]);
byId("found").hidden = !data.faults.length;
passFilters();
show(data.revision);
if (data.revision.changes.length) choose(data.revision.changes.find((change) => change.accepted === null) ?? data.revision.changes[0]);
else stepFault();
