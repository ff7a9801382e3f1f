// Keeps a page current, and says so loudly when it cannot.

import { $ } from "../common/page.js";

const POLL_MS = 1000;
const SILENCE_MS = 4000;

/** @param show is given the text of each answer */
export async function keepLive(url, show) {
  let isLive = false;
  try {
    const response = await fetch(url, {
      headers: { "Hinomi-Live": "1" },
      signal: AbortSignal.timeout(SILENCE_MS),
    });
    if (response.status === 401) return location.assign("/login");
    if (response.ok) {
      show(await response.text());
      isLive = true;
    }
  } catch (error) {
    console.warn(error);
  }
  $("#cut-off").hidden = isLive;
  document.body.classList.toggle("stale", !isLive);
  setTimeout(() => keepLive(url, show), POLL_MS);
}
