import { Shelf } from "./shelf.js";

/** Events that have no receipt yet. Each has its own key, so that two tabs cannot overwrite each other's. */
export class Outbox {
  #shelf;
  /** What the browser refused to store. */
  #unshelved = new Map();
  #held = new Set();

  constructor(owner) {
    this.#shelf = new Shelf("localStorage", `outbox/${owner}`);
  }

  events() {
    return this.#entries().flatMap(({ event }) => (this.#held.has(event.id) ? [] : [event]));
  }

  add(event) {
    const order = (this.#entries().pop()?.order ?? 0) + 1;
    this.#shelf.set(event.id, { order, event });
    if (!this.#shelf.get(event.id)) this.#unshelved.set(event.id, { order, event });
  }

  /** It keeps its place, and is not sent again until it is released or the page is loaded anew. */
  hold(id) {
    this.#held.add(id);
  }

  release(ids = this.#held) {
    for (const id of ids) this.#held.delete(id);
  }

  remove(id) {
    this.#unshelved.delete(id);
    this.#shelf.delete(id);
  }

  /** Shared with every other tab, and with earlier pages. Sending an event twice does no harm. */
  #entries() {
    const entries = [...this.#shelf.values(), ...this.#unshelved.values()];
    return entries.filter((entry) => entry.event?.id).sort((a, b) => a.order - b.order);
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
