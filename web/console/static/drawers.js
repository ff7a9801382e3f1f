// One drawer at a time takes the call list's place.

import { $ } from "../common/page.js";

let opener = null;

export const isOpen = (id) => !$(`#${id}`).hidden;

export function openDrawer(id) {
  if (!$(".drawer:not([hidden])")) opener = document.activeElement;
  show(id);
  $(`#${id} :is(input, textarea)`).focus();
}

/** Says whether one was open. */
export function closeDrawer() {
  const open = $(".drawer:not([hidden])");
  const hadFocus = open?.contains(document.activeElement);
  show(null);
  if (hadFocus) opener?.focus();
  return Boolean(open);
}

function show(id) {
  for (const drawer of document.querySelectorAll(".drawer")) drawer.hidden = drawer.id !== id;
  $("#list").hidden = Boolean(id);
  $(".workspace").classList.toggle("drawn", Boolean(id));
}

/** Whether `text` holds every word of `filter`, in either width and either kana. */
export function matches(text, filter) {
  const plain = (each) =>
    each
      .normalize("NFKC")
      .toLowerCase()
      .replace(/[ぁ-ゖ]/g, (kana) => String.fromCharCode(kana.charCodeAt(0) + 0x60));
  return plain(filter)
    .split(/\s+/)
    .every((word) => plain(text).includes(word));
}

for (const button of document.querySelectorAll(".drawer [data-close]"))
  button.addEventListener("click", closeDrawer);
