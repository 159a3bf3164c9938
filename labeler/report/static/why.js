// Why the selected region has its name, what else it could be, and what forbids the rest.
// For a scene with no interpretation: the rules at odds.
import { byId, data, fillWith, html } from "dom";
import { boundsOn, relationsOn } from "reasons";
import { drawRule } from "stage";

const { labels, regions } = data.drawing;
const MOST_REASONS = 3, MOST_NAMES = 12;
const listing = (names) => names.slice(0, MOST_NAMES).join(", ") + (names.length > MOST_NAMES ? ` and ${names.length - MOST_NAMES} more` : "");
const count = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;

function item(action, ...words) {
  const button = html("button", {}, ...words);
  button.addEventListener("click", action);
  return html("li", {}, button);
}

// To point at it, or to step onto it, draws it.
function ruleItem(rule, ...start) {
  const element = item(() => drawRule(rule), ...start, rule.text);
  for (const event of ["pointerenter", "focusin"]) element.addEventListener(event, () => drawRule(rule));
  element.className = rule.holds ? "holds" : "breaks";
  return element;
}

function part(id, items) {
  fillWith(id, items);
  byId(id).parentElement.hidden = !items.length;
}

const pinOf = (view, region) => view.solution.pins.find(([, pinned]) => pinned === region)?.[0];

function reasonsFor(view, label, region) {
  if (label === undefined) return [];
  const relations = relationsOn(label, region, view.names), met = relations.filter((rule) => rule.holds);
  const rules = [...boundsOn(label, region), ...relations.filter((rule) => !rule.holds), ...met.slice(0, MOST_REASONS)];
  const notes = [
    met.length > MOST_REASONS && `and ${count(met.length - MOST_REASONS, "more relation")} with regions further off`,
    pinOf(view, region) !== undefined && "This name comes from your pin.",
    data.rules.isFitted && view.rank === 0 && !view.solution.pins.length && "Of all namings, the fitted model finds this one most like its examples.",
    ...(view.rank === 0 && view.solution.discounts[region] || []),
  ];
  return [...rules.map((rule) => ruleItem(rule)), ...notes.filter(Boolean).map((text) => html("li", {}, text))];
}

function possibleItem(view, { label, region, extra, gains, loses }) {
  const names = new Map(view.best), { interpretations } = view.solution, name = labels[label] ?? "no name";
  for (const [, other] of loses) names.delete(other);
  for (const [own, other] of gains) names.set(other, own);
  // Against the interpretation on show, which need not be the best.
  const more = extra + interpretations[0].cost - interpretations[view.rank].cost, fewer = view.names.size - names.size;
  const others = [...new Set([...names.keys(), ...view.names.keys()])].filter((r) => r !== region && names.get(r) !== view.names.get(r)).length;
  const words = [
    more < -1e-9 ? `costs ${(-more).toFixed(2)} less` : `costs ${Math.abs(more).toFixed(2)} more`,
    fewer > 0 && `names ${fewer} fewer`,
    others > 0 && `changes ${count(others, "other region")}`,
  ];
  const caption = `If region ${regions[region].id} ${label < 0 ? "had" : "were"} ${name}`;
  return item(() => view.tryOut({ caption, names }), html("b", {}, name), `: ${words.filter(Boolean).join(", ")}`);
}

// What stands against a name: a bound, which settles it; or else a relation to the others as they are.
function against(view, label, region, settled) {
  const bound = boundsOn(label, region).find((rule) => !rule.holds);
  if (bound) return { ...bound, isProven: true };
  const pin = pinOf(view, region), isForbidden = view.solution.forbids.some(([x, r]) => x === label && r === region);
  if (pin !== undefined || isForbidden) {
    return { text: isForbidden ? "you forbade it" : `you pinned this region to ${labels[pin]}`, regions: [region], holds: false, isProven: true };
  }
  const broken = relationsOn(label, region, view.names).filter((rule) => !rule.holds);
  const clash = broken.find((rule) => !rule.isSoft) ?? (settled ? undefined : broken[0]);
  const together = settled?.rules.length && `it cannot go with: ${settled.rules.join("; ")}`;
  const text = [clash?.text, together || (!clash && settled?.shortage)].filter(Boolean).join("; and ");
  const otherwise = settled ? "no naming of the other regions meets the rules then" : "";
  return { text: text || otherwise, regions: clash?.regions ?? [region], holds: false, isProven: Boolean(settled) };
}

