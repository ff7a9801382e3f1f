const EARTH_RADIUS_M = 6371000;
const RADIANS = Math.PI / 180;

export function metresBetween(from, to) {
  const half = (a, b) => Math.sin(((a - b) * RADIANS) / 2) ** 2;
  const across = Math.cos(from.lat * RADIANS) * Math.cos(to.lat * RADIANS) * half(from.lon, to.lon);
  return 2 * EARTH_RADIUS_M * Math.asin(Math.sqrt(half(from.lat, to.lat) + across));
}
