// The call list.

import { $, fill, say, syncList } from "../common/page.js";
import { clockTime } from "../common/time.js";
import { callerName, placeName } from "./wording.js";

const RANK = { waiting: 0, active: 1, completed: 2 };

/** Waiting calls first, the longest wait on top; completed ones last, the latest on top. */
export function inOrder(calls) {
  const time = (call) => (call.completed_at ? -Date.parse(call.completed_at) : Date.parse(call.rang_at));
  return [...calls].sort((a, b) => RANK[a.status] - RANK[b.status] || time(a) - time(b));
}

export function showList(calls, selectedId, unread) {
  $("#no-calls").hidden = calls.length > 0;
  syncList($("#calls"), $("#call-row"), calls, (element, call) => {
    const count = unread(call);
    Object.assign(element.dataset, { emergency: call.placed.emergency, status: call.status });
    element.setAttribute("aria-current", String(call.id === selectedId));
    fill(element, {
      kind: say(call.placed.emergency),
      name: callerName(call),
      status: say(call.status),
      outside: !call.inside && say("outside"),
      place: placeName(call),
      times: say(call.completed_at ? "times-completed" : "times-open", {
        placed: clockTime(call.placed.at),
        completed: clockTime(call.completed_at),
      }),
      holder: call.holder?.name,
      unread: count > 0 && say("unread", { count }),
    });
  });
}
