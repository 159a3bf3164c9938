// The list of a batch. Rows are added a page at a time, so thousands of scenes open at once.
import { byId, data, html, percent } from "dom";

const PAGE = 250;
let shown = PAGE;

function row([name, folder, status, confidence, named, regions, note]) {
  const failed = status === "error";
  return html("tr", {},
    html("td", {}, failed ? name : html("a", { href: `${folder}/report.html` }, name)),
    html("td", {}, status),
    html("td", { class: "number" }, failed ? "" : percent(confidence)),
    html("td", { class: "number" }, failed ? "" : `${named}/${regions}`),
    html("td", {}, note ?? ""));
}

function draw() {
  const sought = byId("search").value.toLowerCase();
  const rows = data.filter(([name]) => name.toLowerCase().includes(sought));
  byId("rows").replaceChildren(...rows.slice(0, shown).map(row));
  byId("more").hidden = rows.length <= shown;
}

byId("search").addEventListener("input", draw);
byId("more").addEventListener("click", () => {
  shown += 4 * PAGE;
  draw();
});
draw();
