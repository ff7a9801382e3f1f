// A console on one unit's own address moves to the pair's shared address when that unit stays silent.

import { $ } from "../../common/page.js";

// After the link is reported lost. A desk that has only crashed is back within it.
const GRACE_MS = 2500;

export function moveWhenLost(feed, owner) {
  const form = $("#refuge");
  if (!form) return;
  let timer = null;

  async function move() {
    const request = { mode: "no-cors", cache: "no-store", signal: AbortSignal.timeout(GRACE_MS) };
    const answers = await fetch(new URL("/health", form.action), request).catch(() => null);
    if (feed.lost && answers) {
      const areas = ["localStorage", "sessionStorage"].map((area) => [area, belongings(area, owner)]);
      form.elements.luggage.value = JSON.stringify(Object.fromEntries(areas));
      form.submit();
    }
    timer = feed.lost ? setTimeout(move, 2 * GRACE_MS) : null;
  }

  feed.on("change", () => {
    if (feed.lost) timer ??= setTimeout(move, GRACE_MS);
    else {
      clearTimeout(timer);
      timer = null;
    }
  });
}

function belongings(area, owner) {
  try {
    return Object.fromEntries(Object.entries(window[area]).filter(([key]) => key.includes(`/${owner}/`)));
  } catch {
    return {}; // the browser refuses to store, so there is nothing to bring
  }
}
