// 定型文: choosing one, and editing the centre's set.

import { newId, wellFormed } from "../common/outbox.js";
import { $, fill, inLanguage, onItem, say, setup, syncList } from "../common/page.js";
import { confirmFirst } from "./confirm.js";
import { closeDrawer, isOpen, matches, openDrawer } from "./drawers.js";

const LANGUAGES = ["ja", "easy", "en"];

export function extrasOf({ choices, card }) {
  const pictured = card && say("with-card", { card: say(`card-${card}`) });
  return [pictured, choices.map(inLanguage).join(" / ")].filter(Boolean).join(" · ");
}

export function setUpTemplates(feed, pick) {
  const drawer = $("#templates");
  const { filter } = $("form", drawer).elements;
  const edit = setUpEditor(feed);
  let templates = [];

  const shown = () => templates.filter(({ words }) => matches(Object.values(words).join(" "), filter.value));

  function render() {
    fill(drawer, { count: `${templates.length}/${setup.limits.templates}` });
    syncList($("ol", drawer), $("#template-row"), shown(), (element, template) => {
      const words = inLanguage(template.words);
      fill(element, { words, extras: extrasOf(template) });
      $(".edit", element).setAttribute("aria-label", say("edit-template", { words }));
    });
  }

  function choose(template) {
    closeDrawer();
    pick(template);
  }

  feed.on("page", (body) => {
    if (!body.templates) return;
    templates = body.templates;
    render();
  });
  filter.addEventListener("input", render);
  filter.form.addEventListener("submit", (event) => {
    event.preventDefault();
    if (shown().length > 0) choose(shown()[0]);
  });
  $("#open-templates").addEventListener("click", () => {
    filter.value = "";
    render();
    openDrawer("templates");
  });
  $("#edit-templates").addEventListener("click", () => openDrawer("templates"));
  $("#add-template").addEventListener("click", () => edit(null));
  onItem($("ol", drawer), (id, button) => {
    (button.matches(".edit") ? edit : choose)(templates.find((template) => template.id === id));
  });
}

/** Returns the function that opens the editor on a template, or on a new one. */
function setUpEditor(feed) {
  const form = $("#editor form");
  const field = (name) => form.elements[name];
  let id = null;
  let saving = null;

  function save(to) {
    saving = feed.send("template.edited", `${setup.origin}:templates`, { template: id, to });
  }

  function read() {
    const phrase = (text) =>
      Object.fromEntries(LANGUAGES.map((code) => [code, wellFormed(text(code) ?? "").trim() || null]));
    const lines = (code) => field(`${code}-choices`).value.split("\n");
    const rows = Math.max(...LANGUAGES.map((code) => lines(code).length));
    const choices = Array.from({ length: rows }, (_, row) => phrase((code) => lines(code)[row]));
    return {
      id,
      words: phrase((code) => field(code).value),
      choices: choices.filter((choice) => Object.values(choice).some(Boolean)),
      card: field("card").value || null,
    };
  }

  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const template = read();
    const most = setup.limits.choices;
    const sound = template.choices.length <= most && template.choices.every(({ ja }) => ja);
    fill(form, { problem: !sound && say("template-choices", { most }) });
    if (sound) save(template);
  });
  $("#remove-template").addEventListener("click", async () => {
    if (await confirmFirst(say("confirm-remove-template"), field("ja").value)) save(null);
  });
  // The editor stays open until the desk has the change, so that a refusal loses nothing.
  feed.on("receipt", ({ event, outcome, code }) => {
    if (event.id !== saving || !isOpen("editor")) return;
    if (outcome === "stored") return openDrawer("templates");
    fill(form, {
      problem: say(code === "too-many" ? "template-too-many" : "template-refused", {
        most: setup.limits.templates,
      }),
    });
  });

  return (template) => {
    id = template?.id ?? newId("template").replace(":", "-").slice(0, 32);
    for (const code of LANGUAGES) {
      field(code).value = template?.words[code] ?? "";
      field(`${code}-choices`).value = (template?.choices ?? [])
        .map((choice) => choice[code] ?? "")
        .join("\n")
        .trimEnd();
    }
    field("card").value = template?.card ?? "";
    $("#remove-template").hidden = !template;
    fill(form, { problem: "" });
    openDrawer("editor");
  };
}
