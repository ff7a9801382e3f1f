// A map of a call's place. It is loaded only when shown, and nothing about a call waits for it.

import { $, fetchJson, say } from "../page.js";
import { baseLayer } from "./base.js";
import { asText, loadScript, loadStyle } from "./loading.js";
import { Outlines } from "./outlines.js";

const JAPAN = [36.5, 137.5];
const STREET_ZOOM = 16;

/** @param routes where the server's map routes are */
export async function openMap(element, routes) {
  const [about] = await Promise.all([
    fetchJson(`${routes}/about`),
    loadScript("../vendor/leaflet.js"),
    loadStyle("../vendor/leaflet.css"),
    loadStyle("./map.css"),
  ]);
  return new PlaceMap(element, routes, about);
}

class PlaceMap {
  #map;
  #marks;
  #outlines;
  #shown = "";
  #onPick = null;

  constructor(element, routes, about) {
    const { L } = window;
    const map = L.map(element, { center: JAPAN, zoom: 5, minZoom: 4, maxZoom: 19, zoomControl: false });
    this.#map = map;
    L.control.zoom({ zoomInTitle: say("zoom-in"), zoomOutTitle: say("zoom-out") }).addTo(map);
    L.control.scale({ imperial: false, position: "topright" }).addTo(map);
    map.attributionControl.setPrefix(false);
    for (const credit of [about.tiles?.credit, about.credit].filter(Boolean)) {
      map.attributionControl.addAttribution(asText(credit).innerHTML);
    }
    this.#outlines = new Outlines(map, routes, about.tiles);
    this.#marks = L.layerGroup().addTo(map);
    // Without its streets the map still has the boundaries and the marks.
    baseLayer(routes, about.tiles).then((layer) => layer?.addTo(map), console.error);
    new ResizeObserver(() => map.invalidateSize()).observe(element);
  }

  /** For a page that draws marks of its own. */
  get leaflet() {
    return this.#map;
  }

  /** Lets the user put the pin down by a tap, and drag it. */
  onPick(take) {
    this.#onPick = (latlng) => take({ lat: latlng.lat, lon: latlng.wrap().lng });
    this.#map.on("click", ({ latlng }) => this.#onPick(latlng));
  }

  /** Draws fixes with their accuracy circles, a pin, an address, a place that was sought, and the outline of `area` in bold. */
  show({ first, fix, pin, address, sought, area }) {
    const wanted = JSON.stringify([first, fix, pin, address, sought, area]);
    if (wanted === this.#shown) return;
    this.#shown = wanted;
    this.#outlines.highlight(area);
    this.#marks.clearLayers();
    for (const [kind, each] of Object.entries({ first, fix }).filter(([, each]) => each)) {
      const className = kind === "fix" ? "map-accuracy" : "map-earlier";
      const circle = { radius: Math.min(each.accuracy_m, 1e6), className, interactive: false };
      window.L.circle([each.lat, each.lon], circle).addTo(this.#marks);
      this.#mark(kind, each);
    }
    if (address) this.#mark("address", address);
    if (sought) this.#mark("sought", sought);
    if (pin) this.#mark("pin", pin);
  }

  /** Centres on a point, far enough out to show all of its accuracy circle. */
  centre(point, zoom = STREET_ZOOM) {
    const map = this.#map.invalidateSize();
    if (!point) return void map.setView(JAPAN, 5, { animate: false });
    const circle = window.L.latLng(point.lat, point.lon).toBounds(2.4 * Math.min(point.accuracy_m || 1, 1e6));
    map.setView([point.lat, point.lon], Math.min(zoom, map.getBoundsZoom(circle)), { animate: false });
  }

  #mark(kind, { lat, lon }) {
    const { L } = window;
    const draggable = kind === "pin" && Boolean(this.#onPick);
    const html = $(`#mark-${kind}`).content.firstElementChild.cloneNode(true);
    const iconAnchor = kind === "pin" ? [22, 41] : [22, 22];
    const icon = L.divIcon({ html, className: `map-mark map-${kind}`, iconSize: [44, 44], iconAnchor });
    L.marker([lat, lon], {
      icon,
      draggable,
      interactive: draggable,
      keyboard: false,
      zIndexOffset: { first: -500, fix: 0 }[kind] ?? 500,
    })
      .on("dragend", ({ target }) => this.#onPick(target.getLatLng()))
      .addTo(this.#marks);
  }
}
