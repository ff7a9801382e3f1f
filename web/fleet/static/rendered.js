// A page that the server renders afresh. Only what differs is replaced, so the focus stays.

import { $ } from "../common/page.js";
import { keepLive } from "./live.js";

function patch(shown, fresh) {
  if (shown.isEqualNode(fresh)) return;
  if (shown.nodeType !== Node.ELEMENT_NODE || shown.nodeName !== fresh.nodeName)
    return shown.replaceWith(fresh);
  for (const name of shown.getAttributeNames()) if (!fresh.hasAttribute(name)) shown.removeAttribute(name);
  for (const { name, value } of fresh.attributes) shown.setAttribute(name, value);
  patchChildren(shown, fresh);
}

function patchChildren(shown, fresh) {
  const [before, after] = [[...shown.childNodes], [...fresh.childNodes]];
  if (before.length !== after.length) return shown.replaceChildren(...after);
  for (const [index, child] of before.entries()) patch(child, after[index]);
}

const live = $("#live");
keepLive(live.dataset.source, (html) => {
  patchChildren(live, new DOMParser().parseFromString(`<body>${html}`, "text/html").body);
});
