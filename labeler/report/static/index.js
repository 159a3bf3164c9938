// The list of a batch. Rows are added a page at a time, so thousands of scenes open at once.
import { byId, data, fillWith, html, percent } from "dom";
import { restoreFilters, storeFilters } from "filters";

const PAGE = 250;
const isCheck = Boolean(byId("kind"));
const FILTERS = isCheck ? ["kind", "label"] : []; // in the order of a fault's two parts
let shown = PAGE;

function row(scene) {
  const { name, link, status, thumbnail, note } = scene, failed = status === "error";
  const picture = thumbnail ? [html("img", { src: thumbnail, alt: "" })] : [];
  const repairs = Object.entries(scene.kinds ?? {}).map(([kind, count]) => `${count} ${kind}${count > 1 ? "s" : ""}`);
  const figures = isCheck ? [scene.violations, repairs.join(", ")] : [percent(scene.confidence), `${scene.named}/${scene.regions}`];
  return html("tr", {},
    html("td", {}, failed ? name : html("a", { href: link + location.hash }, ...picture, name)),
    html("td", {}, status),
    html("td", { class: "number" }, failed ? "" : figures[0]),
    html("td", { class: isCheck ? "" : "number" }, failed ? "" : figures[1]),
    html("td", {}, note ?? ""));
}

function draw() {
  const sought = byId("search").value.toLowerCase(), wanted = FILTERS.map((id) => byId(id).value);
  const isWanted = (fault) => wanted.every((value, i) => !value || fault[i] === value);
  const rows = data.filter(({ name, faults = [] }) =>
    name.toLowerCase().includes(sought) && (!wanted.some(Boolean) || faults.some(isWanted)));
  fillWith("rows", rows.slice(0, shown).map(row));
  byId("count").textContent = rows.length < data.length ? `${rows.length} match.` : "";
  byId("more").hidden = rows.length <= shown;
}

for (const [i, id] of FILTERS.entries()) {
  const values = new Set(data.flatMap(({ faults = [] }) => faults.map((fault) => fault[i])).filter(Boolean));
  const inOrder = [...values].sort(new Intl.Collator("en", { numeric: true }).compare);
  byId(id).append(...inOrder.map((value) => html("option", { value }, value)));
}
restoreFilters(["search", ...FILTERS]);
addEventListener("input", () => {
  storeFilters(["search", ...FILTERS]);
  draw();
});
byId("more").addEventListener("click", () => {
  shown += 4 * PAGE;
  draw();
});
draw();
