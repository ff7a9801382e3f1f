// 転送: choosing the centre, neighbours first.

import { wellFormed } from "../common/outbox.js";
import { $, fetchJson, fill, say, syncList } from "../common/page.js";
import { closeDrawer, matches, openDrawer } from "./drawers.js";

const SHOWN_AREAS = 4;

/** @param act confirms and sends an action on the selected call; resolves to whether it was sent */
export function setUpTransfer(selected, act) {
  const drawer = $("#transfer");
  const form = $("form", drawer);
  let centres = [];

  function render() {
    const shown = centres.filter(({ name, near }) =>
      matches([name, ...near].join(" "), form.elements.filter.value),
    );
    fill(drawer, { outcome: shown.length === 0 && say("none-found") });
    syncList($("ul", drawer), $("#centre-row"), shown, (element, { id, name, near, online }) => {
      $("input", element).value = id;
      fill(element, {
        name,
        offline: !online && say("centre-offline"),
        near: near.length > 0 && say("centre-near", { areas: near.slice(0, SHOWN_AREAS).join("、") }),
      });
    });
    if (shown.length === 1) $("ul input", drawer).checked = true;
  }

  $("#open-transfer").addEventListener("click", async () => {
    form.reset();
    $("ul", drawer).replaceChildren();
    centres = [];
    fill(drawer, { outcome: say("loading") });
    openDrawer("transfer");
    try {
      centres = await fetchJson(`/calls/${selected().id}/centres`);
      render();
    } catch {
      fill(drawer, { outcome: say("no-directory") });
    }
  });
  form.elements.filter.addEventListener("input", render);
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const { id, name, online } = centres.find((centre) => centre.id === new FormData(form).get("to")) ?? {};
    if (!id) return;
    const fields = { to: { id, name }, note: wellFormed(form.elements.note.value).trim() };
    const warning = !online && `${name}: ${say("centre-offline")}`;
    if (await act("call.transferred", fields, say("confirm-transfer", { centre: name }), warning))
      closeDrawer();
  });
}
