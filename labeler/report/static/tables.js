// The ranking, the names of one interpretation, and the stages.
import { byId, classes, data, html, nameCell, percent } from "dom";
import { tinted } from "marks";

const { drawing } = data;
const STATUS = {
  optimal: "no better naming exists",
  feasible: "time ran out, so this is the best so far",
  incomplete: "a required part is missing",
  infeasible: "no naming meets all the rules",
  unknown: "time ran out before any was found",
};
const number = (text) => html("td", { class: "number" }, text);

function differences(best, { edges }) {
  const names = new Map(edges.map(([label, region]) => [region, label]));
  const changed = [...new Set([...best.keys(), ...names.keys()])].filter((r) => best.get(r) !== names.get(r));
  const labels = changed.flatMap((region) => [best.get(region), names.get(region)]);
  return [...new Set(labels)].filter((x) => x !== undefined).map((x) => drawing.labels[x]).join(", ");
}

function nameRow(view, region) {
  const label = view.names.get(region), changed = view.isChanged(region);
  const { id, own, sizeText } = drawing.regions[region], confidence = view.confidence(region);
  return html("tr", { "data-region": region, class: classes({ changed }), style: tinted(label) },
    nameCell(drawing.labels[label] ?? "–"),
    html("td", {}, id),
    nameCell(own === drawing.labels[label] ? "same" : own ?? ""),
    number(sizeText),
    number(confidence === undefined ? "" : view.solution.established ? percent(confidence) : "not established"),
    html("td", {}, changed ? `≠ ${drawing.labels[view.best.get(region)] ?? "no name"}` : ""));
}

export function drawTables(view) {
  const { status, pose, reason, interpretations, stages } = view.solution;
  const shown = Object.keys(drawing.regions).length;
  byId("status").textContent = `${status}: ${STATUS[status]}` +
    (pose ? ` for this pose: ${pose}` : "") +
    (view.solution.view ? ` · seen ${view.solution.view}` : "") +
    (shown < drawing.regionCount ? ` · ${shown} of ${drawing.regionCount} regions drawn` : "");
  byId("reason").textContent = reason;
  byId("reason").hidden = !reason;
  byId("partners").hidden = view.rank > 0 || !view.solution.partners?.length;
  byId("pairs").replaceChildren(...(view.solution.partners ?? []).map((line) => html("li", {}, line)));
  byId("rivals").hidden = !view.solution.readings.length;
  byId("readings").replaceChildren(...view.solution.readings.map(({ rank, probability, text }) =>
    html("li", {}, html("button", { "data-rank": rank, "aria-current": rank === view.rank, title: text },
      `${probability < 0.01 ? "under 1%" : percent(probability)} · ${text}`))));
  byId("found").hidden = !interpretations.length;
  byId("found").classList.toggle("is-best", view.rank === 0);
  byId("ranking").replaceChildren(...interpretations.slice(0, view.solution.ranked).map((entry, rank) =>
    html("li", {}, html("button", { "data-rank": rank, "aria-current": rank === view.rank },
      `${rank + 1}. cost ${entry.cost.toFixed(2)} · ${rank ? `differs in ${differences(view.best, entry)}` : "best"}`))));
  const choices = [[-1, view.other && view.other.rank === undefined ? view.other.caption : "nothing"], ...[...interpretations.keys()].map((rank) => [rank, `interpretation ${rank + 1}`])];
  byId("compare").replaceChildren(...choices.map(([value, text]) => html("option", { value }, text)));
  byId("compare").value = view.other?.rank ?? -1;
  byId("compare").parentElement.hidden = interpretations.length < 2;
  byId("ranking").scrollTop = (byId("ranking").children[view.rank]?.offsetTop ?? 0) - 50;
  const doubts = new Map(view.rank === 0 ? Object.entries(view.solution.doubtful ?? {}) : []);
  byId("measurements").textContent = Object.entries(interpretations[view.rank]?.measurements ?? {})
    .map(([name, value]) => `${name}: ${value === null ? "unknown" : `${Number(value.toPrecision(3))} ${view.solution.units[name]}`.trim()}` +
      (doubts.has(name) ? ` (doubtful: ${doubts.get(name)})` : "")).join(doubts.size ? "\n" : " · ");

  // A region that loses the file's name is listed too.
  const once = Object.keys(drawing.regions).map(Number).filter((r) => drawing.regions[r].ownLabel);
  const regions = [...new Set([...view.names.keys(), ...view.best.keys(), ...once])];
  byId("found").classList.toggle("has-own", regions.some((r) => drawing.regions[r]?.own));
  byId("names").replaceChildren(...regions.filter((r) => r in drawing.regions).map((r) => nameRow(view, r)));
  const present = new Set(view.names.values());
  const missing = drawing.labels.filter((_, label) => !present.has(label));
  byId("missing").textContent = missing.length ? `Absent: ${missing.join(", ")}` : "";
  byId("stages").replaceChildren(...stages.map(([name, count]) => html("tr", {}, html("td", {}, name), number(count))));
}
