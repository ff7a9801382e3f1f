// A small map of the epicentre, the centre, and how far the P and S waves have come.

import { $, fetchJson } from "../../common/page.js";

const KM_A_DEGREE = 111.2;
const HALF = { wide: 90, high: 42 }; // of the picture, less a margin
const NEAREST_KM = 40;
const PREFETCH_MS = 30_000; // the desk takes seconds over the outline, which is better done before a warning

const set = (element, attributes) => {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
};

/** @param wave 1 for P, or 2 for S, in rows of distance and their times */
function reachKm(rows, wave, seconds) {
  const next = rows.findIndex((row) => row[wave] > seconds);
  if (next <= 0) return 0; // it has not reached the surface, or has left the country
  const [near, far] = [rows[next - 1], rows[next]];
  return near[0] + ((far[0] - near[0]) * (seconds - near[wave])) / (far[wave] - near[wave]);
}

export class Fronts {
  #svg;
  #source = null;
  #perKm = 1;
  #land = null;

  constructor(svg) {
    this.#svg = svg;
    setTimeout(() => this.#loadLand(), PREFETCH_MS);
  }

  /** With no source, as with a dummy hypocentre, there is no map. */
  show(source, centre) {
    this.#source = source;
    this.#svg.toggleAttribute("hidden", !source);
    if (!source) return;
    this.#loadLand();
    const [lat, lon] = [(source.lat + centre.lat) / 2, (source.lon + centre.lon) / 2];
    const across = KM_A_DEGREE * Math.cos((lat * Math.PI) / 180);
    const [east, south] = [(source.lon - lon) * across, (lat - source.lat) * KM_A_DEGREE];
    const fit = (half, km) => half / Math.max(Math.abs(km), NEAREST_KM);
    const perKm = Math.min(fit(HALF.wide, east), fit(HALF.high, south));
    const [cx, cy] = [east * perKm, south * perKm];
    this.#perKm = perKm;
    const transform = `scale(${across * perKm} ${-KM_A_DEGREE * perKm}) translate(${-lon} ${-lat})`;
    set($(".quake-ground", this.#svg), { transform });
    set($(".quake-source", this.#svg), { transform: `translate(${cx} ${cy})` });
    set($(".quake-centre", this.#svg), { transform: `translate(${-cx} ${-cy})` });
    for (const front of this.#svg.querySelectorAll("circle")) set(front, { cx, cy });
  }

  advance(elapsed) {
    if (!this.#source) return;
    const { fronts, origin_in_s } = this.#source;
    for (const [wave, name] of [
      [1, ".quake-p"],
      [2, ".quake-s"],
    ]) {
      set($(name, this.#svg), { r: reachKm(fronts, wave, elapsed - origin_in_s) * this.#perKm });
    }
  }

  #loadLand() {
    this.#land ??= fetchJson("/quakes/land").then(
      (shapes) => {
        const rings = shapes.flatMap(({ type, coordinates }) =>
          type === "Polygon" ? coordinates : coordinates.flat(),
        );
        set($(".quake-land", this.#svg), { d: rings.map((ring) => `M${ring.join(" ")}Z`).join("") });
      },
      () => {
        this.#land = null; // the fronts are drawn without it, and the next page asks again
      },
    );
  }
}
