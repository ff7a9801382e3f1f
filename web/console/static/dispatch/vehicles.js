// The strip of vehicles, and setting a status that was heard by radio.

import { showVehicles } from "../../common/dispatch/lists.js";
import { term } from "../../common/dispatch/terms.js";
import { $, fill, onItem, syncList } from "../../common/page.js";
import { clockTime } from "../../common/time.js";
import { say } from "./words.js";

/** Returns the function that opens a vehicle's buttons. */
export function setUpVehicles(room) {
  const dialog = $("#radioed");
  let chosen;

  function open(id) {
    chosen = room.board.vehicles.find((each) => each.id === id);
    if (!chosen) return;
    const { station, status, since, duty, channel, buttons } = chosen;
    const about = [station, `${term(status)} ${clockTime(since)}`, duty && term(duty.number), channel];
    fill(dialog, { title: say("radioed", chosen), about: about.filter(Boolean).join(" / ") });
    const items = buttons.map((each) => ({ id: each }));
    syncList($("ul", dialog), $("#status-button"), items, (item, button) => {
      $("button", item).value = button.id;
      fill(item, { label: term(button.id) });
    });
    dialog.show();
  }

  dialog.addEventListener("submit", ({ submitter }) =>
    room.send("pressed", null, { vehicle: chosen.id, status: submitter.value }),
  );
  onItem($("#vehicles"), open);
  room.on("board", () => {
    showVehicles($("#vehicles"), room.board.vehicles);
    $("#no-vehicles").hidden = room.board.vehicles.length > 0;
  });
  return open;
}
