// These pages may be covering the console, so they say when a call waits or an earthquake is coming.
// They also run an inspection's tests.

import { $, fetchJson, say, write } from "../../common/page.js";
import { post } from "../post.js";

const POLL_MS = 1000;
const SILENCE_MS = 3500;

async function watchForCalls() {
  const waiting = await fetchJson("/status/waiting", AbortSignal.timeout(SILENCE_MS)).catch(() => null);
  $("#cut-off").hidden = Boolean(waiting);
  if (waiting) $("#waiting").hidden = !waiting.calls;
  setTimeout(watchForCalls, POLL_MS);
}
watchForCalls();

async function watchForQuakes() {
  const now = await fetchJson("/status/quakes/now", AbortSignal.timeout(SILENCE_MS)).catch(() => null);
  $("#quake-now").hidden = !now?.sounding;
  setTimeout(watchForQuakes, POLL_MS);
}
if ($("#quake-now")) watchForQuakes();

for (const button of document.querySelectorAll("[data-test]")) {
  const status = $("[role=status]", button.parentElement);
  button.addEventListener("click", async () => {
    write(status, say("testing"));
    write(status, say((await post(button.dataset.test)) ? "tested" : "not-tested"));
  });
}
