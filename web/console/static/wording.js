// How a call is put into words, wherever the console shows it.

import { say, setup } from "../common/page.js";
import { townsNear } from "./towns.js";

export const callerName = (call) => call.placed.registration.name;
export const centreName = (call, id) => call.parties.find((party) => party.id === id)?.name ?? id;
export const isMe = (dispatcher) => dispatcher?.centre === setup.centre && dispatcher?.user === setup.user;
export const isHere = (call) => ["active", "held"].includes(call.status);
export const isMine = (call) => isHere(call) && isMe(call.holder);
export const isOver = (call) => ["completed", "elsewhere", "hidden"].includes(call.status);
export const worstFlag = (call) => call.flags.length > 0 && say(`flag-${call.flags[0]}`);

/** A colleague by name; anybody else with their centre. */
export function personName(call, dispatcher) {
  if (!dispatcher) return "";
  return dispatcher.centre === setup.centre
    ? dispatcher.name
    : `${centreName(call, dispatcher.centre)} ${dispatcher.name}`;
}

export const placeName = (call) => knownPlace(call) || say("unknown-place");

export function knownPlace(call) {
  const { place, route } = call.placed;
  const address = place.saved ?? place.typed;
  if (address) return address.address;
  // A fix too coarse to route on must not read like an address, and the nearest town is only ever "near".
  const [area, point] =
    route.reason === "no-position" ? [call.moved?.area, call.moved?.fix] : [route.area, call.point];
  const town = area && townsNear(point).find((each) => each.area === area.name);
  return [area?.name, town && say("around", town), place.landmark].filter(Boolean).join(" ");
}

export function lastTransfer(call) {
  const transfer = call.transfers.filter(({ state }) => state !== "cancelled").pop();
  return (
    transfer &&
    transfer.by.centre !== setup.centre &&
    say("cause-transfer", { centre: centreName(call, transfer.by.centre) })
  );
}
