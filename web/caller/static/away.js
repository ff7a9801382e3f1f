// 外出先: the fix on a map, a pin, and a landmark. The call can be sent with any of them, or none.

import { metresBetween } from "../common/distance.js";
import { wellFormed } from "../common/outbox.js";
import { $, say, setup, write } from "../common/page.js";
import { current, onScreen, remember } from "./screens.js";

// A call with no position goes to the home centre, so a fix that is on its way is worth a moment.
const FIX_GRACE_MS = 3000;
const TOWN_ZOOM = 13;
const JITTER_M = 50;

export function setUpAway(gps, dial) {
  let map = null;
  let opened = false;
  let centredOn;

  function render() {
    const { screen, pin } = current();
    for (const help of document.querySelectorAll(".location-off"))
      help.hidden = !["denied", "failed"].includes(gps.status);
    if (screen !== "away") return;
    write($("#gps-status"), say(`gps-${pin ? "pinned" : statusOf(gps)}`));
    $("#unpin").hidden = !pin;
    if (!map) return;
    map.show({ fix: gps.fix, pin });
    // Follow the fix as it sharpens, but never move the map under a pin or for a mere jitter.
    if (centredOn === undefined || (!pin && moved(centredOn, gps.fix))) {
      centredOn = gps.fix;
      if (pin || gps.fix) map.centre(pin ?? gps.fix);
      else map.centre(setup.home, TOWN_ZOOM);
    }
  }

  function setPin(pin) {
    remember({ pin });
    render();
  }

  async function open() {
    opened = true;
    try {
      const { openMap } = await import("../common/map/map.js");
      map = await openMap($("#map"), `${setup.base}/map`);
      map.onPick(setPin);
    } catch {
      opened = false;
    }
    $("#no-map").hidden = Boolean(map);
    render();
  }

  onScreen(({ screen, landmark }) => {
    if (screen !== "away") return;
    $("#landmark").value = landmark ?? "";
    centredOn = undefined;
    if (!opened) open();
    render();
  });
  gps.addEventListener("change", render);
  $("#unpin").addEventListener("click", () => setPin(null));
  $("#landmark").addEventListener("input", ({ target }) => remember({ landmark: target.value }));
  $("#send-away").addEventListener("click", async ({ currentTarget: button }) => {
    button.disabled = true;
    if (!current().pin) await gps.outcome(FIX_GRACE_MS);
    button.disabled = false;
    if (current().screen !== "away") return;
    dial({ choice: "away", pin: current().pin, landmark: wellFormed($("#landmark").value) });
  });
}

/** A fix that the gateway will not route on is as good as none, and the caller should add a pin or an address. */
const statusOf = ({ status, fix }) => (fix?.accuracy_m > setup.limits.accuracy ? "failed" : status);

function moved(from, to) {
  return Boolean(to) && (!from || metresBetween(from, to) > JITTER_M);
}
