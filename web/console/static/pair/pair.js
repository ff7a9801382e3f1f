// Keeps the two units' cards current.

import { $ } from "../../common/page.js";

const POLL_MS = 1000;
let shown;

async function refresh() {
  const request = { headers: { Accept: "application/json" }, signal: AbortSignal.timeout(3 * POLL_MS) };
  const response = await fetch(`/status/pair/units${location.search}`, request).catch(() => null);
  const html = response?.ok ? await response.text().catch(() => shown) : shown;
  if (html !== shown) {
    shown = html;
    $("#units").replaceChildren(...new DOMParser().parseFromString(html, "text/html").body.children);
    $('[name="from"]').value = $('#units [data-role="active"]')?.dataset.unit ?? "";
  }
  setTimeout(refresh, POLL_MS);
}
refresh();
