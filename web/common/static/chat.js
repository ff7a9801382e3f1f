// The transcript and the message box, for both sides of a call.

import { wellFormed } from "./outbox.js";
import { $, fill, inLanguage, say, syncList } from "./page.js";
import { Shelf } from "./shelf.js";

const UNSENT = new Set(["unsent", "outbox", "refused"]);
const PHOTO_RETRY_MS = 3000;

/**
 * @param how.note gives the small print under a line
 * @param how.photoUrl gives the address of a line's photo
 * @param how.answerable the line whose choices are buttons; the others' are only shown
 */
export function showLines(list, lines, { side, note, photoUrl, answerable }) {
  syncList(list, $("#line"), lines, (element, line) => {
    element.classList.toggle("own", line.side === side);
    element.classList.toggle("unsent", UNSENT.has(line.standing));
    const text = line.phrase ? inLanguage(line.phrase) : line.text;
    fill(element, { text: !line.photo && text, note: note(line) });

    const extra = $(".line-extra", element);
    if (!extra.firstChild && line.photo) extra.append(photo(line.photo, photoUrl(line)));
    if (!extra.firstChild && line.card) extra.append($(`#card-${line.card}`).content.cloneNode(true));

    const offered = side === "dispatcher" || line === answerable ? (line.choices ?? []) : [];
    const choices = offered.map((phrase, index) => ({ id: `${index} ${line.id}`, phrase }));
    syncList($(".line-choices", element), $("#line-choice"), choices, (item, { phrase }) => {
      fill(item, { label: inLanguage(phrase) });
    });
  });
}

function photo({ width, height }, url) {
  const frame = $("#line-photo").content.firstElementChild.cloneNode(true);
  const image = Object.assign($("img", frame), { width, height, src: url });
  if (frame.href !== undefined) frame.href = url;
  let tries = 0;
  image.addEventListener("error", () => {
    tries += 1;
    setTimeout(
      () => image.isConnected && Object.assign(image, { src: `${url}?try=${tries}` }),
      PHOTO_RETRY_MS,
    );
  });
  return frame;
}

/**
 * Keeps the newest item of `scroller` in view as it grows, unless the reader has scrolled away.
 * An item taller than the view shows from its top. Returns "go there now".
 */
export function followEnd(scroller) {
  let following = true;
  let placedAt = 0;
  const toEnd = () => {
    const newest = [...scroller.querySelectorAll(".line, .card")].filter((item) => item.offsetParent).pop();
    const above = newest ? newest.getBoundingClientRect().top - scroller.getBoundingClientRect().top : 0;
    scroller.scrollTop += above - 8;
    placedAt = scroller.scrollTop;
    following = true;
  };
  scroller.addEventListener("scroll", () => {
    const atEnd = scroller.scrollHeight - scroller.scrollTop - scroller.clientHeight < 40;
    following = atEnd || Math.abs(scroller.scrollTop - placedAt) < 40;
  });
  let frame;
  const observer = new ResizeObserver(() => {
    cancelAnimationFrame(frame);
    if (following) frame = requestAnimationFrame(toEnd);
  });
  for (const element of [scroller, ...scroller.children]) observer.observe(element);
  return toEnd;
}

/** A message box that keeps each call's draft, also across a reload. */
export class Composer {
  #box;
  #warning;
  #drafts;
  #callId = null;

  constructor(form, owner, { enterSends, onSend, onType }) {
    this.#box = $("textarea", form);
    this.#warning = $(".caution", form);
    this.#drafts = new Shelf("sessionStorage", `draft/${owner}`);
    this.#box.addEventListener("input", () => {
      this.#keep();
      onType(this.#callId);
    });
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
      this.text = "";
      onSend(this.#callId, text);
      this.focus();
    });
  }

  show(callId) {
    if (callId === this.#callId) return;
    this.#callId = callId;
    this.text = this.#drafts.get(callId) ?? "";
  }

  get text() {
    return this.#box.value;
  }

  set text(text) {
    this.#box.value = text;
    this.#keep();
  }

  draftOf(callId) {
    return callId === this.#callId ? this.text : (this.#drafts.get(callId) ?? "");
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
