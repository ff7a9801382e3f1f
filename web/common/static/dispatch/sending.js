// Dispatch events keep their real times however long they wait, and outlive a desk that cannot save them.

import { Outbox } from "../outbox.js";

export const stamped = (fields) => ({ ...fields, made_ms: Date.now() });

/** An age, not a time: this device's clock may be wrong. */
export const withAges = (events) =>
  events.map((event) => (event.made_ms ? { ...event, age_ms: Date.now() - event.made_ms } : event));

/** What a desk with a full disk has only in its memory. */
export class Unsaved {
  #kept;
  #resend;

  constructor(owner, resend) {
    this.#kept = new Outbox(`unsaved/${owner}`);
    this.#resend = resend;
  }

  hear(event, code) {
    if (code === "in-memory") this.#kept.add(event);
  }

  /** The desk may have restarted. If it has not, a repeat does no harm. */
  sendAgain() {
    for (const event of this.#kept.events()) {
      this.#resend(event);
      this.#kept.remove(event.id);
    }
  }
}
