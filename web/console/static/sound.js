// The browser's own sound. Nothing depends on it: a browser is mute until it has been clicked.

import { $, say, write } from "../common/page.js";
import { isHere } from "./wording.js";

const RING_EVERY_MS = 1500;
const RING = [880, 660, 880, 660];
const CHIME = [1320, 1760];
const NOTE_S = 0.18;

export function setUpSound(feed, preference) {
  const context = new AudioContext();
  const heard = new Map();
  let ringing = null;

  function play(notes) {
    if (context.state !== "running") return;
    const volume = new GainNode(context, { gain: (preference("volume") / 100) ** 2 });
    volume.connect(context.destination);
    notes.forEach((frequency, index) => {
      const tone = new OscillatorNode(context, { type: "triangle", frequency });
      tone.connect(volume);
      tone.start(context.currentTime + index * NOTE_S);
      tone.stop(context.currentTime + (index + 1) * NOTE_S);
    });
  }

  function showState() {
    const muted = preference("ring") === "off" && say("sound-off");
    write($("#sound-state"), muted || (context.state === "running" ? "" : say("sound-blocked")));
    $("#sound-state").hidden = !$("#sound-state").textContent;
  }

  const ring = () => preference("ring") === "on" && play(RING);

  feed.on("change", () => {
    const calls = [...feed.calls.values()];
    const waiting = calls.some(({ status }) => status === "waiting");
    if (waiting !== Boolean(ringing)) {
      clearInterval(ringing);
      ringing = waiting ? setInterval(ring, RING_EVERY_MS) : null;
      if (waiting) ring();
    }
    const open = calls.filter((call) => isHere(call) || call.status === "shared");
    const said = (call) => call.caller_messages + call.flags.length;
    if (open.some((call) => said(call) > heard.get(call.id)) && preference("chime") === "on") play(CHIME);
    heard.clear();
    for (const call of calls) heard.set(call.id, said(call));
  });

  for (const name of ["pointerdown", "keydown"]) document.addEventListener(name, () => context.resume());
  context.addEventListener("statechange", showState);
  $("#settings form").addEventListener("input", showState);
  $("#try-sound").addEventListener("click", () => play(RING));
  showState();
}
