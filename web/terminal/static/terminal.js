// A terminal's link: the view that it is sent, and the presses that it has yet to deliver.

import { showNotices } from "../common/dispatch/lists.js";
import { stamped, withAges } from "../common/dispatch/sending.js";
import { Link } from "../common/link.js";
import { newId, Outbox } from "../common/outbox.js";
import { $, setup, write } from "../common/page.js";
import { Shelf } from "../common/shelf.js";
import { clockTime } from "../common/time.js";

const SILENCE_MS = 5000;

export class Terminal {
  #outbox = new Outbox(setup.origin);
  /** So that a tablet that restarts out of coverage still has its order and its buttons. */
  #kept = new Shelf("localStorage", `terminal/${setup.origin}`);
  #link;
  #render;
  view = this.#kept.get("view");

  constructor(render) {
    this.#render = render;
    this.#link = new Link({
      hello: { token: setup.token },
      silenceMs: SILENCE_MS,
      outbox: this.#outbox,
      outgoing: withAges,
      onPage: ({ body }) => {
        $("#cut-off").hidden = $("#revoked").hidden = true;
        if (body.view) this.#take(body.view);
      },
      onReceipt: (_, { outcome }) => {
        $("#refused").hidden = outcome !== "refused";
        this.#show();
      },
      onSignal: () => {},
      onDrop: () => {
        $("#cut-off").hidden = !$("#revoked").hidden;
      },
      onRejected: () => {
        [$("#revoked").hidden, $("#cut-off").hidden] = [false, true];
        this.#kept.delete("view");
        for (const part of document.querySelectorAll("main > :not(.bands)")) part.remove();
        this.view = null;
      },
    });
    queueMicrotask(() => this.#show());
    setInterval(() => write($("#clock"), clockTime(Date.now(), { exact: true })), 500);
    keepForOffline();
    stayAwake();
    document.addEventListener("visibilitychange", stayAwake);
  }

  get unsent() {
    return this.#outbox.events();
  }

  /** With no subject, the desk finds the incident. */
  send(kind, subject, fields) {
    const id = newId(setup.origin);
    this.#outbox.add(stamped({ ...fields, id, kind: `dispatch.${kind}`, subject: subject ?? id }));
    this.#link.flush();
    this.#show();
  }

  signal(name, body) {
    this.#link.signal(name, body);
  }

  #take(view) {
    if (!$("#map")) return location.reload(); // it was turned away, and is now let in
    this.view = view;
    this.#kept.set("view", view);
    this.#show();
  }

  #show() {
    if (!this.view) return;
    if (this.view.name) document.title = $("#name").textContent = this.view.name;
    showNotices($("#notices"), this.view.notices);
    this.#render(this.view);
  }
}

function stayAwake() {
  if (document.visibilityState === "visible") navigator.wakeLock?.request("screen").catch(() => {});
}

async function keepForOffline() {
  try {
    await navigator.serviceWorker.register("/offline.js", { scope: "/t/" });
    const { active } = await navigator.serviceWorker.ready;
    const loaded = performance.getEntriesByType("resource").map(({ name }) => name);
    const parts = new Set([$("script[src]").src, ...loaded.filter((url) => url.includes("/static/"))]);
    active.postMessage({ page: setup.base, parts: [...parts] });
  } catch {
    // With a certificate that the device does not trust, for one. Presses are kept all the same.
  }
}
