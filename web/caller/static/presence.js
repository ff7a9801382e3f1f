// What the desk learns without the caller doing anything: that they are there, their draft, and where they are.

import { metresBetween } from "../common/distance.js";
import { wellFormed } from "../common/outbox.js";
import { setup } from "../common/page.js";
import { liveCall } from "./calls.js";
import { current, onScreen, STEPS } from "./screens.js";

const HERE_MS = 3000;
const DRAFT_MS = 250;
const MOVE_MS = 5000;
const MOVE_M = 15;

/** Returns "announce soon", for when a draft has changed. */
export function announcePresence(feed, draftOf) {
  let soon = null;
  function announce() {
    soon = null;
    for (const { id, practice } of feed.calls.values()) {
      const draft = [...wellFormed(draftOf(id))].slice(0, setup.limits.message).join("");
      if (!practice) feed.signal("here", { call: id, draft });
    }
  }
  const announceSoon = () => {
    if (!soon) soon = setTimeout(announce, DRAFT_MS);
  };
  setInterval(announce, HERE_MS);
  feed.on("change", announceSoon);
  return announceSoon;
}

/** Keeps the GPS on from the first tap to the end of the call, and reports what is worth reporting. */
export function reportPositions(feed, gps) {
  const reported = new Map();
  let running = false;

  function look() {
    const { screen, call: id } = current();
    const call = liveCall(feed);
    const wanted = STEPS.has(screen) || Boolean(call) || (screen === "call" && !feed.calls.has(id));
    if (wanted !== running) gps[wanted ? "start" : "stop"]();
    running = wanted;

    // Never queued: with no signal only the latest position is of use, and it goes when the link is back.
    if (!call || !gps.fix || feed.lost || feed.pending().some(({ kind }) => kind === "caller.moved")) return;
    const last = reported.get(call.id);
    if (last && (performance.now() - last.at < MOVE_MS || !isNews(last.fix, gps.fix))) return;
    reported.set(call.id, { fix: gps.fix, at: performance.now() });
    feed.send("caller.moved", call.id, { fix: gps.fix });
  }

  onScreen(look);
  setInterval(look, 1000);
}

function isNews(before, now) {
  return metresBetween(before, now) > MOVE_M || now.accuracy_m < 0.7 * before.accuracy_m;
}
