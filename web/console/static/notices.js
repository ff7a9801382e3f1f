// Telling a dispatcher, loudly, that a call is not theirs or that an action did not happen.

import { say } from "../common/page.js";
import { notify } from "./alerts.js";
import { callerName, isMe, personName } from "./wording.js";

export function watchForNotices(feed) {
  const held = new Set();
  const told = new Set();
  const mailing = new Set();

  function tell(kind, call) {
    const holder = call?.holder ? personName(call, call.holder) : say("colleague");
    notify(say(`notice-${kind}`, { holder, caller: call ? callerName(call) : say("caller") }));
  }

  feed.on("receipt", ({ event, outcome, code }) => {
    if (outcome !== "refused" || /^(template|dispatch)\./.test(event.kind)) return;
    tell(["taken", "unheard"].includes(code) ? code : "refused", feed.calls.get(event.subject));
  });

  function checkHolder(call) {
    const ring = `${call.id} ${call.ring}`;
    const lost = held.delete(call.id) && call.holder && !isMe(call.holder);
    // Also after a reload: the gateway may settle 受理 long after it took effect here.
    const outrun = call.outrun.some(isMe) && !isMe(call.holder) && !told.has(ring);
    if (outrun && (lost || !call.completed_at)) {
      told.add(ring);
      tell("taken", call);
    } else if (lost) {
      tell(call.status === "shared" ? "transferred" : "taken-over", call);
    }
    // Completed ones too: with no link, another centre's 受理 can turn out to have come first.
    if (isMe(call.holder)) held.add(call.id);
  }

  function checkMail(call) {
    const { id, state } = call.callback ?? {};
    if (["asked", "retrying"].includes(state)) mailing.add(id);
    else if (mailing.delete(id) && state !== "sent") tell("callback", call);
  }

  feed.on("change", () => {
    for (const call of feed.calls.values()) {
      checkHolder(call);
      checkMail(call);
    }
  });
}
