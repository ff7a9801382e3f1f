// How the call stands. "Sent", "reached the desk" and "accepted" each appear only when so.

import { $, fill, say, write } from "../common/page.js";
import { clockTime } from "../common/time.js";
import { showUnsent } from "./unsent.js";

// When to suggest asking a bystander: soon if no desk has the call, later if it is ringing at one.
const STALLED_MS = 2000;
const UNDELIVERED_MS = 10000;
const UNANSWERED_MS = 60000;

let wait = { for: null, since: 0 };

function waitedMs(what) {
  if (wait.for !== what) wait = { for: what, since: performance.now() };
  return performance.now() - wait.since;
}

/** @param stuck whether a message of the caller's has yet to reach a desk */
export function showStanding(call, { stuck, offline }) {
  const unanswered = !call || ["unsent", "waiting"].includes(call.status);
  const cutOff = unanswered ? !call?.delivered : stuck;
  const waited = waitedMs(`${call?.id} ${call?.ring} ${unanswered} ${!unanswered && stuck}`);
  const overdue = cutOff ? waited > UNDELIVERED_MS : unanswered && waited > UNANSWERED_MS;
  const hopeless = call?.status === "refused" || (unanswered && (call?.alerted || (cutOff && offline)));
  $("#unanswered").hidden = Boolean(call?.practice) || !(overdue || hopeless);
  showUnsent(call, offline || waited > STALLED_MS);
  $("#draft-note").style.visibility = offline || cutOff || call?.status === "completed" ? "hidden" : "";
  $("#unreached").hidden = !cutOff;
  $("#no-answer").hidden = cutOff;
  showWaiting(call);
  showMilestones(call);
  showHelp(call?.help);
  write($("#news"), call ? news(call) : "");
  $("#news").hidden = !$("#news").textContent;
}

function showHelp(help) {
  write($("#help"), help ? say(help) : "");
  $("#help").hidden = !help;
  $("#help").classList.toggle("urgent", help === "none-coming");
}

function showWaiting(call) {
  const card = $("#waiting");
  card.hidden = !["unsent", "refused", "waiting"].includes(call?.status);
  if (card.hidden) return;
  const sent = call.status === "waiting";
  const real = sent && !call.practice;
  const ringing = call.ring > 1 ? "again" : "calling";
  const stage = real ? ringing : { waiting: "practice" }[call.status];
  for (const heading of card.querySelectorAll("[data-stage]")) {
    heading.hidden = heading.dataset.stage !== (stage ?? call.status);
  }
  const shown = {
    trying: call.status === "unsent",
    sent: real,
    connecting: real && !call.delivered,
    delivered: real && call.delivered,
    stay: real && call.ring === 1,
  };
  for (const step of card.querySelectorAll("[data-progress]")) step.hidden = !shown[step.dataset.progress];
}

function showMilestones(call) {
  const accepted = call?.accepted_at;
  const completed = call?.status === "completed";
  $("#opening").hidden = !accepted;
  fill($("#opening"), {
    accepted: accepted && !call.practice && say("accepted", { time: clockTime(accepted) }),
    greeting:
      accepted && say(call.practice ? "greeting-practice" : "greeting", { centre: call.first_centre }),
  });
  $("#closing").hidden = !completed;
  fill($("#closing"), {
    closing: completed && say(`closing-${call.practice ? "practice" : call.emergency}`),
    time: clockTime(call?.completed_at),
  });
}

function news({ status, ring, practice, ringing_at: ringing, centre, first_centre }) {
  if (status === "waiting")
    return ringing.length > 1 ? say("also-ringing", { centres: ringing.slice(1).join("、") }) : "";
  if (ringing.length > 0) return say("transferring", { centres: ringing.join("、") });
  if (status === "held") return say("held");
  return status === "active" && !practice && (ring > 1 || centre !== first_centre)
    ? say("handed-over", { centre })
    : "";
}
