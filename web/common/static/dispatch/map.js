// Incidents, vehicles, stations and facilities on a map. Nothing waits for it.

import { asText } from "../map/loading.js";
import { openMap } from "../map/map.js";
import { colour } from "./terms.js";

// Each has a shape or a letter of its own, so that none is told by colour alone.
const SIGNS = { incident: "★", vehicle: "▲", station: "署", 水利: "水", AED: "♥", 病院: "H" };
const ON_TOP = { incident: 900, vehicle: 600 };

export class DispatchMap {
  #map;
  #markers = new Map();
  #marks = [];
  #focus = { key: null, points: [] };
  #framed;

  /** @param onPick is given a point that was clicked */
  constructor(element, routes, onPick) {
    openMap(element, routes).then((map) => {
      this.#map = map;
      if (onPick) map.onPick(onPick);
      new ResizeObserver(() => this.#frame()).observe(element);
      this.show(this.#marks);
      this.#frame();
    }, console.error);
  }

  /** @param marks each with `id`, `sign`, `point`, `name`, and perhaps the `incident` whose colour it takes */
  show(marks) {
    this.#marks = marks.filter(({ point }) => point);
    if (!this.#map) return;
    const wanted = new Map(this.#marks.map((mark) => [`${mark.id} ${mark.name}`, mark]));
    for (const [key, marker] of this.#markers) {
      if (!wanted.has(key) && this.#markers.delete(key)) marker.remove();
    }
    for (const [key, mark] of wanted) {
      if (!this.#markers.has(key)) this.#markers.set(key, this.#add(mark));
      const marker = this.#markers.get(key).setLatLng([mark.point.lat, mark.point.lon]);
      colour(marker.getElement(), mark.incident);
    }
  }

  /** Only when `key` changes, so that it is not moved from under somebody who is looking. */
  focus(key, points) {
    this.#focus = { key, points: points.filter(Boolean) };
    this.#frame();
  }

  #frame() {
    const { key, points } = this.#focus;
    const map = this.#map?.leaflet.invalidateSize();
    if (!map || key === this.#framed || points.length === 0 || map.getSize().y === 0) return;
    this.#framed = key;
    const corners = points.map(({ lat, lon }) => [lat, lon]);
    map.fitBounds(corners, { maxZoom: 16, padding: [36, 36], animate: false });
  }

  #add({ sign, point, name }) {
    const { L } = window;
    const html = document.createElement("div");
    html.append(asText(SIGNS[sign]), ...(name ? [asText(name)] : []));
    html.dataset.sign = sign;
    const icon = L.divIcon({ html, className: "dispatch-mark", iconSize: [24, 24] });
    const options = { icon, interactive: false, keyboard: false, zIndexOffset: ON_TOP[sign] ?? 0 };
    return L.marker([point.lat, point.lon], options).addTo(this.#map.leaflet);
  }
}

export const marksOfRoom = ({ stations, vehicles, incidents }) => [
  ...stations.map((station) => ({ ...station, sign: "station" })),
  ...vehicles.map((vehicle) => ({ ...vehicle, sign: "vehicle", incident: vehicle.duty })),
  ...incidents.map((each) => ({ ...each, sign: "incident", name: each.type, incident: each })),
];

export const marksOfFacilities = (facilities) =>
  facilities.map(({ id, kind, lat, lon }) => ({ id, sign: kind, point: { lat, lon } }));
