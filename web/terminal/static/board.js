// The wall board: every open incident and every vehicle.

import { showIncidents, showVehicles } from "../common/dispatch/lists.js";
import { DispatchMap, marksOfRoom } from "../common/dispatch/map.js";
import { term } from "../common/dispatch/terms.js";
import { $, fill, setup, syncList } from "../common/page.js";
import { Terminal } from "./terminal.js";

const map = new DispatchMap($("#map"), `${setup.base}/map`);

new Terminal((room) => {
  showIncidents($("#incidents"), room.incidents);
  $("#no-incidents").hidden = room.incidents.length > 0;
  syncList($("#stations"), $("#station"), room.stations, (row, { name, online }) => {
    fill($("h2", row), { name, link: !online && term("端末未接続") });
    showVehicles(
      $("ul", row),
      room.vehicles.filter(({ station }) => station === name),
    );
  });
  map.show(marksOfRoom(room));
  const points = [...room.stations, ...room.incidents].map(({ point }) => point);
  map.focus(JSON.stringify(points), points);
});
