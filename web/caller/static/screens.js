// Which screen shows. The state lives in the history entry: it survives a reload, but not a bookmark.

import { $ } from "../common/page.js";

const START = { screen: "start" };
// Long enough that the second half of a double tap cannot answer the next question.
const SETTLE_MS = 350;

const listeners = [];
let settling;

export const current = () => (history.state?.screen ? history.state : START);

export function onScreen(listener) {
  listeners.push(listener);
}

/** There is one entry beyond the start, so the phone's own back button always leads there. */
export function go(state) {
  history[current().screen === "start" ? "pushState" : "replaceState"](state, "");
  const main = $("main");
  main.classList.add("settling");
  clearTimeout(settling);
  settling = setTimeout(() => main.classList.remove("settling"), SETTLE_MS);
  show();
}

/** Keeps something with the screen, without leaving it. */
export function remember(fields) {
  history.replaceState({ ...current(), ...fields }, "");
}

export function show() {
  const state = current();
  for (const section of document.querySelectorAll("[data-screen]")) {
    section.hidden = section.dataset.screen !== state.screen;
  }
  for (const element of document.querySelectorAll("[data-only]")) {
    element.hidden = element.dataset.only !== state.emergency;
  }
  const section = $(`[data-screen="${state.screen}"]`);
  section.dataset.emergency = state.emergency ?? "";
  $("h1", section).focus();
  for (const listener of listeners) listener(state);
}

window.addEventListener("popstate", show);
