// The fleet page: every centre, the worst first, as a table and a map that share one filter.

import { $, say, write } from "../common/page.js";
import { clockTime } from "../common/time.js";
import { openChart } from "./chart.js";
import { keepLive } from "./live.js";
import { alarmName, showCentres } from "./rows.js";

const TITLE = document.title;
const filter = $("#filter");
let centres = [];
let chart = null;

const plain = (text) => text.normalize("NFKC").toLowerCase();

function mentions(centre, words) {
  const alarms = centre.alarms.flatMap(({ code }) => [code, alarmName(code)]);
  const text = plain(
    [centre.id, centre.name, ...centre.units.map(({ version }) => version), ...alarms].join(" "),
  );
  return words.every((word) => text.includes(word));
}

const inState = (state) => centres.filter((centre) => !state || centre.state === state);

function render() {
  const words = plain(filter.elements.words.value).split(/\s+/).filter(Boolean);
  const shown = inState(filter.elements.state.value).filter(
    (each) => words.length === 0 || mentions(each, words),
  );
  showCentres(shown);
  chart?.show(shown);
  $("#nothing").hidden = shown.length > 0;
  for (const tile of filter.elements.state) {
    const count = inState(tile.value).length;
    write($("b", tile.parentElement), String(count));
    tile.parentElement.classList.toggle("some", count > 0);
  }
  // Whatever the filter hides, this stays.
  const count = inState("centre-down").length;
  $("#down").hidden = count === 0;
  write($("#down span"), say("centres-down", { count }));
  document.title = count > 0 ? `(${count}) ${TITLE}` : TITLE;
}

filter.addEventListener("input", render);
filter.addEventListener("submit", (event) => event.preventDefault());
keepLive("/fleet.json", (text) => {
  const fleet = JSON.parse(text);
  centres = fleet.centres;
  write($("#as-of"), say("as-of", { time: clockTime(fleet.at, { exact: true }) }));
  for (const band of document.querySelectorAll("[data-trouble]")) {
    band.hidden = !fleet.troubles.includes(band.dataset.trouble);
  }
  render();
});
// The table does not wait for the map, and does without it.
openChart($("#map")).then((opened) => {
  chart = opened;
}, console.warn);
