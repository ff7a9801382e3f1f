// What the console knows of the dispatch room: the board by the link, and the selected incident by asking.

import { stamped } from "../../common/dispatch/sending.js";
import { fetchJson } from "../../common/page.js";
import { Shelf } from "../../common/shelf.js";

const PATIENCE_MS = 3000;
const isOurs = ({ kind }) => kind.startsWith("dispatch.");

/** Emits "board", "incident", "leaving" before another is selected, and "refused" ({event, code}). */
export class Room extends EventTarget {
  board = null;
  incident = null;
  /** An incident's id, or until that is known, its call's. */
  selectedId;

  #feed;
  #kept;
  #asked = 0;
  #answered = 0;
  #receipts = new Map();

  constructor(feed, owner) {
    super();
    this.#feed = feed;
    this.#kept = new Shelf("sessionStorage", `dispatch/${owner}`);
    this.selectedId = this.#kept.get("selected");
    feed.on("page", ({ dispatch }) => dispatch && this.takeBoard(dispatch));
    feed.on("receipt", ({ event, outcome, code }) => {
      if (!isOurs(event)) return;
      this.#receipts.get(event.id)?.(outcome === "refused" ? code : null);
      const isExpected = this.#receipts.delete(event.id);
      if (outcome === "refused") this.#emit("refused", { event, code, isExpected });
      this.refresh();
    });
  }

  on(name, listener) {
    this.addEventListener(name, ({ detail }) => listener(detail));
  }

  takeBoard(board) {
    this.board = board;
    this.#emit("board");
    this.refresh();
  }

  /** Returns the event's id. With no subject, the event is its own. */
  send(kind, subject, fields) {
    return this.#feed.send(`dispatch.${kind}`, subject, stamped(fields));
  }

  /** Resolves to why the event was refused, or to null. */
  outcomeOf(eventId) {
    return new Promise((resolve) => this.#receipts.set(eventId, resolve));
  }

  select(id) {
    if (id === this.selectedId) return;
    this.#emit("leaving");
    this.selectedId = id;
    this.#kept.set("selected", id);
    this.incident = null;
    this.#emit("incident");
    this.refresh();
  }

  /** Whether the desk has all that was typed here, and the incident is as the desk now has it. */
  async settle() {
    const deadline = performance.now() + PATIENCE_MS;
    while (this.#feed.pending().some((event) => isOurs(event) && event.standing === "unsent")) {
      if (performance.now() > deadline) return false;
      await new Promise((resolve) => setTimeout(resolve, 30));
    }
    return this.refresh();
  }

  ask(path) {
    return fetchJson(`/dispatch/${path}`, AbortSignal.timeout(PATIENCE_MS)).catch(() => null);
  }

  async refresh() {
    const [wanted, number] = [this.selectedId, ++this.#asked];
    const incident = wanted && (await this.ask(`incidents/${encodeURIComponent(wanted)}`));
    if (!incident || ![wanted, incident.id].includes(this.selectedId)) return false;
    if (number > this.#answered) {
      this.#answered = number;
      this.selectedId = incident.id;
      this.incident = incident;
      this.#emit("incident");
    }
    return true;
  }

  #emit(name, detail) {
    this.dispatchEvent(new CustomEvent(name, { detail }));
  }
}
