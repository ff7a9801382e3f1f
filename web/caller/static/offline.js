// Asks the service worker to keep this page, so that it opens with no network.

import { setup } from "../common/page.js";

export async function keepForOffline() {
  // A mailed link is for one call, and is not to be kept.
  if (setup.onlyCall || !navigator.serviceWorker) return;
  const parts = document.querySelectorAll('script[src], link[rel="stylesheet"], link[rel="modulepreload"]');
  try {
    await navigator.serviceWorker.register("/offline.js", { scope: "/c/" });
    const { active } = await navigator.serviceWorker.ready;
    active.postMessage({ page: setup.base, parts: [...parts].map((part) => part.src ?? part.href) });
  } catch {
    // Private browsing, for one. The page works all the same while there is a network.
  }
}
