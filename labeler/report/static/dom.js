// Elements are built from nodes and text, never from markup, so users' text stays text.

export const byId = (id) => document.getElementById(id);
export const data = JSON.parse(byId("data").textContent);

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

export const html = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const classes = (flags) => Object.keys(flags).filter((name) => flags[name]).join(" ");
export const shorten = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);
export const percent = (share) => `${(Math.floor(share * 1000) / 10).toFixed(1)}%`;
export const clamp = (value, low, high) => Math.max(low, Math.min(value, high));
export const fillWith = (id, children) => byId(id).replaceChildren(...children);

const isTyping = (event) => event.target.matches('input:not([type="checkbox"]), select');

// `actions` are by key. `buttons` gives, by id, the key that a button stands for.
export function onKeys(actions, buttons = {}) {
  addEventListener("keydown", (event) => {
    const isPlain = !(isTyping(event) || event.ctrlKey || event.metaKey || event.altKey);
    if (isPlain && Object.hasOwn(actions, event.key)) {
      event.preventDefault();
      actions[event.key]();
    }
  });
  for (const [id, key] of Object.entries(buttons)) byId(id).addEventListener("click", () => actions[key]());
}

// A table's cell for a name, which breaks after an underscore rather than anywhere.
export const nameCell = (text) =>
  html("td", { class: "name" }, ...(text.match(/[^_]{0,12}_|[^_]{1,16}/gsu) ?? []).flatMap((part) => [part, html("wbr")]));
