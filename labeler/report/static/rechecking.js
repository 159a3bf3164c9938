// @ts-check
// What is still wrong. The server checks the file that it would save, which may take seconds.
import { showLeft } from "check";
import { byId } from "dom";
import { ask } from "server";

/** @typedef {{message: string, regions: number[]}} Fault */

const status = /** @type {HTMLElement} */ (byId("checked"));
let latest = 0, isAsking = false;

/**
 * @param {unknown} error
 * @returns {{left: Fault[]}}
 */
const failure = (error) => ({ left: [{ message: `It could not be checked: ${String(error)}`, regions: [] }] });

/**
 * Ask about what is on show. One question is under way at a time, and a stale answer is dropped.
 * @returns {Promise<void>}
 */
export async function recheck() {
  latest++;
  showLeft([]);
  status.textContent = "Checking what would be saved…";
  if (isAsking) return;
  isAsking = true;
  /** @type {Fault[]} */
  let left = [];
  for (let answered = 0; answered < latest;) {
    answered = latest;
    ({ left } = await ask("left", {}).catch(failure));
  }
  isAsking = false;
  showLeft(left);
  status.textContent = left.length ? "" : "What would be saved passes a check.";
}
