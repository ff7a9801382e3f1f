// The centres on a map. The worse the state, the larger the mark, so colour is not the only sign.

import { asText } from "../common/map/loading.js";
import { openMap } from "../common/map/map.js";
import { $, fetchJson, say, setup, write } from "../common/page.js";
import { pageOf } from "./rows.js";

const RADII = { "centre-down": 11, centre: 8, "unit-down": 7, urgent: 6, advisory: 5 };
const QUIET_RADIUS = 3;
const FINE_ZOOM = 11; // from here the pack's own outlines and streets take over

export async function openChart(element) {
  const [{ leaflet: map }, { land, seats }] = await Promise.all([
    openMap(element, "/map"),
    fetchJson("/map/overview"),
  ]);
  const { L } = window;
  const pane = map.createPane("country");
  pane.style.zIndex = 140; // under the tiles
  const country = L.geoJSON(land, { pane: "country", className: "chart-land", interactive: false }).addTo(
    map,
  );
  map.createPane("centres").style.zIndex = 620; // over the names of areas
  map.on("zoomend", () => {
    pane.hidden = map.getZoom() >= FINE_ZOOM;
  });
  const points = Object.values(seats);
  const extent = points.length > 0 ? L.latLngBounds(points) : country.getBounds();
  map.options.zoomSnap = 0.25;
  if (extent.isValid()) map.fitBounds(extent, { padding: [16, 16], maxZoom: FINE_ZOOM, animate: false });
  return new Chart(map, new Map(Object.entries(seats)));
}

class Chart {
  #map;
  #seats;
  #marks = new Map();

  constructor(map, seats) {
    this.#map = map;
    this.#seats = seats;
  }

  /** @param centres the worst first */
  show(centres) {
    const placed = centres.filter(({ name }) => this.#seats.has(name));
    const wanted = new Map(placed.map((centre) => [`${centre.id} ${centre.state}`, centre]));
    for (const [key, mark] of this.#marks) {
      if (!wanted.has(key)) this.#marks.delete(key) && mark.remove();
    }
    let isChanged = false;
    for (const [key, centre] of [...wanted].reverse()) {
      if (!this.#marks.has(key)) {
        this.#marks.set(key, this.#mark(centre));
        isChanged = true;
      } else if (isChanged && centre.state in RADII) this.#marks.get(key).bringToFront();
    }
    const count = centres.length - placed.length;
    $("#unplaced").hidden = count === 0;
    write($("#unplaced"), say("unplaced", { count }));
  }

  #mark(centre) {
    const look = {
      pane: "centres",
      radius: RADII[centre.state] ?? QUIET_RADIUS,
      className: `chart-mark chart-${centre.state}`,
    };
    return window.L.circleMarker(this.#seats.get(centre.name), look)
      .bindTooltip(asText(`${centre.name}: ${setup.states[centre.state]}`))
      .on("click", () => location.assign(pageOf(centre)))
      .addTo(this.#map);
  }
}
