// The street map: raster tiles as they are, vector tiles drawn in quiet colours so that the marks stand out.

import { loadScript } from "./loading.js";

const FONT = getComputedStyle(document.documentElement).getPropertyValue("--font");
const MAJOR_ROADS = new Set(["motorway", "trunk", "primary", "secondary"]);
const RAILS = new Set(["rail", "transit"]);
const LANDMARKS = new Set([
  "railway",
  "hospital",
  "school",
  "college",
  "town_hall",
  "police",
  "fire_station",
  "post",
]);
// OpenMapTiles extracts of Japan keep the Japanese name in any of these.
const NAMES = ["name:ja", "name", "name:nonlatin", "name:latin"];

export async function baseLayer(routes, tiles) {
  if (!tiles) return null;
  const url = tiles.url ?? `${routes}/tiles/{z}/{x}/{y}`;
  const [west, south, east, north] = tiles.bounds ?? [-180, -85, 180, 85];
  const extent = {
    bounds: window.L.latLngBounds([south, west], [north, east]),
    minZoom: tiles.min_zoom,
    maxZoom: 19,
  };
  if (tiles.type !== "mvt") return window.L.tileLayer(url, { ...extent, maxNativeZoom: tiles.max_zoom });

  await loadScript("../vendor/protomaps-leaflet.js");
  const { protomapsL } = window;
  const style = tiles.layers.includes("RdCL") ? gsi(protomapsL) : openMapTiles(protomapsL);
  const layer = protomapsL.leafletLayer({
    url,
    ...extent,
    ...style,
    maxDataZoom: tiles.max_zoom,
    levelDiff: 0,
  });
  layer.getAttribution = () => null; // the map shows the data's own credit
  return layer;
}

/** A line that widens as the map zooms in. */
const widening = (atZoom16) => (zoom) => Math.max(0.5, atZoom16 * 1.7 ** (zoom - 16));
const ofClass = (classes) => (_, feature) => classes.has(feature.props.class);

function palette({ PolygonSymbolizer, LineSymbolizer, CenteredTextSymbolizer }) {
  return {
    area: (dataLayer, fill, more) => ({ dataLayer, symbolizer: new PolygonSymbolizer({ fill }), ...more }),
    line: (dataLayer, color, width, more) => ({
      dataLayer,
      symbolizer: new LineSymbolizer({ color, width: widening(width), lineCap: "round", lineJoin: "round" }),
      ...more,
    }),
    label: (dataLayer, labelProps, size, fill, more) => ({
      dataLayer,
      symbolizer: new CenteredTextSymbolizer({
        labelProps,
        font: `${size}px ${FONT}`,
        fill,
        stroke: "#fff",
        width: 2,
      }),
      ...more,
    }),
  };
}

function openMapTiles(library) {
  const { area, line, label } = palette(library);
  const street = (_, { props }) => !RAILS.has(props.class) && !["path", "ferry"].includes(props.class);
  const surfaceRail = (_, { props }) => RAILS.has(props.class) && props.brunnel !== "tunnel";
  return {
    paintRules: [
      area("landcover", "#dfe9d8"),
      area("water", "#c3d9ea"),
      line("waterway", "#c3d9ea", 2),
      area("aeroway", "#e4e4e8", { filter: (_, { geomType }) => geomType === library.GeomType.Polygon }),
      area("building", "#dcd9d3", { minzoom: 15 }),
      line("transportation", "#c8c6c0", 1, { filter: ofClass(new Set(["path"])), minzoom: 16 }),
      line("transportation", "#bdbab3", 5.5, { filter: street, minzoom: 14 }),
      line("transportation", "#fff", 4, { filter: street }),
      line("transportation", "#bdb394", 10, { filter: ofClass(MAJOR_ROADS) }),
      line("transportation", "#fdf2cc", 8, { filter: ofClass(MAJOR_ROADS) }),
      line("transportation", "#7d838b", 2, { filter: surfaceRail }),
    ],
    labelRules: [
      label("place", NAMES, 13, "#333a43"),
      label("poi", NAMES, 12, "#24527a", { filter: ofClass(LANDMARKS), minzoom: 15 }),
      label("poi", NAMES, 11, "#4d555f", { minzoom: 18 }),
    ],
  };
}

function gsi(library) {
  const { area, line, label } = palette(library);
  return {
    paintRules: [
      area("WA", "#c3d9ea"),
      area("BldA", "#dcd9d3"),
      line("RdCL", "#bdbab3", 5.5),
      line("RdCL", "#fff", 4),
      line("RailCL", "#7d838b", 2),
    ],
    labelRules: [label("Anno", ["vt_text"], 12, "#333a43")],
  };
}
