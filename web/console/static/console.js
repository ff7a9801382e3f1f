// The console: one selected call, and everything else derived from the feed.

import { withAges } from "../common/dispatch/sending.js";
import { CallFeed } from "../common/feed.js";
import { $, onItem, setup, write } from "../common/page.js";
import { keepPreferences } from "../common/preferences.js";
import { Shelf } from "../common/shelf.js";
import { clockTime } from "../common/time.js";
import { setUpActions } from "./actions.js";
import { notify, settleRinging, showRinging } from "./alerts.js";
import { dismiss } from "./confirm.js";
import { showDetails } from "./details.js";
import { closeDrawer, isOpen, openDrawer } from "./drawers.js";
import { setUpFaults, showFaults } from "./faults.js";
import { setUpKeys } from "./keys.js";
import { inOrder, showCalls } from "./list.js";
import { setUpMarkedTest } from "./marked-test.js";
import { watchForNotices } from "./notices.js";
import { moveWhenLost } from "./pair/moving.js";
import { setUpPair } from "./pair/tag.js";
import { post } from "./post.js";
import { CallerPresence, reportReading } from "./presence.js";
import { setUpSearch } from "./search.js";
import { setUpSound } from "./sound.js";
import { Talk } from "./talk.js";
import { setUpTemplates } from "./templates.js";
import { townNews } from "./towns.js";
import { isMine, isOver } from "./wording.js";

const owner = `${setup.origin}/${setup.user}`;
const feed = new CallFeed({
  origin: setup.origin,
  owner,
  hello: { user: setup.user },
  silenceMs: 3500,
  outgoing: withAges,
  hasSpare: Boolean($("#pair")),
});
const kept = new Shelf("sessionStorage", `console/${owner}`);
let selectedId = kept.get("selected");
let rung = new Set();

const selected = () => feed.calls.get(selectedId);
const talk = new Talk(feed, new CallerPresence(feed, () => talk.show(selected())));
const showActions = setUpActions(feed, () => talk.looseEnds());
const reportRead = reportReading(feed, () => ($(".workspace").hidden ? null : selected()));

function render() {
  $("#cut-off").hidden = !feed.lost;
  if (!feed.loaded) return;
  const calls = listed();
  const waiting = calls.filter((call) => call.status === "waiting");
  followTheWork(calls, waiting);
  const accepting = feed.pending().filter(({ kind }) => kind === "call.accepted");

  showRinging(waiting, new Set(accepting.map(({ subject }) => subject)));
  showFaults(feed.faults);
  showCalls($("#calls"), calls, selectedId);
  $("#no-calls").hidden = calls.length > 0;
  $("#no-selection").hidden = Boolean(selected());
  talk.show(selected());
  showDetails(selected());
  showActions(selected());
  reportRead();
  document.dispatchEvent(new Event("selected"));
}

/** A new call takes the screen from one that is over, but never from one that is going on. */
function followTheWork(calls, waiting) {
  const fresh = waiting.find(({ id }) => !rung.has(id));
  rung = new Set(waiting.map(({ id }) => id));
  if (selected()?.status === "hidden" && !isOpen("search")) turnTo(null);
  if (!selected()) turnTo((calls.find(isMine) ?? waiting[0])?.id);
  else if (fresh && isOver(selected())) turnTo(fresh.id);
}

/** The calls in order. A console stays open for months, so the oldest that are over are let go. */
function listed() {
  const over = inOrder(feed.calls.values()).filter(isOver);
  const visible = over.filter(({ status }) => status !== "hidden").slice(0, setup.limits.completed);
  for (const call of over) {
    if (!visible.includes(call) && call.id !== selectedId) feed.forget(call.id);
  }
  return inOrder(feed.calls.values()).filter(({ status }) => status !== "hidden");
}

function turnTo(id) {
  if ((id ?? null) === (selectedId ?? null)) return;
  dismiss();
  selectedId = id;
  kept.set("selected", id ?? null);
}

function select(id) {
  turnTo(id);
  render();
}

function accept(id) {
  if (rung.size > 1) settleRinging();
  notify("");
  dismiss();
  // The editor stays, with whatever was being written in it.
  if (!isOpen("editor")) closeDrawer();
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

setUpKeys({
  F4: () => talk.focus(),
  "Alt+A": () => $("#place-search input").focus(),
  Escape: () => dismiss() || closeDrawer() || notify(""),
  "Alt+ArrowUp": () => step(-1),
  "Alt+ArrowDown": () => step(1),
});
setUpSearch(feed, select);
setUpTemplates(feed, (template) => talk.pick(template));
const sound = setUpSound(feed, keepPreferences($("#settings form"), "console"));
// Apart, so that no fault in either can keep a call off the screen.
if ($("#quake")) import("./quakes/banner.js").then(({ setUpQuakes }) => setUpQuakes(feed, sound));
if ($("#dispatch")) {
  const calls = { selected };
  feed.on("page", ({ dispatch }) => Object.assign(calls, dispatch && { board: dispatch }));
  import("./dispatch/dispatch.js").then(({ setUpDispatch }) => setUpDispatch(feed, owner, calls));
}
setUpFaults(feed);
setUpMarkedTest(feed);
setUpPair(feed);
moveWhenLost(feed, owner);
watchForNotices(feed);
onItem($("#ringing"), accept);
onItem($("#calls"), select);
window.addEventListener("beforeprint", () => selectedId && post(`/calls/${selectedId}/printed`));
$("#notice button").addEventListener("click", () => notify(""));
$("#open-settings").addEventListener("click", () => openDrawer("settings"));
townNews.addEventListener("change", render);
feed.on("change", render);
feed.on("rejected", () => location.assign("/?as=dispatcher"));

function tick() {
  write($("#clock"), clockTime(Date.now(), { exact: true }));
  talk.show(selected()); // a caller goes offline by saying nothing
}
tick();
setInterval(tick, 500);
