// The address box: towns and landmarks are offered as it is typed in, and chosen with the arrow keys.

import { $, fill, syncList } from "../../common/page.js";

const PAUSE_MS = 120;

export class AddressBox {
  #input = $("#address");
  #list = $("#addresses");
  #choices = [];
  #at = -1;
  #timer;

  constructor(room, choose) {
    const take = (index) => {
      choose(this.#choices[index]);
      this.close();
    };
    this.#input.addEventListener("input", () => {
      clearTimeout(this.#timer);
      this.#timer = setTimeout(() => this.#search(room), PAUSE_MS);
    });
    this.#input.addEventListener("blur", () => this.close());
    this.#input.addEventListener("keydown", (event) => {
      if (event.isComposing || event.keyCode === 229 || event.altKey || this.#choices.length === 0) return;
      const by = { ArrowDown: 1, ArrowUp: -1 }[event.key];
      if (by) this.#show(this.#choices, Math.max(-1, Math.min(this.#at + by, this.#choices.length - 1)));
      else if (event.key === "Enter" && this.#at >= 0) take(this.#at);
      else return;
      event.preventDefault();
    });
    // Before the box loses the focus, which would close the list.
    this.#list.addEventListener("pointerdown", (event) => {
      event.preventDefault();
      const option = event.target.closest("[data-id]");
      if (option) take(Number(option.dataset.id));
    });
  }

  /** Says whether it was open. */
  close() {
    const wasOpen = this.#choices.length > 0;
    clearTimeout(this.#timer);
    this.#show([], -1);
    return wasOpen;
  }

  async #search(room) {
    const words = this.#input.value;
    const found = await room.ask(`places?${new URLSearchParams({ words })}`);
    if (found && words === this.#input.value && document.activeElement === this.#input) this.#show(found, -1);
  }

  #show(choices, at) {
    [this.#choices, this.#at] = [choices, at];
    const items = choices.map((choice, index) => ({ ...choice, id: String(index) }));
    syncList(this.#list, $("#address-option"), items, (option, { id, address, landmark }) => {
      option.id = `address-${id}`;
      option.setAttribute("aria-selected", Number(id) === at);
      fill(option, { address, landmark });
    });
    this.#list.hidden = choices.length === 0;
    this.#input.setAttribute("aria-expanded", choices.length > 0);
    if (at >= 0) this.#input.setAttribute("aria-activedescendant", `address-${at}`);
    else this.#input.removeAttribute("aria-activedescendant");
  }
}
