// The caller's page: three taps to a call.

import { CallFeed } from "../common/feed.js";
import { $, fill, onItem, say, setup, syncList } from "../common/page.js";
import { clockTime } from "../common/time.js";
import { setUpAway } from "./away.js";
import { ownCalls, setUpConversation } from "./conversation.js";
import { Gps } from "./gps.js";
import { current, go, onScreen, show } from "./screens.js";

const STEPS = new Set(["kind", "where", "saved", "away"]);

const gps = new Gps();
const feed = new CallFeed({
  origin: setup.origin,
  hello: { token: setup.token },
  silenceMs: 12000,
  redialOnWake: true,
});

function dial(place) {
  const { screen, emergency } = current();
  // The screen changes in the same breath, so a second tap finds no step to finish.
  if (!STEPS.has(screen)) return;
  const tapped_at = new Date().toISOString();
  const call = feed.send("call.placed", null, { emergency, fix: gps.fix, tapped_at, ...place });
  go({ screen: "call", call, emergency });
}

function offerOpenCalls() {
  const calls = ownCalls(feed).filter(({ status }) => status !== "refused");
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

let locating = false;
onScreen(({ screen }) => {
  if (STEPS.has(screen) === locating) return;
  locating = !locating;
  if (locating) gps.start();
  else gps.stop();
});

setUpAway(gps, dial);
setUpConversation(feed);
onTap("[data-begin]", () => go({ screen: "kind" }));
onTap("[data-emergency]", ({ emergency }) => go({ screen: "where", emergency }));
onTap("[data-go]", ({ go: screen }) => go({ screen, emergency: current().emergency }));
onTap("[data-choice]", ({ choice, saved }) => dial({ choice, saved }));
onItem($("#offers"), (call) => {
  go({ screen: "call", call, emergency: ownCalls(feed).find(({ id }) => id === call).emergency });
});
feed.addEventListener("change", () => {
  $("#offline").hidden = !feed.lost;
  offerOpenCalls();
});
feed.addEventListener("rejected", () => go({ screen: "unknown" }));

offerOpenCalls();
if (current().screen === "unknown") history.replaceState(null, "");
show();
