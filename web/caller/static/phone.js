// The caller's page: three taps to a call.

import { CallFeed } from "../common/feed.js";
import { $, fill, onItem, say, setup, syncList } from "../common/page.js";
import { keepPreferences } from "../common/preferences.js";
import { clockTime } from "../common/time.js";
import { holdAttention } from "./attention.js";
import { setUpAway } from "./away.js";
import { setUpBystander } from "./bystander.js";
import { findCall, ownCalls, screenOf } from "./calls.js";
import { setUpConversation } from "./conversation.js";
import { Gps } from "./gps.js";
import { keepForOffline } from "./offline.js";
import { reportPositions } from "./presence.js";
import { current, go, goAside, onScreen, STEPS, show } from "./screens.js";
import { isHeldBack, outgoing, setUpUnsent } from "./unsent.js";

const LOAD_RETRY_MS = 3000;

const gps = new Gps();
const feed = new CallFeed({
  origin: setup.origin,
  owner: setup.onlyCall ?? setup.origin,
  hello: { token: setup.token },
  silenceMs: 12000,
  redialOnWake: true,
  outgoing,
});

function dial(place) {
  const { screen, emergency, practice } = current();
  // The screen changes in the same breath, so a second tap finds no step to finish.
  if (!STEPS.has(screen)) return;
  const details = { emergency, fix: gps.fix, tapped_at: new Date().toISOString(), ...place };
  const id = feed.send(practice ? "practice.placed" : "call.placed", null, details);
  go(screenOf({ id, emergency, practice }));
}

function offerOpenCalls() {
  const calls = ownCalls(feed).filter(({ status, practice }) => status !== "refused" && !practice);
  syncList($("#offers"), $("#offer"), calls, (element, call) => {
    element.dataset.emergency = call.emergency;
    fill(element, {
      kind: say(call.emergency),
      time: clockTime(call.placed_at),
      status: say(`offer-${call.status}`),
    });
  });
}

function onTap(selector, act) {
  for (const button of document.querySelectorAll(`button${selector}`)) {
    button.addEventListener("click", () => act(button.dataset));
    button.disabled = false;
  }
}

/** What only a call in progress needs, kept off the first screen. A failed import is remembered, hence `?`. */
async function load(name, start, tries = 0) {
  try {
    await start(await import(`./${name}.js${tries ? `?${tries}` : ""}`));
  } catch {
    setTimeout(() => load(name, start, tries + 1), LOAD_RETRY_MS);
  }
}

const toEnd = setUpConversation(feed);
let loaded = false;
function loadTheRest() {
  if (loaded || (current().screen !== "call" && feed.calls.size === 0)) return;
  loaded = true;
  load("questions", (module) => module.setUpQuestions(feed, toEnd));
  load("photos", (module) => module.setUpPhotos(feed, toEnd));
  load("beacon", (module) => module.setUpBeacon(feed));
}

keepPreferences($("#preferences"), "caller");
if (!setup.onlyCall) setUpAway(gps, dial);
setUpUnsent(feed);
setUpBystander();
reportPositions(feed, gps);
holdAttention(feed);

onTap("[data-begin]", ({ begin }) => go({ screen: "kind", practice: begin === "practice" }));
onTap("[data-emergency]", ({ emergency }) =>
  go({ screen: "where", emergency, practice: current().practice }),
);
onTap("[data-go]", ({ go: screen }) => {
  const { emergency, practice } = current();
  go(screen === "start" ? { screen } : { screen, emergency, practice });
});
onTap("[data-choice]", ({ choice, saved }) => dial({ choice, saved }));
onTap("[data-aside]", ({ aside }) => goAside(aside));
onTap("[data-return]", () => go(current().from));
onTap("#add-photo", () => $("#photo").click());
onItem($("#offers"), (id) => go(screenOf(findCall(feed, id))));
onScreen(loadTheRest);
feed.on("change", () => {
  $("#offline").hidden = !feed.lost;
  offerOpenCalls();
  loadTheRest();
});
feed.on("rejected", async (code) => {
  go({ screen: "unknown" });
  // The server's own page says why. It is asked first, since a reload with no signal would show a kept one.
  const page = ["suspended", "revoked"].includes(code) && (await fetch(setup.base).catch(() => null));
  if (page?.status === 403) location.reload();
});

offerOpenCalls();
if (current().screen === "unknown") history.replaceState(null, "");
const heldBack = ownCalls(feed).find((call) => !call.practice && isHeldBack(call.id, call.placed_at));
const opening = setup.onlyCall ? { id: setup.onlyCall } : heldBack;
if (opening && current().screen === "start") go(screenOf(opening));
else show();
keepForOffline();
