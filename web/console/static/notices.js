// Telling a dispatcher, loudly, that a call is not theirs or that an action did not happen.

import { say } from "../common/page.js";
import { notify } from "./alerts.js";
import { callerName, isMe, isMine } from "./wording.js";

export function watchForNotices(feed) {
  const held = new Set();
  const told = new Set();

  function tell(kind, call) {
    const holder = call?.holder?.name ?? say("colleague");
    notify(say(`notice-${kind}`, { holder, caller: call ? callerName(call) : say("caller") }));
  }

  feed.addEventListener("refused", ({ detail: { event, code } }) => {
    tell(["taken", "unheard"].includes(code) ? code : "refused", feed.calls.get(event.subject));
  });

  feed.addEventListener("change", () => {
    for (const call of feed.calls.values()) {
      const ring = `${call.id} ${call.ring}`;
      const lost = held.delete(call.id) && call.holder && !isMe(call.holder);
      // Also after a reload: the gateway may settle 受理 long after it took effect here.
      const outrun = call.outrun.some(isMe) && !isMe(call.holder) && !told.has(ring);
      if (outrun && (lost || call.status === "active")) {
        told.add(ring);
        tell("taken", call);
      } else if (lost) {
        tell("taken-over", call);
      }
      if (isMine(call)) held.add(call.id);
    }
  });
}
