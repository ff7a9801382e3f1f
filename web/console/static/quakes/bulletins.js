// Observed intensity, tsunami and weather warnings, each in a band until somebody says that it is announced.

import { $, fill, onItem, syncList } from "../../common/page.js";
import { clockTime } from "../../common/time.js";
import { post } from "../post.js";
import { phrase, words } from "./words.js";

const BANDS = 2; // more would crowd out the call. The rest come up as these are dealt with.
const NOTES = [523, 659, 784, 1047];
let heard = new Set();

/** "大雨警報: 豊中市・池田市", one for each thing that is said. */
function grouped(items) {
  const places = new Map();
  for (const { says, name } of items) places.set(says, [...(places.get(says) ?? []), name]);
  return [...places].map(([says, names]) => `${says}（${names.join("・")}）`).join(" ");
}

export function showBulletins(notices, sound) {
  if (notices.some(({ id }) => !heard.has(id))) sound.play(NOTES);
  heard = new Set(notices.map(({ id }) => id));
  syncList($("#notices"), $("#bulletin"), notices.slice(0, BANDS), (element, notice) => {
    element.dataset.urgent = notice.status === "live" && notice.in_force.some(({ severity }) => severity > 1);
    fill(element, {
      mark: words.marks[notice.status],
      title: [words.kinds[notice.kind], notice.cancel ? words.withdrawn : ""].join(" "),
      "in-force": grouped(notice.in_force),
      lifted: notice.lifted.length > 0 && phrase("lifted", { list: grouped(notice.lifted) }),
      issued: clockTime(notice.issued),
    });
  });
}

onItem($("#notices"), (id) => post(`/quakes/notices/${id}/announced`));
