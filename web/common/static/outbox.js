import { Shelf } from "./shelf.js";

/** Events that have no receipt yet. Each has its own key, so that two tabs cannot overwrite each other's. */
export class Outbox {
  #shelf;
  #entries = new Map();

  constructor(owner) {
    this.#shelf = new Shelf("localStorage", `outbox/${owner}`);
    this.adopt();
  }

  /** Takes on what an earlier page or another tab left unsent. Sending an event twice does no harm. */
  adopt() {
    for (const entry of this.#shelf.values()) {
      if (entry.event?.id) this.#entries.set(entry.event.id, entry);
    }
  }

  events() {
    return [...this.#entries.values()].sort((a, b) => a.order - b.order).map((entry) => entry.event);
  }

  add(event) {
    this.adopt();
    const order = Math.max(0, ...[...this.#entries.values()].map((entry) => entry.order)) + 1;
    this.#entries.set(event.id, { order, event });
    this.#shelf.set(event.id, { order, event });
  }

  remove(id) {
    this.#entries.delete(id);
    this.#shelf.delete(id);
  }
}

export function newId(origin) {
  const bytes = crypto.getRandomValues(new Uint8Array(16));
  return `${origin}:${Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("")}`;
}

/** Half of a surrogate pair, as left by cutting an emoji in two, would get the whole event refused. */
export function wellFormed(text) {
  return new TextDecoder().decode(new TextEncoder().encode(text));
}
