// Choosing vehicles and giving orders. Every order is shown in its own words before it goes.

import { distance, term } from "../../common/dispatch/terms.js";
import { $, fill, onItem, syncList } from "../../common/page.js";
import { clockTime } from "../../common/time.js";
import { notify } from "../alerts.js";
import { confirmFirst } from "../confirm.js";
import { post } from "../post.js";
import { say, whyNot } from "./words.js";

const isReport = ({ purpose, merged_into: merged }) => ["災害", "訓練"].includes(purpose) && !merged;
const out = ({ runs }) => runs.filter((run) => run.is_active).map(({ vehicle }) => vehicle);
const inWords = (makes) =>
  Object.entries(makes)
    .map(([make, count]) => `${make}×${count}`)
    .join("、");

const ORDERS = {
  "pre-alert": { command: "予告指令", when: (each) => isReport(each) && each.level === 0 },
  "turn-out": { command: "出場指令", when: isReport },
  reinforce: { command: "増隊指令", when: (each) => isReport(each) && each.level > 0 },
  cover: { command: "進駐指令", when: ({ purpose }) => purpose === "進駐" },
  test: { command: "試験指令", when: ({ purpose }) => purpose === "試験" },
  recall: { command: "引揚指令", when: (each) => out(each).length > 0, vehicles: out },
  cancel: { command: "取消指令", when: (each) => out(each).length > 0 || each.is_pre_alerted, vehicles: out },
};

export function setUpOrders(room, intake, showVehicle) {
  /** The dispatcher's own choice, and what it was made for. Until there is one, the proposal is followed. */
  let own = null;
  const occasion = ({ id, type, runs }) => `${id} ${type} ${runs.length}`;

  /** Once vehicles are out nothing is ticked beforehand, or an order for one more would take a whole alarm. */
  function ticked(incident) {
    if (own?.occasion !== occasion(incident)) return incident.level === 0 ? incident.plan.proposed : [];
    return incident.plan.candidates.map(({ id }) => id).filter((id) => own.ids.has(id));
  }

  function chosen(incident, command) {
    const isUntouched = ticked(incident).length === 0 && incident.level > 0;
    return command === "出場指令" && isUntouched ? incident.plan.proposed : ticked(incident);
  }

  async function order(command, vehiclesOf = chosen) {
    const id = room.incident.id;
    intake.commit();
    if (!(await room.settle())) return notify(whyNot("unreachable"));
    const { incident } = room;
    if (incident?.id !== id) return notify(whyNot("turned-away"));
    const asked = { command, level: incident.plan.level };
    const vehicles = vehiclesOf(incident, command);
    const query = new URLSearchParams([
      ...Object.entries(asked),
      ...vehicles.map((each) => ["vehicle", each]),
    ]);
    const draft = await room.ask(`incidents/${id}/wording?${query}`);
    if (!draft?.wording) return notify(whyNot(draft?.refused ?? "unreachable"));
    // The question would take the focus from the next report, and the Enter meant for that would answer it.
    if (room.selectedId !== id || $("#dispatch").hidden) return notify(whyNot("turned-away"));
    notify("");
    const busy = incident.plan.candidates.filter((each) => vehicles.includes(each.id) && !each.available);
    const warnings = [
      inWords(draft.shortfall) && say("shortfall", { makes: inWords(draft.shortfall) }),
      busy.length > 0 && say("not-ready", { names: busy.map(({ name }) => name).join("、") }),
      draft.sample && say("sample"),
    ];
    if (await confirmFirst(say("confirm-order"), draft.wording, warnings.filter(Boolean).join("\n"))) {
      room.send("ordered", id, { ...asked, vehicles, wording: draft.wording });
    }
  }

  function show() {
    const { incident } = room;
    $("#orders").hidden = !incident;
    if (!incident) return;
    const { plan } = incident;
    for (const [id, { when }] of Object.entries(ORDERS)) $(`#${id}`).hidden = !when(incident);
    $("#end-incident").hidden = !incident.is_open || out(incident).length > 0;
    $("#print-order").hidden = !incident.sheet;
    $("#choosing").hidden = !isReport(incident) && incident.purpose !== "進駐";
    fill($("#orders"), {
      next: say(plan.exists ? "next" : incident.type ? "no-plan" : "choose", plan),
      sample: plan.exists && plan.sample && say("sample"),
      shortfall:
        plan.exists && inWords(plan.shortfall) && say("shortfall", { makes: inWords(plan.shortfall) }),
      lacking: inWords(plan.lacking) && say("lacking", { makes: inWords(plan.lacking) }),
    });
    showCandidates(plan, ticked(incident));
    const label = incident.level > 0 ? say("raise", plan) : term("出場指令");
    $("#turn-out").firstChild.textContent = `${label} `;
    syncList($("#awaited"), $("#awaited-row"), incident.awaited, (row, { name, command }) =>
      fill(row, { text: say("awaited", { name, command: term(command) }) }),
    );
    syncList($("#runs"), $("#run-row"), incident.runs, (row, run) => {
      const withdrawn = run.withdrawn ? `（${term(run.withdrawn)}）` : "";
      fill(row, { name: run.name, status: `${term(run.status)} ${clockTime(run.when)}${withdrawn}` });
      $("[data-act=recall]", row).hidden = !run.is_active;
    });
  }

  for (const [id, { command, vehicles }] of Object.entries(ORDERS)) {
    $(`#${id}`).addEventListener("click", ({ detail }) => detail < 2 && order(command, vehicles));
  }
  $("#candidates").addEventListener("change", () => {
    const boxes = [...document.querySelectorAll("#candidates :checked")];
    own = { occasion: occasion(room.incident), ids: new Set(boxes.map(({ value }) => value)) };
  });
  onItem($("#awaited"), (ids) => {
    const [orderId, postId] = ids.split(" ");
    room.send("acknowledged", room.incident.id, { order: orderId, post: postId });
  });
  onItem($("#runs"), (ids, button) => {
    const [, vehicle] = ids.split(" ");
    if (button.dataset.act === "recall") order("引揚指令", () => [vehicle]);
    else showVehicle(vehicle);
  });
  $("#print-order").addEventListener("click", async () => {
    const path = `/dispatch/incidents/${room.incident.id}/orders/${room.incident.sheet}`;
    if (!(await post(`${path}/print`))) window.open(`${path}.pdf`, "status");
  });
  $("#end-incident").addEventListener("click", () => $("#ending").show());
  $("#ending").addEventListener("submit", ({ submitter }) => {
    intake.commit();
    room.send("closed", room.incident.id, { outcome: submitter.value });
  });
  room.on("incident", show);
}

/** The proposed ones first, and then by distance. No row moves while the dispatcher is choosing among them. */
function showCandidates({ candidates, proposed }, chosen) {
  const list = $("#candidates");
  const rows = [...list.children].map(({ dataset }) => dataset.id);
  const isInUse = list.matches(":hover, :focus-within") && rows.length > 0;
  const rank = ({ id }) =>
    isInUse ? (rows.indexOf(id) + rows.length + 1) % (rows.length + 1) : -proposed.includes(id);
  const ordered = candidates.toSorted((one, other) => rank(one) - rank(other));
  syncList(list, $("#candidate"), ordered, (row, { id, name, station, status, available, metres }) => {
    Object.assign($("input", row), { value: id, checked: chosen.includes(id) });
    row.classList.toggle("busy", !available);
    fill(row, {
      name,
      proposed: proposed.includes(id) && !chosen.includes(id) && say("proposed"),
      about: status === "帰署" ? station : term(status),
      metres: metres !== null && distance(metres),
    });
  });
}
