// What every review shares: requests in turn, undo, the next scene, and how far the work has come.
import { byId, data, onKeys } from "dom";

export const say = (text) => (byId("message").textContent = text);
let queue = Promise.resolve(), seen = data.review.seen; // the step that this page shows

// Keys may come faster than answers, so actions wait their turn.
export const inTurn = (action) => (queue = queue.then(action).catch((error) => say(error.message)));

// For what changes nothing.
export async function ask(address, body) {
  const text = JSON.stringify({ version: data.review.version, seen, ...body });
  const request = { method: "POST", headers: { "Content-Type": "application/json" }, body: text };
  const response = await fetch(address, request).catch(() => {
    throw new Error("labeler does not answer, so this step may not be saved. Start it again, and open the address that it prints.");
  });
  const answer = await response.json().catch(() => ({ error: `labeler failed (${response.status}).` }));
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

export async function post(address, body = {}) {
  say("Working…");
  const answer = await ask(address, body);
  tell(answer);
  return answer;
}

function tell({ review, saved, moved, withdrawn }) {
  const texts = {
    "": "",
    draft: "Saved as a draft; not accepted yet.",
    accepted: saved ? [`Accepted and saved in ${saved}`, ...moved].join(". ") : "Accepted.",
    "changed since accepted": `Not accepted as it is now. ${review.folder} still holds what you accepted before; press a to replace it.`,
  };
  say(withdrawn ? `No longer accepted; its files moved to ${withdrawn}.` : texts[review.status ?? ""]);
  seen = review.seen;
  byId("undo").disabled = !review.steps;
}

// `refresh` shows an answer of the server.
export function startReview(refresh) {
  onKeys({
    u: () => inTurn(async () => byId("undo").disabled || refresh(await post("undo"))),
    n: () => inTurn(() => location.assign(byId("next").href)),
  }, { undo: "u" });
  // Steps that still wait their turn are saved before the page is left.
  for (const link of document.querySelectorAll("nav a")) {
    link.addEventListener("click", (event) => {
      event.preventDefault();
      inTurn(() => location.assign(link.href));
    });
  }
  tell(data);
}
