import { fetchJson } from "../page.js";
import { asText } from "./loading.js";

const TOWN_ZOOM = 14;
const GRID = 8;

/** The boundaries in view. Where there are no street tiles, they and the towns' names are the map. */
export class Outlines {
  #map;
  #routes;
  #tiles;
  #layers;
  #features = [];
  #area = null;
  #request = null;

  constructor(map, routes, tiles) {
    this.#map = map;
    this.#routes = routes;
    this.#tiles = tiles;
    map.createPane("land").style.zIndex = 150; // under the tiles
    this.#layers = window.L.layerGroup().addTo(map);
    map.on("moveend", () => this.#fetch());
  }

  highlight(code) {
    this.#area = code;
    this.#draw();
  }

  async #fetch() {
    this.#request?.abort();
    this.#request = new AbortController();
    const view = this.#map.getBounds();
    if (view.getWest() === view.getEast() || view.getSouth() === view.getNorth()) return;
    try {
      // Padded, so that the edges where the outlines are cut off stay out of sight.
      const url = `${this.#routes}/features?box=${view.pad(0.5).toBBoxString()}`;
      this.#features = (await fetchJson(url, this.#request.signal)).features;
    } catch {
      return; // what is drawn stays, and the next move asks again
    }
    this.#draw();
  }

  #draw() {
    const { L } = window;
    this.#layers.clearLayers();
    for (const feature of this.#features) {
      const { kind, code, name } = feature.properties;
      if (kind === "area") {
        const draw = (options) => L.geoJSON(feature, { interactive: false, ...options }).addTo(this.#layers);
        draw({ pane: "land", className: "map-land" });
        draw({ className: code === this.#area ? "map-boundary map-own" : "map-boundary" });
        this.#nameArea(feature.geometry, name);
      } else {
        const [lon, lat] = feature.geometry.coordinates;
        if (this.#map.getZoom() >= TOWN_ZOOM && !this.#hasStreets(lat, lon))
          this.#label([lat, lon], name, "map-town");
      }
    }
  }

  /** Names an area at a spot inside it, well in view: beside a border it matters which side is which. */
  #nameArea(geometry, name) {
    const view = this.#map.getBounds().pad(-0.12);
    const inside = [];
    for (let row = 0; row <= GRID; row += 1) {
      for (let column = 0; column <= GRID; column += 1) {
        const lat = view.getSouth() + ((view.getNorth() - view.getSouth()) * row) / GRID;
        const lon = view.getWest() + ((view.getEast() - view.getWest()) * column) / GRID;
        if (contains(geometry, lon, lat)) inside.push([lat, lon]);
      }
    }
    const fillsTheView = inside.length === (GRID + 1) ** 2;
    if (inside.length === 0 || fillsTheView) return;
    const mean = (axis) => inside.reduce((sum, spot) => sum + spot[axis], 0) / inside.length;
    const middle = window.L.latLng(mean(0), mean(1));
    inside.sort((a, b) => middle.distanceTo(a) - middle.distanceTo(b));
    this.#label(inside[0], name, "map-area");
  }

  #hasStreets(lat, lon) {
    if (!this.#tiles) return false;
    const [west, south, east, north] = this.#tiles.bounds ?? [-180, -90, 180, 90];
    return west <= lon && lon <= east && south <= lat && lat <= north;
  }

  #label(at, text, className) {
    const { L } = window;
    const icon = L.divIcon({ html: asText(text), className: `map-label ${className}`, iconSize: [0, 0] });
    L.marker(at, { icon, interactive: false, keyboard: false, zIndexOffset: -1000 }).addTo(this.#layers);
  }
}

/** By counting the edges that a ray from the point crosses. */
function contains({ type, coordinates }, x, y) {
  let inside = false;
  for (const ring of type === "MultiPolygon" ? coordinates.flat() : (coordinates ?? [])) {
    for (let index = 1; index < ring.length; index += 1) {
      const [[x1, y1], [x2, y2]] = [ring[index - 1], ring[index]];
      if (y1 > y !== y2 > y && x < x1 + ((x2 - x1) * (y - y1)) / (y2 - y1)) inside = !inside;
    }
  }
  return inside;
}
