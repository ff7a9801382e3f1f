// Keeps the two units' cards current, and asks for a switch-over without leaving the page.

import { $ } from "../../common/page.js";

const POLL_MS = 1000;
const SWITCH_MS = 6000;
const form = $("#switch");
let shown;

/** Null if nothing comes, as when the shared address moves under the request. */
async function load(url, withinMs, request = {}) {
  const options = {
    ...request,
    headers: { Accept: "application/json" },
    signal: AbortSignal.timeout(withinMs),
  };
  const response = await fetch(url, options).catch(() => null);
  return response?.ok || response?.status === 409 ? response.text().catch(() => null) : null;
}

const parse = (html) => new DOMParser().parseFromString(html, "text/html");

async function refresh() {
  const html = await load(`/status/pair/units${location.search}`, 2 * POLL_MS);
  if (html && html !== shown) {
    shown = html;
    $("#units").replaceChildren(...parse(html).body.children);
    const active = $('#units [data-role="active"]')?.dataset.unit ?? "";
    // A tick was for the unit that was active then.
    if (active !== form.elements.from.value) form.elements.sure.checked = false;
    form.elements.from.value = active;
  }
  setTimeout(refresh, POLL_MS);
}
refresh();

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const body = new URLSearchParams(new FormData(form));
  form.elements.sure.checked = false;
  // An earlier "Saved." would pass for the answer to this.
  $("main > .done")?.remove();
  const html = await load(form.action, SWITCH_MS, { method: "POST", body });
  $("#trouble").replaceChildren(...((html && $("#trouble", parse(html))?.children) ?? []));
});
