// A call made with no signal. It keeps trying, can be cancelled, and asks again after ten minutes.

import { $, say, write } from "../common/page.js";
import { Shelf } from "../common/shelf.js";
import { clockTime } from "../common/time.js";
import { isPlacing } from "./calls.js";
import { current, go } from "./screens.js";

const ASK_AFTER_MS = 10 * 60 * 1000;
// Longer than a background tab's slowest timer: the page was closed or asleep.
const ASLEEP_MS = 90 * 1000;

const confirmed = new Shelf("localStorage", "confirmed");
const confirmedHere = new Map();
let wokeAt = Date.now();
let tickedAt = Date.now();

function tick() {
  if (Date.now() - tickedAt > ASLEEP_MS) wokeAt = Date.now();
  tickedAt = Date.now();
}
setInterval(tick, 1000);

const dueAt = (id, tappedAt) =>
  (confirmedHere.get(id) ?? confirmed.get(id) ?? Date.parse(tappedAt)) + ASK_AFTER_MS;

/**
 * A page that somebody opens long afterwards waits for their answer. One that has stayed awake asks too,
 * but goes on trying, because its owner may have collapsed.
 */
export function isHeldBack(id, tappedAt) {
  tick();
  return wokeAt > dueAt(id, tappedAt);
}

/** What the link may send. The time of sending lets the gateway date the call whatever this clock says. */
export function outgoing(events) {
  const held = events.filter((event) => isPlacing(event) && isHeldBack(event.id, event.tapped_at));
  return events
    .filter((event) => !held.some(({ id }) => id === event.subject))
    .map((event) => (isPlacing(event) ? { ...event, sent_at: new Date().toISOString() } : event));
}

export function showUnsent(call, stalled) {
  const due = call?.status === "unsent" && Date.now() > dueAt(call.id, call.placed_at);
  $("#unsent").hidden = !due && !(call?.status === "unsent" && stalled);
  $("#ask-again").hidden = $("#keep-call").hidden = !due;
  if (due) write($("#ask-again"), say("ask-again", { time: clockTime(call.placed_at) }));
}

export function setUpUnsent(feed) {
  feed.on("receipt", ({ event }) => confirmed.delete(event.id));
  $("#keep-call").addEventListener("click", () => {
    confirmedHere.set(current().call, Date.now());
    confirmed.set(current().call, Date.now());
    feed.flush();
  });
  $("#cancel-call").addEventListener("click", () => {
    const { call } = current();
    go({ screen: "start" });
    feed.withdraw(call);
    confirmed.delete(call);
    // The call may have got through with its receipt lost. If it did not, the gateway turns this down.
    feed.send("caller.message", call, { text: say("cancelled") });
  });
}
