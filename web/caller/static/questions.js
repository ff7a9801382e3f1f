// The questions that are asked while the call rings. Each tap is sent at once, and each can be skipped.

import { wellFormed } from "../common/outbox.js";
import { $, fetchJson, fill, inLanguage, moveFocus, onItem, setup, syncList } from "../common/page.js";
import { current, onScreen, settle } from "./screens.js";

export async function setUpQuestions(feed, toEnd) {
  const trees = await fetchJson(`${setup.base}/questions`);
  loadPictures().catch(() => {}); // the labels do without
  const card = $("#question");
  const box = $("input", card);
  const sessions = new Map();
  let shown = null;

  /** `open` is a question that has an answer but is still on screen. `atLine` is where the chat last stood. */
  function session() {
    const call = feed.calls.get(current().call);
    if (current().screen !== "call" || !call || call.status === "completed") return null;
    if (!sessions.has(call.id)) {
      const unsent = feed
        .pending()
        .filter(({ kind, subject }) => kind === "caller.answered" && subject === call.id);
      const answers = {
        ...call.answers,
        ...Object.fromEntries(unsent.map((answer) => [answer.question, answer])),
      };
      sessions.set(call.id, { id: call.id, tree: trees[call.emergency], answers, open: null, atLine: 0 });
    }
    return sessions.get(call.id);
  }

  function render() {
    const now = session();
    const branch = now ? onBranch(now) : [];
    const question = branch.find(({ id }) => id === now.open) ?? branch.find(({ id }) => !now.answers[id]);
    // Once people are talking, the talk comes first.
    const talking = question && feed.transcript(now.id).length !== now.atLine;
    $("#more-questions").hidden = !talking;
    card.hidden = !question || talking;
    const before = shown;
    shown = card.hidden ? null : question;
    if (!shown) return;

    const { choices: chosen = [], text = "" } = now.answers[question.id] ?? {};
    const choices = (question.choices ?? []).map((choice) => ({
      ...choice,
      id: `${question.id} ${choice.id}`,
    }));
    fill(card, { text: inLanguage(question.text) });
    syncList($("ul", card), $("#answer"), choices, (item, choice) => {
      fill(item, { label: inLanguage(choice.label) });
      $("use", item).setAttribute("href", `#picture-${choice.picture}`);
      $("button", item).setAttribute("aria-pressed", String(chosen.includes(choice.id.split(" ")[1])));
    });
    $("#several").hidden = !question.several;
    $("#previous-question").hidden = question === branch[0];
    box.hidden = !takesText(question, chosen);
    if (before !== question) box.value = text;
    showNext(chosen.length > 0 || box.value);
    if (before !== question) toEnd();
  }

  function showNext(answered) {
    // It keeps its room, so that no choice moves under a finger.
    $("#skip-question").style.visibility = answered ? "hidden" : "";
    $("#next-question").hidden = !answered;
  }

  function answer(choices, { stay }) {
    const now = session();
    const question = shown;
    const text = takesText(question, choices) ? wellFormed(box.value).trim() : "";
    const before = now.answers[question.id];
    now.answers[question.id] = { choices, text };
    now.open = stay ? question.id : null;
    if (!stay) settle();
    if (before?.text !== text || String(before.choices) !== String(choices)) {
      feed.send("caller.answered", now.id, { question: question.id, choices, text });
    }
    render();
    if (!stay && shown) moveFocus($("h2", card), { preventScroll: true });
  }

  const chosenNow = () => session().answers[shown.id]?.choices ?? [];

  onItem($("ul", card), (item) => {
    const id = item.split(" ")[1];
    const others = shown.several ? chosenNow().filter((each) => each !== id) : [];
    const choices = shown.several && chosenNow().includes(id) ? others : [...others, id];
    answer(choices, { stay: shown.several || takesText(shown, choices) });
    if (shown && takesText(shown, [id]) && choices.includes(id) && !box.hidden) box.focus();
  });
  card.addEventListener("submit", (event) => {
    event.preventDefault();
    answer(chosenNow(), { stay: false });
  });
  box.addEventListener("input", () => showNext(chosenNow().length > 0 || box.value));
  $("#previous-question").addEventListener("click", () => {
    const branch = onBranch(session());
    session().open = branch[branch.indexOf(shown) - 1].id;
    settle();
    render();
  });
  $("#more-questions").addEventListener("click", () => {
    session().atLine = feed.transcript(session().id).length;
    settle();
    render();
  });
  feed.on("change", render);
  onScreen(render);
  render();
}

function onBranch({ tree, answers }) {
  const branch = [];
  for (const question of tree) {
    const [parent, wanted] = question.after ?? [];
    const reached =
      branch.some(({ id }) => id === parent) && answers[parent]?.choices.some((id) => wanted.includes(id));
    if (!parent || reached) branch.push(question);
  }
  return branch;
}

const takesText = ({ choices }, chosen) =>
  !choices || choices.some(({ id, typed }) => typed && chosen.includes(id));

/** Into the page itself, where the page's colours reach them. */
async function loadPictures() {
  const response = await fetch(new URL("pictures.svg", import.meta.url));
  const sprite = new DOMParser().parseFromString(await response.text(), "image/svg+xml").documentElement;
  sprite.setAttribute("class", "unseen");
  sprite.setAttribute("aria-hidden", "true");
  if (sprite.localName === "svg") document.body.append(sprite);
}
