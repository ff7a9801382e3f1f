// The towns nearest to a position, from the desk's own pack. They come late or never, and nothing waits for them.

import { fetchJson } from "../common/page.js";

const KEPT = 500;
const known = new Map();

export const townNews = new EventTarget();

export function townsNear(point) {
  if (!point) return [];
  const query = `lat=${point.lat.toFixed(4)}&lon=${point.lon.toFixed(4)}`;
  if (!known.has(query)) {
    if (known.size >= KEPT) known.delete(known.keys().next().value);
    known.set(query, []);
    fetchJson(`/map/nearby?${query}`).then(
      (towns) => {
        known.set(query, towns);
        townNews.dispatchEvent(new Event("change"));
      },
      () => setTimeout(() => known.delete(query), 5000),
    );
  }
  return known.get(query);
}
