// A vehicle's page: its order, the buttons of table 3, and its position.

import { term } from "../common/dispatch/terms.js";
import { $, fill, onItem, say, syncList, write } from "../common/page.js";
import { clockTime } from "../common/time.js";
import { setUpOrders } from "./orders.js";
import { Terminal } from "./terminal.js";

const REPORT_MS = 4000;
const FRESH_MS = 60000;
const USABLE_M = 200;
const BOUNCE_MS = 1000; // a rough road presses twice

let fix = null;
let pressed = { status: null, at: 0 };
const here = () => (fix && performance.now() - fix.at < FRESH_MS ? fix.point : null);

const showOrders = setUpOrders();
const terminal = new Terminal(render);

function render(view) {
  const unsent = terminal.unsent.filter(({ status }) => status);
  const { status, made_ms: since = view.since } = unsent.at(-1) ?? view;
  write($("#status"), `${term(status)} ${clockTime(since)}`);
  write($("#channel"), view.channel);
  for (const [id, text] of Object.entries({
    unsent: unsent.length > 0 && say("unsent", { count: unsent.length }),
    position: !here() && say("no-position"),
  })) {
    write($(`#${id}`), text || "");
    $(`#${id}`).hidden = !text;
  }
  syncList($("#buttons"), $("#button"), view.buttons, (item, { id, available }) => {
    $("button", item).setAttribute("aria-pressed", id === status);
    fill(item, { label: term(id), effect: term(available ? "次の出場 可" : "次の出場 不可") });
  });
  showOrders(terminal, [{ id: "self", sign: "vehicle", point: here(), name: view.name }]);
}

onItem($("#buttons"), (status) => {
  if (status === pressed.status && performance.now() - pressed.at < BOUNCE_MS) return;
  pressed = { status, at: performance.now() };
  terminal.send("pressed", null, { status, seen: terminal.view.seen, point: here() });
});

/** By asking and not by watching, which says nothing while the vehicle stands still. */
function locate() {
  const take = ({ coords }) => {
    if (coords.accuracy <= USABLE_M)
      fix = { point: { lat: coords.latitude, lon: coords.longitude }, at: performance.now() };
    if (here()) terminal.signal("position", here());
  };
  navigator.geolocation?.getCurrentPosition(take, () => {}, {
    enableHighAccuracy: true,
    maximumAge: REPORT_MS / 2,
    timeout: 2 * REPORT_MS,
  });
  if (terminal.view) render(terminal.view);
}
locate();
setInterval(locate, REPORT_MS);
