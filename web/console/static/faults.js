// The fault bands, silencing, and the link to the status page.

import { $, fill, onItem, say, syncList, write } from "../common/page.js";
import { clockTime } from "../common/time.js";
import { post } from "./post.js";

const SHELF_MINUTES = 30;
// More would crowd out the call. The rest are counted, and come up as these are dealt with.
const BANDS = 2;
const STATES = ["unacknowledged", "returned", "acknowledged"];
const { texts, names } = JSON.parse($("#fault-words").textContent);

/** With no link no call can come, so that stays in view even once acknowledged. */
const rank = ({ key, state, unit }) =>
  key === "link" && !unit && state !== "returned" ? -1 : STATES.indexOf(state);

function count(name, number) {
  write($(`#${name}`), say(name, { count: number }));
  $(`#${name}`).hidden = number <= 0;
}

export function showFaults(faults) {
  const open = faults.filter(({ state }) => state !== "shelved").sort((a, b) => rank(a) - rank(b));
  const shown = open.slice(0, BANDS).map((fault) => ({ ...fault, id: fault.key }));
  syncList($("#faults"), $("#fault"), shown, (element, { code, subject, state, since, urgent, unit }) => {
    const [what, remedy] = texts[code] ?? [code, ""];
    Object.assign(element.dataset, { state, urgent });
    $("[data-act=acknowledge]", element).hidden = state === "acknowledged";
    $("[data-act=shelve]", element).hidden = state !== "acknowledged";
    fill(element, {
      cleared: state === "returned" && say("fault-cleared"),
      unit: unit && say("unit", { unit: unit.toUpperCase() }),
      what: subject ? `${what} (${names[subject] ?? subject})` : what,
      remedy: state !== "returned" && remedy,
      since: say("fault-since", { time: clockTime(since, { exact: true }) }),
    });
  });
  count("more-faults", open.length - BANDS);
  count("shelved", faults.length - open.length);
}

export function setUpFaults(feed) {
  let seen;
  feed.on("page", ({ annunciator }) => {
    seen = annunciator.steady;
    $("#silence").hidden = !(annunciator.sounding || annunciator.partner_sounding);
    $("#inspection-due").hidden = !annunciator.inspection_due;
  });
  // If one of these does not arrive the screen stays as it is, which tells the dispatcher as much.
  $("#silence").addEventListener("click", () => post("/alarms/silence", { seen }));
  onItem($("#faults"), (key, button) =>
    post(`/alarms/${encodeURIComponent(key)}/${button.dataset.act}`, { minutes: SHELF_MINUTES }),
  );
  $("#open-status").addEventListener("click", () => window.open("/status?as=dispatcher", "status"));
}
