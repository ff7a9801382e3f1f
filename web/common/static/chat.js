// The transcript and the message box, for both sides of a call.

import { wellFormed } from "./outbox.js";
import { $, fill, say, syncList } from "./page.js";
import { Shelf } from "./shelf.js";

const UNSENT = new Set(["unsent", "outbox", "refused"]);

/** @param note gives the small print under a line */
export function showLines(list, lines, side, note) {
  syncList(list, $("#line"), lines, (element, line) => {
    element.classList.toggle("own", line.side === side);
    element.classList.toggle("unsent", UNSENT.has(line.standing));
    fill(element, { text: line.text, note: note(line) });
  });
}

/** Keeps `scroller` at its end as it grows, unless the reader has scrolled back. Returns "go to the end". */
export function followEnd(scroller) {
  let following = true;
  let lastTop = 0;
  const toEnd = () => {
    following = true;
    scroller.scrollTop = scroller.scrollHeight;
  };
  scroller.addEventListener("scroll", () => {
    const atEnd = scroller.scrollHeight - scroller.scrollTop - scroller.clientHeight < 40;
    following = atEnd || (following && scroller.scrollTop >= lastTop);
    lastTop = scroller.scrollTop;
  });
  const observer = new ResizeObserver(() => following && toEnd());
  for (const element of [scroller, ...scroller.children]) observer.observe(element);
  return toEnd;
}

/** A message box that keeps each call's draft, also across a reload. */
export class Composer {
  #box;
  #warning;
  #drafts;
  #callId = null;

  constructor(form, owner, { enterSends, onSend }) {
    this.#box = $("textarea", form);
    this.#warning = $(".caution", form);
    this.#drafts = new Shelf("sessionStorage", `draft/${owner}`);
    this.#box.addEventListener("input", () => this.#keep());
    this.#box.addEventListener("keydown", (event) => {
      // The Enter that confirms an IME conversion; Safari reports it only by its key code.
      const converting = event.isComposing || event.keyCode === 229;
      if (!enterSends || event.key !== "Enter" || event.shiftKey || converting) return;
      event.preventDefault();
      form.requestSubmit();
    });
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      const text = wellFormed(this.#box.value).trim();
      if (!text || this.#excess() > 0) return;
      onSend(this.#callId, text);
      this.#box.value = "";
      this.#keep();
      this.focus();
    });
  }

  show(callId) {
    if (callId === this.#callId) return;
    this.#callId = callId;
    this.#box.value = this.#drafts.get(callId) ?? "";
    this.#keep();
  }

  focus() {
    this.#box.focus();
  }

  /** Counted and shown, where `maxlength` would silently cut a pasted text short. */
  #excess() {
    return [...this.#box.value.trim()].length - Number(this.#box.dataset.limit);
  }

  #keep() {
    if (this.#box.value) this.#drafts.set(this.#callId, this.#box.value);
    else this.#drafts.delete(this.#callId);
    const excess = this.#excess();
    this.#warning.hidden = excess <= 0;
    this.#warning.textContent = excess > 0 ? say("too-long", { excess }) : "";
  }
}
