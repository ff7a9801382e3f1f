// Who is calling, and from where.

import { openMap } from "../common/map/map.js";
import { $, fill, say, write } from "../common/page.js";
import { clockTime } from "../common/time.js";
import { distance, placeName } from "./wording.js";

const HELD_UP_MS = 120000;

let shown = null;
let map = null;
let opened = false;
let centredOn = null;

export function showDetails(call) {
  shown = call;
  const panel = $("#details");
  panel.hidden = !call;
  if (!call) return;
  panel.dataset.emergency = call.placed.emergency;
  panel.classList.toggle("outside", !call.inside);
  fill(panel, { ...aboutThePlace(call), ...aboutTheCaller(call) });
  if (!opened) openTheMap();
  drawMap();
}

/** The point that the call was routed on, if there is one. */
const mainPoint = ({ saved, pin, fix }) => (saved ? saved.point : (pin ?? fix));

function aboutThePlace(call) {
  const { place, route, emergency, at, tapped_at } = call.placed;
  const point = mainPoint(place);
  const metres = Math.round(place.fix?.accuracy_m).toLocaleString("en");
  const neighbours = route.near.map(({ name, department }) =>
    department ? say("neighbour", { area: name, department }) : name,
  );
  const apart = call.source !== "gps" && place.fix && point && distance(point, place.fix);
  return {
    kind: say(emergency),
    place: placeName(call),
    jurisdiction: say(call.inside ? "inside" : "outside"),
    "why-here": whyHere(route),
    border: neighbours.length > 0 && say("border", { areas: neighbours.join(" / ") }),
    delayed:
      Date.parse(at) - Date.parse(tapped_at) > HELD_UP_MS && say("delayed", { time: clockTime(tapped_at) }),
    source: say(`source-${call.source}`, { metres }),
    choice: [say(`choice-${place.choice}`), place.choice === "saved" && place.saved?.label]
      .filter(Boolean)
      .join(": "),
    landmark: place.landmark,
    department: route.reason !== "no-position" && route.area?.department,
    coordinates: point && `${point.lat.toFixed(5)}, ${point.lon.toFixed(5)}`,
    gps: apart && say("gps-apart", { distance: apart, metres }),
    placed: clockTime(at, { exact: true }),
  };
}

function whyHere({ reason, area }) {
  if (reason === "covered") return "";
  if (reason !== "no-centre") return say(reason);
  return say(area.department ? "no-centre" : "no-department", {
    area: area.name,
    department: area.department,
  });
}

function aboutTheCaller({ age, placed: { registration } }) {
  const { name, kana, sex, birth_date, home, phone, email, places } = registration;
  const words = (...parts) => parts.filter(Boolean).join(" ");
  return {
    name: words(name, kana && `(${kana})`),
    age: words(
      birth_date && say("age", { years: age }),
      sex && say(sex),
      birth_date && say("born", { date: birth_date }),
    ),
    home: home.address,
    phone,
    email,
    places: places.map(({ label, address }) => `${label}: ${address}`).join("\n"),
  };
}

async function openTheMap() {
  opened = true;
  try {
    map = await openMap($("#map"), "/map");
    drawMap();
  } catch {
    opened = false; // tried again at the next change
    noteOnMap(say("no-map"));
  }
}

function drawMap() {
  if (!map || !shown) return;
  const { place, route } = shown.placed;
  const point = mainPoint(place);
  map.show({ fix: place.fix, pin: place.pin, address: place.saved?.point, area: route.area?.code });
  noteOnMap(point ? "" : say("no-mark"));
  // Once for each call: after that the map is the dispatcher's to move.
  if (centredOn !== shown.id) map.centre(point ?? place.fix);
  centredOn = shown.id;
}

function noteOnMap(text) {
  write($("#map-note"), text);
  $("#map-note").hidden = !text;
}
