// The call screen. It says "sent", "reached the desk" and "accepted" only when each is so.

import { Composer, followEnd, showLines } from "../common/chat.js";
import { $, fill, say, setup } from "../common/page.js";
import { clockTime } from "../common/time.js";
import { current, go, onScreen } from "./screens.js";

// When to suggest asking a bystander: soon if no desk has the call, later if it is ringing at one.
const UNDELIVERED_MS = 10000;
const UNANSWERED_MS = 60000;

/** The feed's calls and the ones that it does not know yet, newest first. */
export function ownCalls(feed) {
  const dialled = feed
    .pending()
    .filter((event) => event.kind === "call.placed" && !feed.calls.has(event.id))
    .map(({ id, emergency, tapped_at, standing }) => ({
      id,
      emergency,
      placed_at: tapped_at,
      ring: 1,
      status: standing === "stored" ? "waiting" : standing,
    }));
  return [...dialled, ...feed.calls.values()].sort(
    (a, b) => Date.parse(b.placed_at) - Date.parse(a.placed_at),
  );
}

export function setUpConversation(feed) {
  const toEnd = followEnd($("#scroller"));
  const composer = new Composer($("#composer"), setup.origin, {
    enterSends: false,
    onSend(callId, text) {
      feed.send("caller.message", callId, { text });
      toEnd();
    },
  });
  let wait = { for: null, since: 0 };

  function waitedMs(what) {
    if (wait.for !== what) wait = { for: what, since: performance.now() };
    return performance.now() - wait.since;
  }

  function render() {
    const state = current();
    if (state.screen !== "call") return;
    const call = ownCalls(feed).find(({ id }) => id === state.call);
    if (!call && feed.loaded) return go({ screen: "start" }); // a tab restored long after its call
    composer.show(state.call);

    const lines = feed.transcript(state.call, "caller");
    showLines($("#lines"), lines, "caller", note);
    showMilestones(call);
    showWaiting(call);

    const stuck = lines.some((line) => line.standing === "unsent");
    const waiting = !call || stuck || ["unsent", "waiting"].includes(call.status);
    const patience = call?.delivered && !stuck ? UNANSWERED_MS : UNDELIVERED_MS;
    const waited = waitedMs(waiting && `${state.call} ${call?.ring} ${stuck && call?.status !== "unsent"}`);
    $("#unanswered").hidden = call?.status !== "refused" && !(waiting && waited > patience);
  }

  onScreen(() => {
    render();
    toEnd();
  });
  feed.addEventListener("change", render);
  setInterval(render, 1000);
}

function note(line) {
  const standing = { unsent: "line-unsent", refused: "line-refused" }[line.standing] ?? "line-sent";
  return `${say(line.side === "caller" ? standing : "dispatcher")} ${clockTime(line.at)}`;
}

function showMilestones(call) {
  const accepted = call?.accepted_at;
  const completed = call?.status === "completed";
  $("#opening").hidden = !accepted;
  fill($("#opening"), {
    accepted: accepted && say("accepted", { time: clockTime(accepted) }),
    greeting: accepted && say("greeting", { centre: call.centre }),
  });
  $("#closing").hidden = !completed;
  fill($("#closing"), {
    closing: completed && say(`closing-${call.emergency}`),
    time: clockTime(call?.completed_at),
  });
}

function showWaiting(call) {
  const card = $("#waiting");
  card.hidden = !["unsent", "refused", "waiting"].includes(call?.status);
  if (card.hidden) return;
  const sent = call.status === "waiting";
  const ringing = call.ring > 1 ? "again" : "calling";
  for (const heading of card.querySelectorAll("[data-stage]")) {
    heading.hidden = heading.dataset.stage !== (sent ? ringing : call.status);
  }
  $(".progress", card).hidden = $("#keep-open").hidden = call.status === "refused";
  const reached = { sent, delivered: Boolean(call.delivered), accepted: false };
  let begun = true;
  for (const step of card.querySelectorAll("[data-progress]")) {
    const done = reached[step.dataset.progress];
    step.hidden = !begun;
    $(".done", step).hidden = !done;
    $(".not-yet", step).hidden = done;
    begun &&= done;
  }
}
