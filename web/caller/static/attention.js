// A deaf caller cannot hear a reply arrive: the screen stays on, and the phone shakes and glows.

import { liveCall, screenOf } from "./calls.js";
import { current, go, onScreen } from "./screens.js";

const BUZZ = [300, 150, 300];

export function holdAttention(feed) {
  const seen = new Map();
  feed.on("change", () => {
    for (const call of feed.calls.values()) {
      const replies = feed.transcript(call.id).filter(({ side }) => side === "dispatcher").length;
      const state = [
        replies,
        call.accepted_at,
        call.completed_at,
        call.centre,
        call.alerted,
        call.help,
        call.beacon?.id,
      ].join();
      if (seen.has(call.id) && seen.get(call.id) !== state) nudge(call);
      seen.set(call.id, state);
    }
  });
  document.body.addEventListener("animationend", ({ animationName }) => {
    if (animationName === "glow") document.body.classList.remove("nudged");
  });
  const stayAwake = () => keepLock(current().screen !== "start" || Boolean(liveCall(feed)));
  onScreen(stayAwake);
  feed.on("change", stayAwake);
  // The browser lets the lock go whenever the page is hidden.
  document.addEventListener("visibilitychange", stayAwake);
}

function nudge(call) {
  // A real reply comes before the start screen and before practice, but never before making a real call.
  if (!call.practice && (current().screen === "start" || current().practice)) go(screenOf(call));
  navigator.vibrate?.(BUZZ);
  document.body.classList.add("nudged");
}

let lock = null;

function keepLock(wanted) {
  if (wanted && document.visibilityState === "visible") {
    lock ??= navigator.wakeLock?.request("screen").catch(() => {
      lock = null; // refused, as on a low battery; asked again at the next change
    });
  } else {
    lock?.then((held) => held?.release());
    lock = null;
  }
}