// Names that fail for one reason share a line.
function grouped(refusals) {
  const groups = new Map();
  for (const [label, rule] of refusals) {
    const key = rule.text.replace(`${labels[label]}'s `, "the label's ");
    groups.set(key, [...(groups.get(key) ?? []), [label, rule]]);
  }
  return [...groups].map(([text, members]) => {
    const rule = members.length > 1 ? { ...members[0][1], text } : members[0][1];
    const names = html("b", {}, listing(members.map(([label]) => labels[label])));
    return text ? ruleItem(rule, names, ": ") : html("li", {}, names);
  });
}

export function drawWhy(view) {
  const region = view.selected, label = view.names.get(region), { alternatives, floor, interpretations } = view.solution;
  byId("invitation").hidden = region !== undefined;
  byId("answer").hidden = region === undefined;
  if (region === undefined) return;
  const { id } = regions[region], hasAny = interpretations.length > 0;
  byId("question").textContent = !hasAny ? `Region ${id}` : `Why ${label === undefined ? `region ${id} has no name` : `region ${id} is ${labels[label]}`}`;
  byId("likely").textContent = view.solution.probabilities[region] ? `Could be: ${view.solution.probabilities[region]}` : "";
  const settled = new Map(alternatives.filter((entry) => entry.region === region).map((entry) => [entry.label, entry]));
  const inBest = view.best.get(region) ?? -1;
  if (hasAny) settled.set(inBest, { label: inBest, region, extra: 0, gains: [], loses: [] });
  const possible = [...settled.values()].filter((entry) => entry.gains && entry.label !== (label ?? -1));
  const refusals = [...labels.keys()].filter((other) => other !== label && !settled.get(other)?.gains)
    .map((other) => [other, against(view, other, region, settled.get(other))]);
  const open = refusals.filter(([, rule]) => !rule.isProven);
  const size = ({ gains, loses }) => loses.length - gains.length;
  part("reasons", hasAny ? reasonsFor(view, label, region) : []);
  part("possible", possible.sort((a, b) => (view.solution.mostLabels ? size(a) - size(b) : 0) || a.extra - b.extra).map((entry) => possibleItem(view, entry)));
  part("forbidden", grouped(refusals.filter(([, rule]) => rule.isProven)));
  part("open", grouped(open));
  byId("floor").textContent = !hasAny ? "Its bounds allow:" : floor === null ? "Time ran out before these were settled:" :
    `Each of these is impossible, or ${view.solution.mostLabels ? "names fewer, or " : ""}costs at least ${floor.toFixed(2)} more${view.rank ? " than the best" : ""}` +
    `${data.review ? "" : " (labeler inspect works out which)"}. Beside it is a rule that it would break, if the other names stayed:`;
  if (hasAny && open.length) view.settle(region);
}

export function drawConflict({ conflict }) {
  byId("conflict").hidden = !conflict;
  if (!conflict) return;
  const failing = (rule) => ruleItem({ ...rule, holds: false });
  byId("shortage").textContent = conflict.shortage ?? (conflict.rules.length ? "" : "Time ran out before the cause was found.");
  part("odds", conflict.rules.map((rule) => failing({ ...rule, isAmong: true })));
  part("remedy", conflict.remedy.map((text) => html("li", {}, text)));
  part("broken", conflict.broken.map(failing));
  if (conflict.broken.length) drawRule({ ...conflict.broken[0], holds: false });
}
