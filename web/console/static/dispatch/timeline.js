// The timeline, and the dialog in which an entry is made or corrected.

import { inWords, term } from "../../common/dispatch/terms.js";
import { $, fill, onItem, syncList } from "../../common/page.js";
import { clockTime } from "../../common/time.js";
import { fillBlank, labelOf, namesIn, readBlank } from "./blanks.js";
import { say, whyNot } from "./words.js";

const JST_MS = 9 * 3600 * 1000;

const dialog = $("#note");
const { elements } = $("form", dialog);
const sheets = [...dialog.querySelectorAll("[data-form]")];
const forInput = (moment) => new Date(Date.parse(moment) + JST_MS).toISOString().slice(0, 19);

export function setUpTimeline(room) {
  let corrected = null;
  let isSending = false;

  function open(topic, values = {}, entry = null) {
    [corrected, isSending] = [entry, false];
    $("form", dialog).reset();
    elements.form.value = topic;
    elements.time.value = entry ? forInput(entry.when) : "";
    elements.struck.checked = Boolean(entry?.struck);
    $("#note-kind").hidden = Boolean(entry);
    $("#note-strike").hidden = !entry?.can_be_struck;
    fill(dialog, { title: entry ? say("correct", { topic: term(topic) }) : say("new-entry"), problem: "" });
    const sheet = showSheet(topic);
    for (const name of sheet ? namesIn(sheet) : []) fillBlank(sheet, name, values[labelOf(name)]);
    dialog.show();
  }

  async function save(event) {
    event.preventDefault();
    if (isSending) return;
    const sheet = sheets.find(({ hidden }) => !hidden);
    const values =
      sheet && Object.fromEntries(namesIn(sheet).map((name) => [labelOf(name), readBlank(sheet, name)]));
    const fields = { values, time: elements.time.value ? `${elements.time.value}+09:00` : null };
    const sent = corrected
      ? room.send("corrected", room.incident.id, {
          ...fields,
          of: corrected.id,
          struck: elements.struck.checked,
        })
      : room.send("noted", room.incident.id, { ...fields, form: elements.form.value });
    // It stays open until the desk has taken it, so that a refusal loses nothing that was typed.
    isSending = sent;
    const refusal = await room.outcomeOf(sent);
    if (isSending !== sent) return;
    isSending = false;
    if (refusal) fill(dialog, { problem: whyNot(refusal) });
    else dialog.close();
  }

  function show() {
    const { incident } = room;
    $("#timeline").hidden = !incident;
    if (!incident) return;
    syncList($("#to-notify"), $("#agency-row"), incident.to_notify, (row, agency) =>
      fill(row, { text: say("to-notify", agency) }),
    );
    syncList($("#entries"), $("#entry"), incident.timeline.toReversed(), showEntry);
  }

  $("#add-note").addEventListener("click", () => open(sheets[0].dataset.form));
  elements.form.addEventListener("change", () => showSheet(elements.form.value));
  dialog.addEventListener("submit", save);
  onItem($("#entries"), (id) => {
    const entry = room.incident.timeline.find((each) => each.id === id);
    open(entry.topic, entry.values, entry);
  });
  onItem($("#to-notify"), (id) => {
    open("関係機関", { 連絡先: room.incident.to_notify.find((each) => each.id === id).name, 区分: "連絡" });
  });
  room.on("incident", show);
}

function showSheet(topic) {
  for (const sheet of sheets) sheet.hidden = sheet.disabled = sheet.dataset.form !== topic;
  return sheets.find(({ hidden }) => !hidden);
}

function showEntry(row, { when, topic, values, by, struck, earlier }) {
  const asItWas = (each) =>
    `${clockTime(each.when, { exact: true })} ${inWords(each.values)} ${each.struck ? say("struck") : ""}`;
  row.classList.toggle("struck", struck);
  fill(row, {
    when: clockTime(when, { exact: true }),
    topic: term(topic) + (struck ? `（${say("struck")}）` : ""),
    text: inWords(values),
    by: !Object.values(values).includes(by) && by,
    earlier: earlier.map((each) => say("earlier", { by: each.by, text: asItWas(each) })).join("\n"),
  });
}
