// Dispatch control: its place on the console, the list of incidents, and the map.

import { showFacilities, showIncidents, showNotices, titleOf } from "../../common/dispatch/lists.js";
import { DispatchMap, marksOfFacilities, marksOfRoom } from "../../common/dispatch/map.js";
import { $, onItem, write } from "../../common/page.js";
import { notify } from "../alerts.js";
import { confirmFirst, dismiss } from "../confirm.js";
import { overrideKeys } from "../keys.js";
import { isMine } from "../wording.js";
import { offer } from "./blanks.js";
import { Intake } from "./intake.js";
import { setUpOrders } from "./orders.js";
import { Room } from "./room.js";
import { setUpTimeline } from "./timeline.js";
import { setUpVehicles } from "./vehicles.js";
import { say, whyNot } from "./words.js";

const PURPOSES = { "new-report": "災害", "new-drill": "訓練", "new-cover": "進駐", "new-test": "試験" };
const SEARCH_MS = 250;

const isShown = () => !$("#dispatch").hidden;

/** @param calls `selected` gives the call that is on the console, and `board` the last that the link brought */
export function setUpDispatch(feed, owner, calls) {
  const room = new Room(feed, owner);
  const intake = new Intake(room);
  const showVehicle = setUpVehicles(room);
  setUpOrders(room, intake, showVehicle);
  setUpTimeline(room);
  const step = setUpList(room);
  const showMap = setUpMap(room);

  function show(wanted) {
    if (wanted === isShown()) return;
    intake.commit();
    dismiss();
    $("#dispatch").hidden = !wanted;
    $(".workspace").hidden = wanted;
    showSwitch();
    showMap();
  }

  /** A caller who writes while the chat is out of sight must not be missed. */
  function showSwitch() {
    const unread = isShown() && [...feed.calls.values()].some((call) => isMine(call) && call.unread > 0);
    write(
      $("#switch-view span"),
      say(isShown() ? "to-calls" : "to-dispatch") + (unread ? ` ${say("unread")}` : ""),
    );
    $("#switch-view").classList.toggle("loud", unread);
    const call = calls.selected();
    $("#make-incident").hidden = !call?.accepted_at || ["waiting", "elsewhere"].includes(call.status);
  }

  function begin(fields) {
    show(true);
    const id = room.send("opened", null, fields);
    room.select(fields.call ?? id);
    if (fields.call) return;
    if (fields.purpose === "災害") room.send("amended", id, { values: { 覚知方法: "119" } });
    intake.begin(id, fields.purpose);
  }

  for (const [id, purpose] of Object.entries(PURPOSES)) {
    $(`#${id}`).addEventListener("click", ({ detail }) => detail < 2 && begin({ purpose }));
  }
  $("#make-incident").addEventListener("click", () => begin({ call: calls.selected().id }));
  $("#switch-view").addEventListener("click", () => show(!isShown()));
  for (const other of [$("#ringing"), $("#open-settings")]) {
    other.addEventListener("click", ({ target }) => target.closest("button") && show(false), {
      capture: true,
    });
  }
  $("#open-records").addEventListener("click", () => window.open("/dispatch/records", "status"));
  for (const button of document.querySelectorAll("[data-shut]"))
    button.addEventListener("click", shutDialogs);

  overrideKeys(() => !isShown(), { "Alt+U": ({ repeat }) => repeat || begin({ purpose: "災害" }) });
  overrideKeys(() => true, { "Alt+W": () => $("#open-ledgers").click() });
  overrideKeys(isShown, {
    "Alt+A": () => $("#address").focus(),
    F4: () => $("#intake textarea").focus(),
    "Alt+S": () => $("#incident-search input").focus(),
    "Alt+T": () => $("#candidates input")?.focus(),
    "Alt+Q": () => $("#vehicles button")?.focus(),
    "Alt+ArrowUp": () => step(-1),
    "Alt+ArrowDown": () => step(1),
    Escape: () => dismiss() || intake.closeSuggestions() || shutDialogs() || notify(""),
  });

  let roster;
  room.on("board", async () => {
    showNotices($("#room-notices"), room.board.notices);
    const [, edition] = room.board.edition;
    const lists = edition !== roster && (await room.ask("lists"));
    if (!lists) return;
    roster = edition;
    offer(lists);
    intake.show({ afresh: true });
  });
  room.on("leaving", () => dismiss() || shutDialogs());
  room.on("refused", ({ code, isExpected }) => (isExpected && $("#note").open) || notify(whyNot(code)));
  document.addEventListener("selected", showSwitch);
  $("#switch-view").hidden = false;
  showSwitch();
  if (calls.board) room.takeBoard(calls.board);
}

/** Says whether one was open. */
function shutDialogs() {
  const open = [...document.querySelectorAll("#dispatch dialog[open]")];
  for (const dialog of open) dialog.close();
  return open.length > 0;
}

/** Returns the function that moves the selection. */
function setUpList(room) {
  const form = $("#incident-search");
  let found = null;
  let timer;

  const listed = () => found ?? (room.board ? [...room.board.incidents, ...room.board.ended] : []);

  function show() {
    showIncidents($("#incidents"), listed(), room.selectedId);
    $("#no-incidents").hidden = listed().length > 0;
  }

  async function search() {
    const query = () => new URLSearchParams([...new FormData(form)].filter(([, text]) => text)).toString();
    const asked = query();
    const answer = asked ? await room.ask(`incidents?${asked}`) : null;
    if (asked !== query()) return;
    // An open incident is never searched out of sight.
    const open = room.board?.incidents.filter(({ id }) => !answer?.some((each) => each.id === id)) ?? [];
    found = answer && [...answer, ...open];
    show();
  }

  form.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(search, SEARCH_MS);
  });
  form.addEventListener("submit", (event) => event.preventDefault());
  onItem($("#incidents"), (id) => room.select(id));
  room.on("board", () => (found ? search() : show()));
  room.on("incident", show);
  return (by) => {
    const next = listed()[listed().findIndex(({ id }) => id === room.selectedId) + by];
    if (next) room.select(next.id);
    $('#incidents [aria-current="true"]')?.scrollIntoView({ block: "nearest" });
  };
}

function setUpMap(room) {
  let map;

  async function pin(point) {
    const { incident } = room;
    if (!incident || !["災害", "訓練"].includes(incident.purpose)) return;
    if (incident.point && !(await confirmFirst(say("confirm-pin"), titleOf(incident)))) return;
    room.send("amended", incident.id, { point });
  }

  function show() {
    const { board, incident } = room;
    if (!isShown() || !board) return;
    map ??= new DispatchMap($("#dispatch-map"), "/map", pin);
    const near = incident?.near ?? [];
    const incidents = incident && !incident.is_open ? [incident, ...board.incidents] : board.incidents;
    map.show([...marksOfRoom({ ...board, incidents }), ...marksOfFacilities(near)]);
    const points = incident?.point ? [incident.point] : board.stations.map(({ point }) => point);
    if (incident || !room.selectedId) map.focus(JSON.stringify(points), points);
    $("#near").hidden = near.length === 0;
    showFacilities($("#near ul"), near);
  }

  room.on("board", show);
  room.on("incident", show);
  return show;
}
