/** Values that outlive a reload. Where the browser refuses to store, the page simply works without. */
export class Shelf {
  #area;
  #prefix;

  /** @param {"localStorage" | "sessionStorage"} area */
  constructor(area, name) {
    this.#area = area;
    this.#prefix = `hinomi/${name}/`;
  }

  get(key) {
    return this.#attempt((storage) => JSON.parse(storage.getItem(this.#prefix + key)));
  }

  set(key, value) {
    this.#attempt((storage) => storage.setItem(this.#prefix + key, JSON.stringify(value)));
  }

  delete(key) {
    this.#attempt((storage) => storage.removeItem(this.#prefix + key));
  }

  values() {
    return (this.#attempt(Object.keys) ?? [])
      .filter((key) => key.startsWith(this.#prefix))
      .map((key) => this.get(key.slice(this.#prefix.length)))
      .filter(Boolean);
  }

  #attempt(use) {
    try {
      return use(window[this.#area]);
    } catch {
      return null;
    }
  }
}
