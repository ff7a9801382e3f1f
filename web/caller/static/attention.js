// A deaf caller cannot hear a reply arrive: the screen stays on, and the phone shakes and glows.

import { current, onScreen } from "./screens.js";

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
        call.beacon?.id,
      ].join();
      if (seen.has(call.id) && seen.get(call.id) !== state) nudge();
      seen.set(call.id, state);
    }
  });
  document.body.addEventListener("animationend", ({ animationName }) => {
    if (animationName === "glow") document.body.classList.remove("nudged");
  });
  onScreen(stayAwake);
  // The browser lets the lock go whenever the page is hidden.
  document.addEventListener("visibilitychange", stayAwake);
}

function nudge() {
  navigator.vibrate?.(BUZZ);
  document.body.classList.add("nudged");
}

let lock = null;

function stayAwake() {
  const wanted = current().screen !== "start" && document.visibilityState === "visible";
  if (wanted) {
    lock ??= navigator.wakeLock?.request("screen").catch(() => {
      lock = null; // refused, as on a low battery; asked again at the next screen
    });
  } else {
    lock?.then((held) => held?.release());
    lock = null;
  }
}
