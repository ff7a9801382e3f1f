// The browser's end of the link, which docs/link.md describes.

import { io } from "./vendor/socket.io.js";

const VERSION = 1;
const BATCH_EVENTS = 20;
const RETRY_MS = 1000;
const REJECTED_RETRY_MS = 15000;
// While a spare takes over, a dial that reaches the old unit hangs. So the first few are given up quickly.
const TAKEOVER = { silenceMs: 1300, dialMs: 500, pauseMs: 100, dials: 8 };

export class Link {
  /** True from a page's arrival until silence or a drop. An open socket alone proves nothing. */
  online = false;

  #options;
  #socket = null;
  #cursor = null;
  #sending = false;
  /** Events that the server has passed on but not stored. They go again later, and hold no others up. */
  #forwarded = new Set();
  /** Events that only one unit of a pair has. They go again ahead of newer ones, which so cannot overtake. */
  #lone = new Set();
  /** Of dispatch events, the highest that either unit has given us. */
  #turn = 0;
  #reminder;
  #failedDials = 0;
  #hasWebSockets = false;
  #silence;
  #receipt;
  #redial;
  #loss;

  /**
   * @param options.hello credentials for the server
   * @param options.silenceMs how long without a page means that the link is dead
   * @param options.hasSpare whether another server may take this one's address. A drop is then noticed
   *   sooner, and reported only if it lasts for `silenceMs`.
   * @param options.outgoing picks from the outbox what may go now, and may add to it
   * @param options.onPage returns false to be sent a fresh snapshot
   */
  constructor(options) {
    this.#options = options;
    // A phone drops sockets in the background without telling the page.
    const wake = () => {
      if (document.visibilityState === "visible" && (!this.online || options.redialOnWake)) this.#dial();
    };
    document.addEventListener("visibilitychange", wake);
    window.addEventListener("online", wake);
    window.addEventListener("offline", () => this.#drop());
    this.#dial();
  }

  /** Sends the outbox, one batch at a time, which keeps its order. */
  flush() {
    const socket = this.#socket;
    const { outbox, outgoing = (events) => events } = this.#options;
    const due = outgoing(outbox.events()).filter(({ id }) => !this.#reminder || !this.#forwarded.has(id));
    const batch = due.slice(0, BATCH_EVENTS).map((event) => this.#inOrder(event));
    if (!socket?.connected || this.#sending || batch.length === 0) return;
    this.#sending = true;
    this.#receipt = setTimeout(() => this.#drop(), 2 * this.#options.silenceMs);
    socket.emit("submit", batch, (answer) => {
      if (socket !== this.#socket) return;
      clearTimeout(this.#receipt);
      if (!answer.receipts) return this.#drop();
      const resume = () => {
        this.#sending = false;
        this.flush();
      };
      if (this.#takeReceipts(batch, answer.receipts)) resume();
      else this.#receipt = setTimeout(resume, RETRY_MS);
    });
  }

  /** Call it before a new event is added to the outbox. */
  repeatLone() {
    this.#options.outbox.release(this.#lone);
  }

  /** A transient message: sent if there is a link just now, and otherwise dropped. */
  signal(name, body) {
    if (this.#socket?.connected) this.#socket.emit("signal", { name, body });
  }

  /** What a unit needs to keep our order, when it has not heard what we sent to its partner. */
  #inOrder(event) {
    return this.#options.hasSpare
      ? { ...event, again: this.#lone.has(event.id), after_turn: this.#turn }
      : event;
  }

  #takeReceipts(batch, receipts) {
    return receipts.every((receipt, index) => {
      if (receipt.code === "forwarded") return this.#putOff(batch[index].id);
      if (receipt.outcome === "retry") return false;
      const { id, again } = batch[index];
      this.#forwarded.delete(id);
      this.#turn = Math.max(this.#turn, receipt.turn ?? 0);
      // What one unit has stored, the other cannot turn down. It has only not heard enough yet.
      if (receipt.code === "one-copy" || (again && receipt.outcome === "refused")) this.#lone.add(id);
      else this.#lone.delete(id);
      // A desk with a full disk may lose it in a restart.
      if (receipt.code === "in-memory" || this.#lone.has(id)) this.#options.outbox.hold(id);
      else this.#options.outbox.remove(id);
      if (!again) this.#options.onReceipt(batch[index], receipt);
      return true;
    });
  }

  #putOff(id) {
    this.#forwarded.add(id);
    this.#reminder ??= setTimeout(() => {
      this.#reminder = undefined;
      this.flush();
    }, RETRY_MS);
    return true;
  }

  #dial() {
    this.#hangUp();
    this.#options.outbox.release();
    const hasty = this.#isHasty();
    const tries = this.#failedDials++;
    const socket = io({
      auth: { version: VERSION, ...this.#options.hello },
      // Some networks break WebSockets, in ways that only silence reveals. Every other try does without.
      transports:
        (hasty && this.#hasWebSockets) || tries % 2 === 0 ? ["websocket"] : ["polling", "websocket"],
      reconnection: false,
      forceNew: true,
    });
    this.#socket = socket;
    this.#expectPage(hasty ? TAKEOVER.dialMs : this.#options.silenceMs);
    socket.on("connect", () => {
      if (hasty) this.#expectPage(this.#options.silenceMs);
      this.flush();
      socket.emit("follow", this.#cursor);
    });
    socket.on("page", (page) => this.#takePage(page));
    socket.on("signal", this.#options.onSignal);
    socket.on("disconnect", () => this.#drop());
    socket.on("connect_error", ({ data }) => {
      this.#drop(data?.code ? REJECTED_RETRY_MS : undefined);
      if (data?.code) this.#options.onRejected(data.code);
    });
  }

  #takePage(page) {
    const { hasSpare, silenceMs, onDrop } = this.#options;
    this.#expectPage(hasSpare ? TAKEOVER.silenceMs : silenceMs);
    clearTimeout(this.#loss);
    if (hasSpare) this.#loss = setTimeout(onDrop, silenceMs);
    this.#hasWebSockets = this.#socket.io.engine.transport.name === "websocket";
    this.online = true;
    this.#failedDials = 0;
    if (page.reset) this.#options.outbox.release();
    this.#cursor = this.#options.onPage(page) === false ? null : page.cursor;
    this.#socket.emit("follow", this.#cursor);
    this.flush(); // whatever a tab that has since closed left behind
  }

  #expectPage(withinMs) {
    clearTimeout(this.#silence);
    this.#silence = setTimeout(() => this.#drop(), withinMs);
  }

  #isHasty() {
    return this.#loss !== undefined && this.#failedDials < TAKEOVER.dials;
  }

  #drop(pauseMs = this.#isHasty() ? TAKEOVER.pauseMs : 300 + Math.random() * 700) {
    this.#hangUp();
    this.#redial = setTimeout(() => this.#dial(), pauseMs);
    this.online = false;
    if (this.#loss === undefined) this.#options.onDrop();
  }

  #hangUp() {
    for (const timer of [this.#silence, this.#receipt, this.#redial]) clearTimeout(timer);
    this.#socket?.off().disconnect();
    this.#socket = null;
    this.#sending = false;
    this.#forwarded.clear();
  }
}
