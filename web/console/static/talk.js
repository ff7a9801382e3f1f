// The chat with the selected caller.

import { Composer, followEnd, showLines } from "../common/chat.js";
import { $, fill, inLanguage, say, setup } from "../common/page.js";
import { clockTime } from "../common/time.js";
import { extrasOf } from "./templates.js";
import { centreName, isMine, knownPlace, personName } from "./wording.js";

const TYPING_EVERY_MS = 2000;
const TROUBLES = ["unsent", "outbox", "refused"];

const canWrite = (call) => isMine(call) || call.status === "shared";

export class Talk {
  #feed;
  #presence;
  #call = null;
  #composer;
  #toEnd = followEnd($("#scroller"));
  #typedAt = -TYPING_EVERY_MS;
  /** For each call, the template in its box and the draft that this displaced. */
  #picked = new Map();

  constructor(feed, presence) {
    this.#feed = feed;
    this.#presence = presence;
    this.#composer = new Composer($("#composer"), `${setup.origin}/${setup.user}`, {
      enterSends: true,
      onType: (callId) => this.#typing(callId),
      onSend: (callId, text) => this.#send(callId, text),
    });
    $("#attached button").addEventListener("click", () => {
      this.#picked.delete(this.#call.id);
      this.#showAttached();
      this.focus();
    });
  }

  get hasDraft() {
    return this.#composer.text.trim() !== "";
  }

  /** What would go unsaid if the chat ended now. */
  looseEnds() {
    const { draft } = this.#presence.of(this.#call.id);
    return [draft && say("caller-typing", { draft }), this.hasDraft && say("unsent-draft")]
      .filter(Boolean)
      .join(" ");
  }

  show(call) {
    const before = this.#call;
    this.#call = call;
    const panel = $("#talk");
    panel.hidden = !call;
    if (!call) return;
    $("#composer").hidden = !canWrite(call);
    this.#composer.show(call.id);
    this.#showAttached();
    const { online, draft } = this.#presence.of(call.id);
    const exactly = (time) => ({ time: clockTime(time, { exact: true }) });
    panel.classList.toggle("caller-offline", !online);
    fill(panel, {
      ...errands(call),
      status: statusOf(call),
      presence: say(online ? "online" : "offline"),
      draft,
      accepted: call.accepted_at && say("accepted-at", exactly(call.accepted_at)),
      completed: call.completed_at && say("completed-at", exactly(call.completed_at)),
    });
    showLines($("#lines"), this.#feed.transcript(call.id, "dispatcher"), {
      side: "dispatcher",
      note: (line) => note(call, line),
      photoUrl: (line) => `/calls/${line.call}/photos/${line.id}`,
    });
    // A caller's words are never left out of sight below the fold.
    if (before?.id !== call.id || before.caller_messages !== call.caller_messages) this.#toEnd();
    if (isMine(call) && !(before?.id === call.id && isMine(before)) && !$(".drawer:focus-within"))
      this.focus();
  }

  focus() {
    this.#composer.focus();
  }

  /** Puts a template in the box, to be read and perhaps changed before it is sent. */
  pick({ words, choices, card }) {
    const call = this.#call;
    if (!call || !canWrite(call)) return;
    // With no place to confirm, the likeliest is home.
    const place = knownPlace(call) || call.placed.registration.home.address;
    const filled = Object.entries(words).map(([code, text]) => [
      code,
      text?.replaceAll("{place}", () => place),
    ]);
    const phrase = Object.fromEntries(filled);
    const displaced = this.#picked.get(call.id)?.displaced ?? this.#composer.text;
    this.#picked.set(call.id, { phrase, choices, card, displaced });
    this.#composer.text = inLanguage(phrase);
    this.#showAttached();
    this.focus();
  }

  #send(callId, text) {
    const { phrase, choices, card, displaced = "" } = this.#picked.get(callId) ?? {};
    // Once its words have been changed, a template's translations no longer say the same.
    const translated = phrase && text === inLanguage(phrase).trim();
    this.#feed.send("dispatcher.message", callId, {
      text,
      choices,
      card,
      ...(translated && { text: phrase.ja, phrase }),
    });
    this.#picked.delete(callId);
    this.#composer.text = displaced;
    this.#showAttached();
    this.#toEnd();
  }

  #typing(callId) {
    if (!this.hasDraft) {
      this.#picked.delete(callId);
      this.#showAttached();
    } else if (performance.now() - this.#typedAt > TYPING_EVERY_MS) {
      this.#typedAt = performance.now();
      this.#feed.signal("typing", { call: callId });
    }
  }

  #showAttached() {
    const picked = this.#picked.get(this.#call.id);
    const attached = picked && extrasOf(picked);
    fill($("#attached"), { attached });
    $("#attached").hidden = !attached;
  }
}

function statusOf(call) {
  const named = call.holder && ["active", "held", "shared", "elsewhere"].includes(call.status);
  return named ? say(`status-${call.status}`, { name: personName(call, call.holder) }) : say(call.status);
}

function errands(call) {
  const { callback, beacon } = call;
  const centres = call.ringing_at.map((id) => centreName(call, id)).join("、");
  $('[data-field="callback"]').classList.toggle(
    "caution",
    Boolean(callback) && !["asked", "sent"].includes(callback.state),
  );
  return {
    transfer: centres && ["active", "held"].includes(call.status) && say("transfer-pending", { centres }),
    callback: callback && say(`callback-${callback.state}`, { time: clockTime(callback.at) }),
    beacon: beacon && say(`beacon-${beacon.state}`, { time: clockTime(beacon.at) }),
  };
}

function note(call, line) {
  return [
    line.side === "caller" ? say("caller") : line.name && personName(call, line),
    clockTime(line.at, { exact: true }),
    TROUBLES.includes(line.standing) && say(`line-${line.standing}`),
    line.photo?.scanned === false && say("unscanned"),
  ]
    .filter(Boolean)
    .join(" ");
}
