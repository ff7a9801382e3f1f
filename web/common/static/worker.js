// The service worker. It keeps a caller's or a terminal's page and its scripts, and no message or photo.

const CACHE = "net119";
// On a signal this weak the kept page is the quicker way to a call.
const PATIENCE_MS = 2500;

self.addEventListener("install", () => self.skipWaiting());
self.addEventListener("activate", (event) => event.waitUntil(self.clients.claim()));
self.addEventListener("message", (event) => event.waitUntil(keep(event.data)));

self.addEventListener("fetch", (event) => {
  const { pathname } = new URL(event.request.url);
  if (pathname.startsWith("/static/")) {
    event.respondWith(
      caches.match(event.request, { ignoreVary: true }).then((kept) => kept ?? fetch(event.request)),
    );
  } else if (event.request.mode === "navigate" && /^\/[ct]\/[^/]+\/?$/.test(pathname)) {
    event.respondWith(open(event.request, pathname.replace(/\/$/, "")));
  }
});

/** The parts first: a kept page must never name a script that is not kept. */
async function keep({ page, parts }) {
  const cache = await caches.open(CACHE);
  const fresh = await fetch(page);
  const html = await fresh.clone().text();
  if (!fresh.ok || !html.includes(new URL(parts[0]).pathname)) return;
  await cache.addAll(parts);
  await cache.put(page, fresh);
  for (const request of await cache.keys()) {
    const isPart = new URL(request.url).pathname.startsWith("/static/");
    if (isPart && !parts.includes(request.url)) await cache.delete(request);
  }
}

async function open(request, page) {
  const cache = await caches.open(CACHE);
  const kept = await cache.match(page, { ignoreVary: true });
  if (!kept) return fetch(request);
  const slow = new Promise((resolve) => setTimeout(resolve, PATIENCE_MS));
  const answer = await Promise.race([fetch(request).catch(() => null), slow]);
  if ([403, 404].includes(answer?.status)) await cache.delete(page); // the URL has been withdrawn
  return answer && answer.status < 500 && answer.status !== 429 ? answer : kept;
}
