// Sounding and speaking orders. One that awaits 了解 is repeated until it gets it.

import { $ } from "../common/page.js";

const REPEAT_MS = 5000;
const NOTE_S = 0.3;
const TONES = {
  火災: [660, 880, 1100, 660, 880, 1100],
  救急: [960, 770, 960, 770],
  other: [880, 880, 660],
  calm: [523, 659], // a pre-alert, a drill or a test must not sound like a fire
};

/** Only a voice on the device itself: any other would send the address to its maker. */
const japaneseVoice = () =>
  window.speechSynthesis?.getVoices().find(({ lang, localService }) => localService && lang.startsWith("ja"));

export class Voice {
  #context = new AudioContext();
  #heard = null;
  #queue = [];
  #awaited = [];
  #isBusy = false;

  constructor() {
    const showState = () => {
      $("#enable-sound").hidden = this.#context.state === "running";
      $("#no-voice").hidden = Boolean(japaneseVoice());
    };
    document.addEventListener("pointerup", () => this.#context.resume());
    document.addEventListener("keydown", () => this.#context.resume());
    this.#context.addEventListener("statechange", showState);
    window.speechSynthesis?.addEventListener("voiceschanged", showState);
    showState();
    setInterval(() => {
      if (!this.#isBusy) this.#queue.push(...this.#awaited);
      this.#play();
    }, REPEAT_MS);
  }

  announce(orders) {
    const keyOf = ({ id, moved_to: moved }) => `${id} ${moved}`;
    // After a reload, only what is still unanswered is news.
    const fresh = orders.filter((order) => (this.#heard ? !this.#heard.has(keyOf(order)) : order.awaited));
    this.#heard = new Set(orders.map(keyOf));
    this.#awaited = orders.filter(({ awaited }) => awaited);
    const stands = ({ id }) => orders.some((order) => order.id === id);
    this.#queue = [...this.#queue.filter(stands), ...fresh.toReversed()];
    // The order does not wait for the end of its own pre-alert.
    if (fresh.length > 0) window.speechSynthesis?.cancel();
    this.#play();
  }

  async #play() {
    if (this.#isBusy) return;
    this.#isBusy = true;
    for (let order = this.#queue.shift(); order; order = this.#queue.shift()) {
      const isCalm = order.purpose !== "災害" || !order.is_sending;
      await this.#sound(isCalm ? TONES.calm : (TONES[order.category] ?? TONES.other));
      await speak(order.moved_to ? `${order.spoken}場所の訂正、${order.moved_to}。` : order.spoken);
    }
    this.#isBusy = false;
  }

  #sound(notes) {
    const context = this.#context;
    for (const [index, frequency] of context.state === "running" ? notes.entries() : []) {
      const tone = new OscillatorNode(context, { type: "triangle", frequency });
      tone.connect(context.destination);
      tone.start(context.currentTime + index * NOTE_S);
      tone.stop(context.currentTime + (index + 0.9) * NOTE_S);
    }
    return new Promise((resolve) => setTimeout(resolve, 1000 * NOTE_S * notes.length));
  }
}

function speak(text) {
  const voice = japaneseVoice();
  if (!voice) return;
  return new Promise((resolve) => {
    const utterance = Object.assign(new SpeechSynthesisUtterance(text), { voice, lang: "ja-JP" });
    utterance.onend = utterance.onerror = resolve;
    // Some engines never say that they have ended, and the next order must not wait for ever.
    setTimeout(resolve, 3000 + 300 * text.length);
    window.speechSynthesis.speak(utterance);
  });
}
