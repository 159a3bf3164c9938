// @ts-check
// An index keeps its filters in its address, and a scene's page carries them there and back.
import { byId } from "dom";

/** @param {string} id */
const field = (id) => /** @type {HTMLInputElement | HTMLSelectElement} */ (byId(id));

/** @param {string[]} ids of the fields to fill from the address */
export function restoreFilters(ids) {
  const stored = new URLSearchParams(location.hash.slice(1));
  for (const id of ids) field(id).value = stored.get(id) ?? "";
}

/** @param {string[]} ids of the fields to put into the address */
export function storeFilters(ids) {
  const chosen = ids.map((id) => [id, field(id).value]).filter(([, value]) => value);
  history.replaceState(null, "", `#${new URLSearchParams(chosen).toString()}`);
}

/** Make the links at the top of a scene's page carry the filters on. */
export function passFilters() {
  for (const link of document.querySelectorAll("nav a")) {
    if (link instanceof HTMLAnchorElement && location.hash) link.hash = location.hash;
  }
}
