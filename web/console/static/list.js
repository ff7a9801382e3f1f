// Lists of calls: the current ones, and those that a search finds.

import { $, fill, say, syncList } from "../common/page.js";
import { clockTime } from "../common/time.js";
import { callerName, isHere, isOver, lastTransfer, personName, placeName, worstFlag } from "./wording.js";

const RANK = { waiting: 0, active: 1, held: 2, shared: 3 };

/** Waiting calls first, the longest wait on top; those that are over last, the latest on top. */
export function inOrder(calls) {
  const rank = (call) => RANK[call.status] ?? 4;
  const time = (call) => (isOver(call) ? -1 : 1) * Date.parse(call.completed_at ?? call.rang_at);
  return [...calls].sort((a, b) => rank(a) - rank(b) || time(a) - time(b));
}

export function showCalls(list, calls, selectedId) {
  syncList(list, $("#call-row"), calls, (element, call) => {
    const count = isHere(call) ? call.unread : 0;
    Object.assign(element.dataset, { emergency: call.placed.emergency, status: call.status });
    element.classList.toggle("over", isOver(call));
    element.setAttribute("aria-current", String(call.id === selectedId));
    fill(element, {
      kind: say(call.placed.emergency),
      name: callerName(call),
      status: say(call.status),
      flag: !isOver(call) && worstFlag(call),
      outside: !call.inside && say("outside"),
      place: placeName(call),
      times: say(call.completed_at ? "times-completed" : "times-open", {
        placed: clockTime(call.placed.at),
        completed: clockTime(call.completed_at),
      }),
      holder: personName(call, call.holder),
      from: lastTransfer(call),
      unread: count > 0 && say("unread", { count }),
    });
  });
}
