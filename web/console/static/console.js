// The console: one selected call, and everything else derived from the feed.

import { CallFeed } from "../common/feed.js";
import { $, onItem, setup, write } from "../common/page.js";
import { Shelf } from "../common/shelf.js";
import { clockTime } from "../common/time.js";
import { acknowledge, notify, showFaults, showRinging } from "./alerts.js";
import { showDetails } from "./details.js";
import { inOrder, showList } from "./list.js";
import { watchForNotices } from "./notices.js";
import { Talk } from "./talk.js";
import { isMine } from "./wording.js";

const owner = `${setup.origin}/${setup.user}`;
const feed = new CallFeed({ origin: setup.origin, owner, hello: { user: setup.user }, silenceMs: 4000 });
const talk = new Talk(feed);
const kept = new Shelf("sessionStorage", `console/${owner}`);
/** How many of each caller's messages have been on this screen. */
const seen = new Map();
let selectedId = kept.get("selected");

function render() {
  $("#cut-off").hidden = !feed.lost;
  if (!feed.loaded) return;
  const calls = listed();
  const waiting = calls.filter((call) => call.status === "waiting");
  if (!feed.calls.has(selectedId)) selectedId = (calls.find(isMine) ?? waiting[0])?.id;
  const selected = feed.calls.get(selectedId);
  if (selected) seen.set(selected.id, selected.caller_messages);
  const accepting = feed.pending().filter(({ kind }) => kind === "call.accepted");

  showRinging(waiting, new Set(accepting.map(({ subject }) => subject)));
  showFaults(feed.faults);
  showList(calls, selectedId, (call) =>
    call.completed_at ? 0 : call.caller_messages - (seen.get(call.id) ?? 0),
  );
  $("#no-selection").hidden = Boolean(selected);
  talk.show(selected);
  showDetails(selected);
}

/** The calls in order. A console stays open for months, so the oldest completed ones are let go. */
function listed() {
  const completed = inOrder(feed.calls.values()).filter((call) => call.status === "completed");
  for (const { id } of completed.slice(setup.shownCompleted)) {
    feed.forget(id);
    seen.delete(id);
  }
  return inOrder(feed.calls.values());
}

function select(id) {
  selectedId = id;
  kept.set("selected", id);
  render();
}

function accept(id) {
  notify("");
  feed.send("call.accepted", id, { ring: feed.calls.get(id).ring });
  select(id);
}

function step(by) {
  const calls = listed();
  const next = calls[calls.findIndex(({ id }) => id === selectedId) + by];
  if (!next) return;
  select(next.id);
  $('#calls [aria-current="true"]').scrollIntoView({ block: "nearest" });
}

/** A key presses the first such button that is there to be pressed. */
function press(selector) {
  [...document.querySelectorAll(selector)].find((button) => button.offsetParent && !button.disabled)?.click();
}

const KEYS = {
  F2: () => press("#ringing button"),
  F4: () => talk.focus(),
  F7: () => press("#faults button"),
  F8: () => press("#complete"),
  F9: () => press("#take-over"),
  Escape: () => notify(""),
  "Alt+ArrowUp": () => step(-1),
  "Alt+ArrowDown": () => step(1),
};

document.addEventListener("keydown", (event) => {
  const act = KEYS[(event.altKey ? "Alt+" : "") + event.key];
  // F7 to F9 and Escape also belong to the Japanese input method while it is converting.
  if (!act || event.isComposing || event.ctrlKey || event.metaKey || $("#confirm").open) return;
  event.preventDefault();
  // A held F2 must not accept one call after another.
  if (!event.repeat || event.altKey) act();
});

onItem($("#ringing"), accept);
onItem($("#calls"), select);
onItem($("#faults"), acknowledge);
$("#notice button").addEventListener("click", () => notify(""));
watchForNotices(feed);
feed.addEventListener("change", render);
feed.addEventListener("rejected", () => location.assign("/"));

const tick = () => write($("#clock"), clockTime(Date.now(), { exact: true }));
tick();
setInterval(tick, 500);
