// The chat with the selected caller, and the actions that end or move it.

import { Composer, followEnd, showLines } from "../common/chat.js";
import { $, fill, say, setup, write } from "../common/page.js";
import { clockTime } from "../common/time.js";
import { callerName, isMine, placeName } from "./wording.js";

export class Talk {
  #feed;
  #call = null;
  #composer;
  #toEnd = followEnd($("#scroller"));

  constructor(feed) {
    this.#feed = feed;
    this.#composer = new Composer($("#composer"), `${setup.origin}/${setup.user}`, {
      enterSends: true,
      onSend: (callId, text) => {
        feed.send("dispatcher.message", callId, { text });
        this.#toEnd();
      },
    });
    $("#complete").addEventListener("click", () => this.#complete());
    $("#take-over").addEventListener("click", () => this.#takeOver());
  }

  show(call) {
    const before = this.#call;
    this.#call = call;
    const panel = $("#talk");
    panel.hidden = !call;
    if (!call) return;
    const mine = isMine(call);
    $("#composer").hidden = $("#complete").hidden = !mine;
    $("#take-over").hidden = mine || call.status !== "active";
    this.#composer.show(call.id);
    fill(panel, {
      status: call.status === "active" ? say("held-by", { name: call.holder.name }) : say(call.status),
      accepted:
        call.accepted_at && say("accepted-at", { time: clockTime(call.accepted_at, { exact: true }) }),
      completed:
        call.completed_at && say("completed-at", { time: clockTime(call.completed_at, { exact: true }) }),
    });
    showLines($("#lines"), this.#feed.transcript(call.id, "dispatcher"), "dispatcher", note);
    // A caller's words are never left out of sight below the fold.
    if (before?.id !== call.id || before.caller_messages !== call.caller_messages) this.#toEnd();
    if (mine && !(before?.id === call.id && isMine(before))) this.focus();
  }

  focus() {
    this.#composer.focus();
  }

  async #complete() {
    // As it was when the button was pressed: a message that comes behind the dialog has not been read.
    const { id, ring, caller_messages: heard } = this.#call;
    if (await ask(say("confirm-complete"), this.#call))
      this.#feed.send("call.completed", id, { ring, heard });
  }

  async #takeOver() {
    const { id, ring, holder } = this.#call;
    if (await ask(say("confirm-take-over", holder), this.#call))
      this.#feed.send("call.taken-over", id, { ring });
  }
}

function note(line) {
  const who = line.side === "caller" ? say("caller") : line.name;
  const trouble = ["unsent", "outbox", "refused"].includes(line.standing) && say(`line-${line.standing}`);
  return [who, clockTime(line.at, { exact: true }), trouble].filter(Boolean).join(" ");
}

function ask(question, call) {
  const dialog = $("#confirm");
  write($("#confirm-question"), question);
  write($("#confirm-subject"), `${say(call.placed.emergency)} / ${callerName(call)} / ${placeName(call)}`);
  dialog.returnValue = "no";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => resolve(dialog.returnValue === "yes"), { once: true });
  });
}
