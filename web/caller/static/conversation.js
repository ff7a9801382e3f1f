// The call screen's chat.

import { Composer, followEnd, showLines } from "../common/chat.js";
import { $, onItem, say, setup, write } from "../common/page.js";
import { clockTime } from "../common/time.js";
import { findCall, screenOf } from "./calls.js";
import { announcePresence } from "./presence.js";
import { current, go, onScreen, settle } from "./screens.js";
import { showStanding } from "./waiting.js";

const TYPING_MS = 4000;

export function setUpConversation(feed) {
  const toEnd = followEnd($("#scroller"));
  const composer = new Composer($("#composer"), setup.origin, {
    enterSends: false,
    onType: () => announce(),
    onSend(callId, text) {
      feed.send("caller.message", callId, { text });
      announce();
      toEnd();
    },
  });
  const announce = announcePresence(feed, (callId) => composer.draftOf(callId));
  let typing = { call: null, until: 0 };
  let replies = 0;

  function render() {
    const state = current();
    if (state.screen !== "call") return;
    const call = findCall(feed, state.call);
    if (!call && feed.loaded && !feed.lost) return go({ screen: "start" }); // a tab restored long after its call
    if (call && call.emergency !== state.emergency) return go(screenOf(call)); // opened by a mailed link
    composer.show(state.call);

    const questionWasAt = $("#question").getBoundingClientRect().top;
    const lines = feed.transcript(state.call, "caller");
    const marks = marksOf(lines, call);
    const theirs = lines.filter((line) => line.side === "dispatcher");
    showLines($("#lines"), lines, {
      side: "caller",
      note: (line) =>
        `${marks.has(line) ? say(`line-${marks.get(line)}`) : speaker(line, call)} ${clockTime(line.at)}`,
      photoUrl: (line) => `${setup.base}/calls/${line.call}/photos/${line.id}`,
      answerable: openQuestion(lines),
    });
    const stuck = [...marks.values()].some((mark) => mark === "unsent" || mark === "sent");
    showStanding(call, { stuck, offline: feed.lost });

    if (theirs.length !== replies) {
      replies = theirs.length;
      typing.until = 0;
      toEnd();
    }
    $("#typing").hidden = typing.call !== state.call || performance.now() > typing.until;
    write($("#typing"), say("typing"));
    // News of the call moves the answers, and a tap that is on its way would give the wrong one.
    if ($("#question").getBoundingClientRect().top !== questionWasAt) settle($("#question"));
  }

  onItem($("#lines"), (id) => {
    const [choice, question] = id.split(" ");
    const { call } = current();
    const phrase = feed.transcript(call).find((line) => line.id === question).choices[choice];
    settle();
    feed.send("caller.message", call, {
      text: phrase.ja,
      phrase,
      reply_to: question,
      choice: Number(choice),
    });
    toEnd();
  });
  feed.on("signal:typing", ({ call }) => {
    typing = { call, until: performance.now() + TYPING_MS };
    render();
  });
  onScreen(() => {
    render();
    toEnd();
  });
  feed.on("change", render);
  setInterval(render, 1000);
  return toEnd;
}

/** How far each of the caller's own lines has got. */
function marksOf(lines, call) {
  const marks = new Map();
  let number = 0;
  for (const line of lines.filter(({ side }) => side === "caller")) {
    // An early line has been passed on by a gateway that could not store it.
    const known = { settled: "sent", early: "unsent" }[line.standing];
    if (known) number += 1;
    if (!known) marks.set(line, line.standing === "stored" ? "sent" : line.standing);
    else if (number <= call.read) marks.set(line, "read");
    else marks.set(line, number <= call.reached ? "reached" : known);
  }
  return marks;
}

function speaker(line, call) {
  if (call.practice) return say("practice");
  return Object.keys(call.centres).length > 1 ? call.centres[line.centre] : say("dispatcher");
}

/** The latest message with answer buttons, until one of them has been pressed. */
function openQuestion(lines) {
  const asked = lines.filter((line) => line.choices?.length > 0).pop();
  const answered = lines.slice(lines.indexOf(asked)).some((line) => line.side === "caller" && line.phrase);
  return answered ? null : asked;
}
