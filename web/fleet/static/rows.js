// The table of centres.

import { $, fill, say, setup, syncList } from "../common/page.js";
import { clockTime } from "../common/time.js";

const drawn = new WeakMap();

export const alarmName = (code) => setup.alarms[code]?.[0] ?? code;
export const pageOf = (centre) => `/centres/${centre.id}`;

export function showCentres(centres) {
  const focused = document.activeElement;
  syncList($("#centres"), $("#centre"), centres, (row, centre) => {
    const wanted = JSON.stringify(centre);
    if (drawn.get(row) !== wanted) draw(row, centre);
    drawn.set(row, wanted);
  });
  // A row that moves loses the focus.
  if (focused !== document.activeElement && focused.isConnected) focused.focus({ preventScroll: true });
}

function draw(row, centre) {
  const { state, backup, waiting_s: seconds } = centre;
  row.dataset.state = state;
  $(".state", row).dataset.state = state;
  $("a", row).href = pageOf(centre);
  fill(row, {
    state: setup.states[state],
    maintenance: centre.maintenance && say("maintenance"),
    name: centre.name,
    id: centre.id,
    backup:
      state === "centre-down" &&
      (backup ? say(backup.down ? "down" : "rings", { backup: backup.name }) : say("none")),
    waiting: seconds !== null && say("waiting", { seconds }),
    availability: centre.availability ? `${centre.availability} %` : "–",
  });
  const alarms = centre.alarms.map((alarm) => ({ ...alarm, id: `${alarm.unit}/${alarm.code}` }));
  syncList($(".alarms", row), $("#alarm"), alarms, (item, { unit, code, since }) =>
    fill(item, {
      what: unit ? `${unit}: ${alarmName(code)}` : alarmName(code),
      since: say("since", { time: clockTime(since, { exact: true }) }),
    }),
  );
  const units = centre.units.map((unit) => ({ ...unit, id: unit.name }));
  syncList($(".units", row), $("#unit"), units, (item, unit) => {
    item.dataset.unit = unit.state;
    fill(item, {
      unit: unit.name,
      condition: unit.state !== "working" && setup.units[unit.state],
      about: [setup.roles[unit.role], unit.version].filter(Boolean).join(" "),
    });
  });
}
