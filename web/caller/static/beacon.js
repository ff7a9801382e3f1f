// With the caller's consent, the phone sounds and flashes so that the crew can find them.

import { $ } from "../common/page.js";
import { current, onScreen, STEPS } from "./screens.js";

const SWEEP_MS = 1000;

export function setUpBeacon(feed) {
  const dialog = $("#beacon");
  const siren = new Siren(render);
  /** Answers given here, which count at once even with no link. */
  const given = new Map();
  const stateOf = ({ id, state }) =>
    ["stopped", "declined"].includes(state) ? state : (given.get(id) ?? state);
  const wanted = () =>
    [...feed.calls.values()].find(({ beacon }) => beacon && ["asked", "on"].includes(stateOf(beacon)));

  function render() {
    // Nothing comes between the caller and a new call.
    const call = STEPS.has(current().screen) ? null : wanted();
    const state = call ? stateOf(call.beacon) : "";
    dialog.dataset.state = state;
    for (const part of dialog.querySelectorAll("[data-beacon]")) part.hidden = part.dataset.beacon !== state;
    for (const part of dialog.querySelectorAll("[data-sound]")) {
      part.hidden = (part.dataset.sound === "on") !== siren.audible;
    }
    if (call && !dialog.open) dialog.showModal();
    if (!call) dialog.close();
    siren.set(state === "on");
  }

  function respond(state) {
    const call = wanted();
    if (!call) return;
    given.set(call.beacon.id, state);
    feed.send("beacon.answered", call.id, { request: call.beacon.id, state });
  }

  dialog.addEventListener("click", ({ target }) => {
    const button = target.closest("button");
    if (!button) return;
    siren.unlock();
    if (button.value) respond(button.value);
  });
  dialog.addEventListener("cancel", () => respond(dialog.dataset.state === "on" ? "stopped" : "declined"));
  feed.on("change", render);
  onScreen(render);
  render();
}

class Siren {
  #context = null;
  #timer = null;
  #onChange;

  constructor(onChange) {
    this.#onChange = onChange;
  }

  /** A browser makes no sound until the page has been tapped, as after a reload. */
  get audible() {
    return this.#context?.state === "running";
  }

  unlock() {
    // On an iPhone this sounds even with the silent switch on.
    if (navigator.audioSession) navigator.audioSession.type = "playback";
    this.#context ??= Object.assign(new AudioContext(), { onstatechange: this.#onChange });
    this.#context.resume();
  }

  set(on) {
    if (on === Boolean(this.#timer)) return;
    clearInterval(this.#timer);
    this.#timer = on ? setInterval(() => this.#sweep(), SWEEP_MS) : null;
    if (on) this.#sweep();
  }

  #sweep() {
    navigator.vibrate?.(400);
    if (!this.audible) return;
    const now = this.#context.currentTime;
    const tone = Object.assign(this.#context.createOscillator(), { type: "square" });
    // Where a small speaker is loudest and the ear keenest.
    tone.frequency.setValueAtTime(1500, now).linearRampToValueAtTime(3200, now + 0.7);
    tone.connect(this.#context.destination);
    tone.start(now);
    tone.stop(now + 0.7);
  }
}
