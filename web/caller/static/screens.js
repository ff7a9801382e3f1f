// Which screen shows. The state lives in the history entry: it survives a reload, but not a bookmark.

import { $, moveFocus } from "../common/page.js";

const START = { screen: "start" };
// Long enough that the second half of a double tap cannot answer the next question.
const SETTLE_MS = 350;

export const STEPS = new Set(["kind", "where", "saved", "away"]);

const listeners = [];
const settling = new Map();

export const current = () => (history.state?.screen ? history.state : START);

export function onScreen(listener) {
  listeners.push(listener);
}

/** There is one entry beyond the start, so the phone's own back button always leads there. */
export function go(state) {
  history[current().screen === "start" ? "pushState" : "replaceState"](state, "");
  settle();
  show();
}

/** A screen that is looked at and then left for where the caller was. */
export function goAside(screen) {
  go({ screen, from: current() });
}

/** Keeps something with the screen, without leaving it. */
export function remember(fields) {
  history.replaceState({ ...current(), ...fields }, "");
}

/** Takes no tap for a moment, because what is under the finger has just changed. */
export function settle(part = $("main")) {
  part.classList.add("settling");
  clearTimeout(settling.get(part));
  const timer = setTimeout(() => part.classList.remove("settling"), SETTLE_MS);
  settling.set(part, timer);
}

export function show() {
  const state = current();
  const showOnly = (selector, wanted) => {
    for (const element of document.querySelectorAll(selector)) element.hidden = !wanted(element.dataset);
  };
  showOnly("[data-screen]", ({ screen }) => screen === state.screen);
  showOnly("[data-only]", ({ only }) => only === (state.emergency ?? ""));
  showOnly("[data-practice]", () => state.practice);
  showOnly("[data-real]", () => !state.practice);
  document.body.classList.toggle("practising", Boolean(state.practice));
  const section = $(`[data-screen="${state.screen}"]`);
  section.dataset.emergency = state.emergency ?? "";
  moveFocus($("h1", section));
  for (const listener of listeners) listener(state);
}

window.addEventListener("popstate", show);
