// Who is really there: the caller at their phone, and the dispatcher at this screen.

import { isMine } from "./wording.js";

// A phone repeats itself every 3 s.
const CALLER_GONE_MS = 7500;
const DISPATCHER_GONE_MS = 5000;

export class CallerPresence {
  #heard = new Map();
  #feed;

  constructor(feed, changed) {
    this.#feed = feed;
    const hear = ({ call, draft, ago_s = 0 }) =>
      this.#heard.set(call, { draft, at: performance.now() - 1000 * ago_s });
    feed.on("page", ({ present }) => {
      for (const here of present ?? []) hear(here);
      for (const id of this.#heard.keys()) if (!feed.calls.has(id)) this.#heard.delete(id);
    });
    feed.on("signal:here", (here) => {
      const before = this.of(here.call);
      hear(here);
      if (!before.online || before.draft !== here.draft) changed();
    });
  }

  of(callId) {
    const { draft = "", at = -Infinity } = this.#heard.get(callId) ?? {};
    return { draft, online: !this.#feed.lost && performance.now() - at < CALLER_GONE_MS };
  }
}

/**
 * A message counts as read once it has been on its dispatcher's screen with somebody at the controls.
 * A screen that nobody is at must not stop an unread message from ringing.
 */
export function reportReading(feed, selected) {
  const reported = new Map();
  let activeAt = performance.now();

  function report() {
    const call = selected();
    const attended =
      document.visibilityState === "visible" && performance.now() - activeAt < DISPATCHER_GONE_MS;
    if (!call || !isMine(call) || !attended || call.unread === 0) return;
    const mark = `${call.ring} ${call.caller_messages} ${call.flags}`;
    if (reported.get(call.id) === mark) return;
    reported.set(call.id, mark);
    feed.send("call.read", call.id, { heard: call.caller_messages, flags: call.flags });
  }

  for (const name of ["pointermove", "pointerdown", "keydown", "input", "wheel"]) {
    const attend = () => {
      activeAt = performance.now();
      report();
    };
    document.addEventListener(name, attend, { capture: true, passive: true });
  }
  return report;
}
