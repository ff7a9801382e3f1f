// The chime and the spoken warning in the browser, for a unit that has no speaker of its own.

export class Voice {
  #sound;
  #clips = new Map();
  #opened = new Set();
  #id;
  #playing = null;

  constructor(sound) {
    this.#sound = sound;
  }

  /** The same script again goes on from where it is. */
  follow(script) {
    if (script?.id === this.#id) return;
    this.#id = script?.id;
    this.#playing?.stop();
    if (script) this.#recite(script).catch(console.warn);
  }

  async #recite({ id, opening, refrain }) {
    for (const name of [...opening, ...refrain]) this.#clip(name);
    const first = this.#opened.has(id) ? refrain : opening; // it had given way to a stronger earthquake
    this.#opened.add(id);
    for (let names = first; names.length > 0; names = refrain) {
      for (const name of names) {
        const clip = await this.#clip(name);
        if (id !== this.#id) return;
        this.#playing = this.#sound.start(clip);
        await new Promise((resolve) => this.#playing.addEventListener("ended", resolve));
      }
    }
  }

  #clip(name) {
    if (!this.#clips.has(name)) {
      const loading = fetch(`/quakes/sounds/${name}.wav`).then(async (file) =>
        this.#sound.decode(await file.arrayBuffer()),
      );
      loading.catch(() => this.#clips.delete(name));
      this.#clips.set(name, loading);
    }
    return this.#clips.get(name);
  }
}
