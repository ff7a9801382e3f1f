// The lists that consoles, wall boards and terminals share.

import { $, fill, syncList } from "../page.js";
import { clockTime } from "../time.js";
import { colour, distance, term } from "./terms.js";

export const titleOf = ({ purpose, type }) =>
  purpose === "災害" ? (type ?? term("種別未定")) : [term(purpose), type].filter(Boolean).join(" ");

export function showIncidents(list, incidents, selectedId) {
  syncList(list, $("#incident-row"), incidents, (row, incident) => {
    colour(row, incident);
    row.setAttribute("aria-current", incident.id === selectedId);
    row.classList.toggle("over", !incident.is_open);
    $("[data-field=state]", row).classList.toggle("tag", incident.needs_action);
    fill(row, {
      title: titleOf(incident),
      state: term(incident.state),
      address: incident.address,
      when: `${clockTime(incident.received)} ${incident.purpose === "災害" ? incident.number : ""}`,
      vehicles: incident.vehicles.map(([name, status]) => `${name} ${term(status)}`).join("、"),
    });
  });
}

export function showVehicles(list, vehicles) {
  syncList(list, $("#vehicle-chip"), vehicles, (chip, vehicle) => {
    colour(chip, vehicle.duty);
    chip.dataset.available = vehicle.available;
    const mark = vehicle.duty && vehicle.duty.purpose !== "災害" ? `${term(vehicle.duty.purpose)} ` : "";
    fill(chip, {
      name: vehicle.name,
      status: mark + term(vehicle.status),
      // Out of quarters with no tablet, its status and position are only as good as the last radio call.
      link: vehicle.radio && vehicle.online === false && term("未接続"),
    });
  });
}

export function showNotices(list, notices) {
  syncList(list, $("#room-notice"), notices, (item, { topic, text }) =>
    fill(item, { topic: term(topic), text }),
  );
}

export function showFacilities(list, facilities) {
  syncList(list, $("#facility-row"), facilities, (row, { kind, name, note, metres }) => {
    row.dataset.kind = kind;
    fill(row, { kind: term(kind), name, note, metres: distance(metres) });
  });
}
