// Past calls.

import { $, fetchJson, fill, onItem, say, setup } from "../common/page.js";
import { openDrawer } from "./drawers.js";
import { showCalls } from "./list.js";

const TYPING_PAUSE_MS = 250;

export function setUpSearch(feed, select) {
  const drawer = $("#search");
  const form = $("form", drawer);
  let request = null;
  let pause;
  let found = [];

  async function search() {
    request?.abort();
    request = new AbortController();
    const { signal } = request;
    try {
      found = await fetchJson(`/calls?${new URLSearchParams(new FormData(form))}`, signal);
    } catch {
      if (!signal.aborted) fill(drawer, { outcome: say("search-failed") });
      return;
    }
    const many = found.length === setup.limits.found && say("many-found", { count: found.length });
    fill(drawer, { outcome: found.length === 0 ? say("none-found") : many });
    showCalls($("ol", drawer), found, null);
  }

  $("#open-search").addEventListener("click", () => {
    openDrawer("search");
    search();
  });
  form.addEventListener("input", () => {
    clearTimeout(pause);
    pause = setTimeout(search, TYPING_PAUSE_MS);
  });
  form.addEventListener("submit", (event) => event.preventDefault());
  onItem($("ol", drawer), async (id) => {
    try {
      // One that the feed has is fresher there.
      if (!feed.calls.has(id)) feed.take(await fetchJson(`/calls/${id}`));
    } catch {
      return fill(drawer, { outcome: say("search-failed") });
    }
    select(id);
    showCalls($("ol", drawer), found, id);
  });
}
