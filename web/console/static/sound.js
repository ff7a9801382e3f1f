// The browser's own sound. Nothing depends on it: a browser is mute until it has been clicked.

import { $, say, write } from "../common/page.js";
import { isHere } from "./wording.js";

const RING = [880, 660, 880, 660];
const ALARMS = {
  ambulance: { notes: RING, everyMs: 1500 },
  fire: { notes: [660, 880, 1100, 660, 880, 1100], everyMs: 1500 },
  fault: { notes: [440], everyMs: 4000 },
};
const CHIME = [1320, 1760];
const NOTE_S = 0.18;

export function setUpSound(feed, preference) {
  const context = new AudioContext();
  const heard = new Map();
  let sounding = null;
  let repeating;

  function atVolume() {
    const volume = new GainNode(context, { gain: (preference("volume") / 100) ** 2 });
    volume.connect(context.destination);
    return volume;
  }

  /** A recording, beside whatever else is sounding. */
  function start(buffer) {
    const source = new AudioBufferSourceNode(context, { buffer });
    source.connect(atVolume());
    source.start();
    return source;
  }

  function play(notes) {
    if (context.state !== "running") return;
    const volume = atVolume();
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

  /** It sounds what the buzzer sounds, so that silencing one silences both. */
  function follow(cause) {
    if (cause === sounding) return;
    clearInterval(repeating);
    sounding = cause;
    if (!(cause in ALARMS)) return;
    const sound = () => preference("ring") === "on" && play(ALARMS[cause].notes);
    repeating = setInterval(sound, ALARMS[cause].everyMs);
    sound();
  }

  feed.on("page", ({ annunciator }) => follow(annunciator.sounding));
  feed.on("change", () => {
    const calls = [...feed.calls.values()];
    // With the desk lost, no silence can be timed out.
    if (feed.lost) follow(calls.find(({ status }) => status === "waiting")?.placed.emergency ?? null);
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
  return { play, start, decode: (bytes) => context.decodeAudioData(bytes) };
}
