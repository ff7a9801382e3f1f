// How a call is put into words, wherever the console shows it.

import { say, setup } from "../common/page.js";

export const callerName = (call) => call.placed.registration.name;
export const isMe = (dispatcher) => dispatcher?.centre === setup.centre && dispatcher?.user === setup.user;
export const isMine = (call) => call.status === "active" && isMe(call.holder);

export function placeName({ placed: { place, route } }) {
  if (place.saved) return place.saved.address;
  // A fix too coarse to route on must not read like an address.
  const area = route.reason === "no-position" ? null : route.area?.name;
  return [area, place.landmark].filter(Boolean).join(" ") || say("unknown-place");
}

export function distance(from, to) {
  const radians = Math.PI / 180;
  const half = (a, b) => Math.sin(((a - b) * radians) / 2) ** 2;
  const chord =
    half(from.lat, to.lat) +
    Math.cos(from.lat * radians) * Math.cos(to.lat * radians) * half(from.lon, to.lon);
  const metres = 2 * 6371000 * Math.asin(Math.sqrt(chord));
  return metres < 1000 ? `${Math.round(metres)} m` : `${(metres / 1000).toFixed(1)} km`;
}
