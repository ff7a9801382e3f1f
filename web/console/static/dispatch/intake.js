// The intake form. Each blank is saved as it is left, so there is no draft to lose and a colleague sees it grow.

import { titleOf } from "../../common/dispatch/lists.js";
import { colour, distance, term } from "../../common/dispatch/terms.js";
import { $, fill, onItem, syncList } from "../../common/page.js";
import { clockTime } from "../../common/time.js";
import { confirmFirst } from "../confirm.js";
import { AddressBox } from "./address.js";
import { fillBlank, labelOf, markWrong, nameOf, namesIn, readBlank } from "./blanks.js";
import { say } from "./words.js";

// Arrow keys change a select at each step. Only where they stop is worth a record.
const CHOICE_MS = 600;

export class Intake {
  #room;
  #form = $("#intake-form");
  #address;
  #id = null;
  /** The desk's values when the blanks were last filled. A blank is filled again only when its value changes. */
  #filled = new Map();
  #typed = new Set();
  #timer;

  constructor(room) {
    this.#room = room;
    this.#address = new AddressBox(room, (choice) => this.#place(choice));
    this.#form.addEventListener("input", ({ target }) => {
      this.#typed.add(target.name);
      clearTimeout(this.#timer);
      if (target.matches("select, [type=checkbox]")) this.#timer = setTimeout(() => this.commit(), CHOICE_MS);
    });
    this.#form.addEventListener("focusout", () => this.commit());
    this.#form.addEventListener("keydown", (event) => this.#moveOnEnter(event));
    window.addEventListener("pagehide", () => this.commit());
    onItem($("#duplicates"), (id) => this.#merge(id));
    $("#print-intake").addEventListener("click", () => {
      const { id, day, is_storm: storm } = room.incident;
      window.open(
        `/reports/${storm ? 2 : 1}.pdf?${new URLSearchParams({ date: day, incident: id })}`,
        "status",
      );
    });
    room.on("leaving", () => this.commit());
    room.on("incident", () => this.show());
    room.on("refused", ({ event, code }) => {
      if (event.subject === this.#id) markWrong(this.#form, nameOf(code.split(":")[2]));
    });
  }

  /** Ready for typing at once, before the desk has answered. */
  begin(id, purpose) {
    this.#turnTo(id);
    this.#arrange({ id, purpose, values: {}, duplicates: [] });
    $(purpose === "進駐" ? "#covered" : "#address").focus();
  }

  commit() {
    clearTimeout(this.#timer);
    for (const name of this.#typed) {
      const [label, text] = [labelOf(name), readBlank(this.#form, name)];
      fillBlank(this.#form, name, text);
      if (label || text.trim())
        this.#room.send("amended", this.#id, label ? { values: { [label]: text } } : { [name]: text });
    }
    this.#typed.clear();
  }

  closeSuggestions() {
    return this.#address.close();
  }

  show({ afresh = false } = {}) {
    const { incident, selectedId } = this.#room;
    if (!incident) {
      if (selectedId !== this.#id) this.#turnTo(null);
      return;
    }
    if (incident.id !== this.#id) this.#turnTo(incident.id);
    const own = { address: incident.address, type: incident.type, station: incident.scene?.station };
    for (const name of namesIn(this.#form)) {
      const text = (labelOf(name) ? incident.values[labelOf(name)] : own[name]) ?? "";
      const isNews = (this.#filled.get(name) ?? "") !== text || (afresh && !labelOf(name) && text);
      if (isNews && !this.#typed.has(name)) fillBlank(this.#form, name, text);
      this.#filled.set(name, text);
    }
    this.#arrange(incident);
  }

  #turnTo(id) {
    this.#id = id;
    this.#form.reset();
    for (const name of namesIn(this.#form)) fillBlank(this.#form, name);
    this.#filled.clear();
    this.#typed.clear();
    this.#address.close();
    $("#intake").hidden = !id;
  }

  #arrange(incident) {
    const { purpose, scene, referral, received } = incident;
    const isReport = ["災害", "訓練"].includes(purpose);
    const parts = {
      report: isReport,
      "form-1": isReport && !incident.is_storm,
      "form-2": incident.is_storm,
      cover: purpose === "進駐",
    };
    for (const part of this.#form.querySelectorAll("[data-for]")) part.hidden = !parts[part.dataset.for];
    $("#print-intake").hidden = purpose !== "災害" || !received;
    colour($("#intake"), incident);
    const time = received && say("received", { time: clockTime(received, { exact: true }) });
    fill($("#intake"), {
      title: titleOf(incident),
      number: received && `${purpose === "災害" ? incident.number : ""} ${time} ${term(incident.state)}`,
      "not-real": purpose === "訓練" && say("drill"),
      placed: scene && placed(scene),
      referral:
        referral &&
        say(referral.by_agreement ? "mutual-aid" : referral.name ? "elsewhere" : "uncovered", referral),
      unconfirmed: incident.is_unconfirmed && say("unconfirmed"),
      answers: incident.values.Net119の回答,
    });
    syncList($("#duplicates"), $("#duplicate"), incident.duplicates, (row, twin) => {
      $("button", row).hidden = !twin.is_open;
      const about = { title: titleOf(twin), time: clockTime(twin.received) };
      fill(row, {
        text: say("duplicate", {
          ...twin,
          ...about,
          distance: twin.metres === null ? "?" : distance(twin.metres),
        }),
      });
    });
  }

  #place({ address, landmark, point }) {
    this.#typed.delete("address");
    fillBlank(this.#form, "address", address || landmark);
    const values = landmark ? { 対象物名: landmark } : {};
    this.#room.send("amended", this.#id, { address, point, values });
  }

  async #merge(into) {
    const [id, twin] = [this.#id, this.#room.incident.duplicates.find((each) => each.id === into)];
    if (!(await confirmFirst(say("confirm-merge", twin), `${titleOf(twin)} ${twin.address}`))) return;
    const refusal = await this.#room.outcomeOf(this.#room.send("merged", id, { into }));
    if (!refusal && this.#room.selectedId === id) this.#room.select(into);
  }

  #moveOnEnter(event) {
    const isEnter = event.key === "Enter" && !event.isComposing && event.keyCode !== 229;
    if (!isEnter || event.defaultPrevented || !event.target.matches("input, select")) return;
    event.preventDefault();
    const fields = [...this.#form.querySelectorAll("[name]")].filter((field) => field.offsetParent);
    this.commit();
    fields[fields.indexOf(event.target) + 1]?.focus();
  }
}

function placed(scene) {
  if (!scene.point) return say("not-found");
  const where = scene.area && scene.station ? say("placed", scene) : scene.area;
  return [where, !scene.exact && say("town-only")].filter(Boolean).join("　");
}
