// The map, and above it every position that the call has, each a link that centres the map.

import { metresBetween } from "../common/distance.js";
import { openMap } from "../common/map/map.js";
import { $, fill, onItem, say, syncList, write } from "../common/page.js";
import { clockTime } from "../common/time.js";
import { inWords, lookUp } from "./places.js";

const NOTABLY_APART_M = 50;
const HOME_TOWN_ZOOM = 12;

let shown = null;
let map = null;
let opened = false;
let centredOn = null;
let sought = null;

function positionsOf(call) {
  const { place } = call.placed;
  return {
    address: (place.saved ?? place.typed)?.point,
    pin: place.pin,
    first: call.first_fix,
    fix: call.moved?.fix ?? call.first_fix,
  };
}

export function showPositions(call) {
  if (call?.id !== shown?.id) showSought(null, "");
  shown = call;
  if (!call) return;
  const present = Object.entries(positionsOf(call)).filter(([, point]) => point);
  const items = present.map(([id, point], index) => ({ id, point, key: `Alt+${index + 1}` }));
  syncList($("#positions"), $("#position"), items, (element, { id, point, key }) => {
    if (!$("i", element).firstChild) $("i", element).append($(`#mark-${id}`).content.cloneNode(true));
    $("i", element).className = `map-${id}`;
    $("button", element).setAttribute("aria-keyshortcuts", key);
    fill(element, { label: say(`position-${id}`), key, about: about(call, id, point) });
  });
  if (!opened) open();
  draw();
}

function about(call, id, point) {
  if (id === "pin") return say("by-hand");
  if (id === "address") return say(call.placed.place.saved ? "by-town" : "by-typing");
  const metres = call.point ? metresBetween(call.point, point) : 0;
  const distance = metres < 1000 ? `${Math.round(metres)} m` : `${(metres / 1000).toFixed(1)} km`;
  const parts = [
    say("within", { metres: Math.round(point.accuracy_m).toLocaleString("en") }),
    id === "fix" && clockTime(call.moved?.at ?? call.placed.at),
    id === "fix" && metres > NOTABLY_APART_M && say("apart", { distance }),
  ];
  return parts.filter(Boolean).join(" · ");
}

async function open() {
  opened = true;
  try {
    map = await openMap($("#map"), "/map");
    draw();
    if (sought) map.centre(sought); // found while the map was loading
  } catch {
    opened = false; // tried again at the next change
    note(say("no-map"));
  }
}

function draw() {
  if (!map || !shown) return;
  const positions = positionsOf(shown);
  const moved = JSON.stringify(positions.first) !== JSON.stringify(positions.fix);
  const area = shown.placed.route.area?.code;
  map.show({ ...positions, first: moved ? positions.first : null, sought, area });
  const centre = (shown.placed.route.reason !== "no-position" && shown.point) || positions.fix;
  note(centre ? "" : say("no-mark"));
  // Once for each call, and again if its first position comes late: otherwise the map is the dispatcher's.
  const view = `${shown.id} ${Boolean(centre)}`;
  if (centredOn !== view && centre) map.centre(centre);
  else if (centredOn !== view) map.centre(shown.placed.registration.home.point, HOME_TOWN_ZOOM);
  centredOn = view;
}

function note(text) {
  write($("#map-note"), text);
  $("#map-note").hidden = !text;
}

function showSought(point, words) {
  sought = point;
  if (!words) $("#place-search").reset();
  write($("#place-search p"), words);
}

/** It only moves the map: where the call is stays as the caller gave it. */
async function seek(address) {
  const call = shown?.id;
  const found = address.trim() ? await lookUp(address).catch(() => null) : undefined;
  if (call !== shown?.id) return;
  const words = found ? [inWords(found), found.area?.department].filter(Boolean).join(" / ") : "";
  showSought(
    found?.lat ? { lat: found.lat, lon: found.lon } : null,
    found === null ? say("search-failed") : words,
  );
  draw();
  if (sought) map?.centre(sought);
}

$("#place-search").addEventListener("submit", (event) => {
  event.preventDefault();
  seek(event.target.address.value);
});
onItem($("#positions"), (id) => map?.centre(positionsOf(shown)[id]));
