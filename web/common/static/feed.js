import { Link } from "./link.js";
import { newId, Outbox } from "./outbox.js";

const isLine = (event) => event.kind.endsWith(".message");

/**
 * The calls that this page may see, kept current over the link, together with what it has yet to send.
 * Emits "change", "page" (its body), "receipt" ({event, outcome, code}), "rejected" (a code), and each signal
 * under its own name.
 */
export class CallFeed extends EventTarget {
  calls = new Map();
  faults = [];
  /** Whether a snapshot has come, and whether the link has failed since its last page. */
  loaded = false;
  lost = false;

  #origin;
  #outbox;
  #link;
  #lines = new Map();
  #server;
  /** Answered events that the feed does not show: stored ones until it does, refused ones for good. */
  #answered = new Map();

  constructor({ origin, owner = origin, ...options }) {
    super();
    this.#origin = origin;
    this.#outbox = new Outbox(owner);
    this.#link = new Link({
      ...options,
      outbox: this.#outbox,
      onPage: (page) => this.#takePage(page),
      onReceipt: (event, receipt) => this.#takeReceipt(event, receipt),
      onSignal: ({ name, body }) => this.#emit(`signal:${name}`, body),
      onRejected: (code) => this.#emit("rejected", code),
      onDrop: () => {
        this.lost = true;
        this.#emit("change");
      },
    });
  }

  /** Queues an event and returns its id. With no subject, the event is its own. */
  send(kind, subject, fields) {
    const id = newId(this.#origin);
    this.#link.repeatLone();
    this.#outbox.add({ ...fields, id, kind, subject: subject ?? id });
    this.#link.flush();
    this.#emit("change");
    return id;
  }

  on(name, listener) {
    this.addEventListener(name, ({ detail }) => listener(detail));
  }

  signal(name, body) {
    this.#link.signal(name, body);
  }

  /** Sends what `outgoing` held back before. */
  flush() {
    this.#link.flush();
    this.#emit("change");
  }

  /** Takes everything about a call out of the outbox. */
  withdraw(callId) {
    for (const event of this.#outbox.events()) {
      if (event.subject === callId) this.#outbox.remove(event.id);
    }
    this.#emit("change");
  }

  /** This page's own events that the feed may not show yet, each with its `standing`. */
  pending() {
    const unsent = this.#outbox.events().filter((event) => !this.#answered.has(event.id));
    return [...this.#answered.values(), ...unsent.map((event) => ({ ...event, standing: "unsent" }))];
  }

  /** A call's lines in the gateway's order, then those still on their way. */
  transcript(callId, side) {
    const lines = this.#lines.get(callId) ?? new Map();
    const waiting = (line) => Number(line.standing !== "settled");
    const known = [...lines.values()].sort((a, b) => waiting(a) - waiting(b) || a.position - b.position);
    const own = this.pending().filter(
      (event) => event.subject === callId && isLine(event) && !lines.has(event.id),
    );
    return [...known, ...own.map((event) => ({ ...event, side }))];
  }

  /** Adds calls and lines, from a page or from a search. */
  take(body) {
    for (const call of body.calls) this.calls.set(call.id, call);
    for (const line of body.lines) {
      if (!this.#lines.has(line.call)) this.#lines.set(line.call, new Map());
      this.#lines.get(line.call).set(line.id, line);
    }
    for (const shown of [...body.calls, ...body.lines]) this.#answered.delete(shown.id);
  }

  forget(callId) {
    this.calls.delete(callId);
    this.#lines.delete(callId);
  }

  #takePage({ reset, more, body }) {
    if (reset) {
      this.calls.clear();
      this.#lines.clear();
    }
    this.take(body);

    const faults = body.faults ?? [];
    const news =
      reset || this.lost || body.calls.length > 0 || JSON.stringify(faults) !== JSON.stringify(this.faults);
    Object.assign(this, { faults, loaded: true, lost: false });
    // An old call that rings again arrives without its earlier lines, which a snapshot brings.
    const whole =
      reset || more || body.calls.every((call) => (this.#lines.get(call.id)?.size ?? 0) >= call.messages);
    // Each unit of a pair numbers the lines in its own way.
    const moved = !reset && body.server !== this.#server;
    this.#server = body.server;
    this.#emit("page", body);
    if (news) this.#emit("change");
    return whole && !moved;
  }

  #takeReceipt(event, { outcome, code }) {
    const shown = this.calls.has(event.id) || this.#lines.get(event.subject)?.has(event.id);
    if (!shown && (isLine(event) || event.kind.endsWith(".placed"))) {
      this.#answered.set(event.id, { ...event, standing: outcome });
    }
    this.#emit("receipt", { event, outcome, code });
    this.#emit("change");
  }

  #emit(name, detail) {
    this.dispatchEvent(new CustomEvent(name, { detail }));
  }
}
