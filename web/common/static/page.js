// The few things that every page's script needs from its page.

export const $ = (selector, within = document) => within.querySelector(selector);

/** What the server rendered for this script. */
export const setup = JSON.parse($("#setup")?.textContent ?? "{}");

const words = JSON.parse($("#words")?.textContent ?? "{}");

export const filledIn = (text, values = {}) => text.replace(/\{(\w+)\}/g, (_, name) => values[name] ?? "");

/** A translated phrase from the page, with its {placeholders} filled in. */
export const say = (key, values) => filledIn(words[key] ?? key, values);

/** A fixed question or answer, in this page's language. */
export const inLanguage = (phrase) => phrase[document.documentElement.dataset.language] ?? phrase.ja;

/** Sets text, never markup, and leaves it alone if it is the same, so that a selection survives. */
export function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** Fills each [data-field] under `root`. A field with no text is hidden, with its [data-row] if it has one. */
export function fill(root, fields) {
  for (const [name, text] of Object.entries(fields)) {
    const element = $(`[data-field="${name}"]`, root);
    write(element, text || "");
    (element.closest("[data-row]") ?? element).hidden = !text;
  }
}

/**
 * Makes `list` show `items`, one clone of `template` for each id. Elements are kept between calls,
 * so that a button is never replaced under a finger.
 */
export function syncList(list, template, items, update) {
  const wanted = new Set(items.map((item) => item.id));
  const present = new Map();
  for (const element of [...list.children]) {
    if (wanted.has(element.dataset.id)) present.set(element.dataset.id, element);
    else element.remove();
  }
  items.forEach((item, index) => {
    const element = present.get(item.id) ?? template.content.firstElementChild.cloneNode(true);
    element.dataset.id = item.id;
    update(element, item);
    if (list.children[index] !== element) list.insertBefore(element, list.children[index] ?? null);
  });
}

export async function fetchJson(url, signal) {
  const response = await fetch(url, { headers: { Accept: "application/json" }, signal });
  if (!response.ok) throw new Error(`the server answered ${response.status}`);
  return response.json();
}

/** Calls `act` with the id of the list item whose button was pressed. */
export function onItem(list, act) {
  list.addEventListener("click", ({ target }) => {
    const button = target.closest("button");
    const id = button?.closest("[data-id]")?.dataset.id;
    if (id) act(id, button);
  });
}

/** Moves the focus within this page. In the demo's frame it must not be taken from the console beside it. */
export function moveFocus(element, options) {
  if (window.top === window || document.hasFocus()) element.focus(options);
}
