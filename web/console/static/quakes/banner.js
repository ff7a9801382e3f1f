// The earthquake banner. The desk says what to show and how many seconds off things are; this only counts on.

import { $, fill } from "../../common/page.js";
import { post } from "../post.js";
import { showBulletins } from "./bulletins.js";
import { Fronts } from "./fronts.js";
import { Voice } from "./voice.js";
import { phrase, words } from "./words.js";

const TICK_MS = 250;
const STALE_S = 60; // with the desk lost, nothing else would take the banner down

const intensity = (quake) => words.intensities[quake.high];

function wording(quake, others, licence) {
  const kind = quake.warned ? "warning" : "forecast";
  const depth = quake.source?.depth_km;
  const advice = words.advice[quake.phase === "sounding" ? kind : quake.phase];
  const listed = others.map((each) => [words.marks[each.status], each.epicentre, intensity(each)].join(" "));
  return {
    mark: words.marks[quake.status],
    title: quake.phase === "cancelled" ? words.cancelled : words.kinds[kind],
    advice: quake.status === "live" ? advice : words.advice.exercise,
    doubt:
      quake.doubts.length > 0 &&
      phrase("doubt", { why: quake.doubts.map((each) => words.doubts[each]).join(", ") }),
    source: [
      quake.epicentre,
      quake.magnitude && `M${quake.magnitude.toFixed(1)}`,
      depth && phrase("depth", { km: depth }),
    ]
      .filter(Boolean)
      .join(" "),
    licence: quake.by_point && licence && phrase("licence", licence),
    others: others.length > 0 && phrase("others", { list: listed.join(" / ") }),
    intensity: intensity(quake),
  };
}

function range({ or_more, low, high }) {
  if (or_more) return words.orMore;
  return low && low !== high ? phrase("from", { low: words.intensities[low] }) : "";
}

export function setUpQuakes(feed, sound) {
  const banner = $("#quake");
  const fronts = new Fronts($("#quake-map"));
  const voice = new Voice(sound);
  let leader;
  let heardAt;
  let ticking;

  function tick() {
    const elapsed = (performance.now() - heardAt) / 1000;
    if (elapsed > STALE_S) return show({ shown: [] });
    const left = Math.ceil((leader.arrival_in_s ?? Number.NaN) - elapsed);
    const hasArrived = leader.arrived || left <= 0;
    fill(banner, {
      countdown: left > 0 ? String(left) : hasArrived && leader.phase === "sounding" && words.arrived,
    });
    $('[data-field="unit"]', banner).textContent = left > 0 ? words.seconds : "";
    fronts.advance(elapsed);
  }

  function show({ shown: [first, ...others], script, centre, licence }) {
    leader = first;
    heardAt = performance.now();
    banner.hidden = !leader;
    voice.follow(script);
    clearInterval(ticking);
    if (!leader) return;
    Object.assign(banner.dataset, { phase: leader.phase, status: leader.status, warned: leader.warned });
    fill(
      banner,
      wording(
        leader,
        others.filter(({ phase }) => phase === "sounding"),
        licence,
      ),
    );
    $('[data-field="range"]', banner).textContent = range(leader);
    $("button", banner).hidden = leader.status === "live" || leader.phase !== "sounding";
    fronts.show(leader.phase === "sounding" ? leader.source : null, centre);
    tick();
    ticking = setInterval(tick, TICK_MS);
  }

  feed.on("page", ({ quakes }) => {
    if (!quakes) return;
    show(quakes);
    showBulletins(quakes.notices, sound);
  });
  $("button", banner).addEventListener("click", () => post("/status/quakes/end?as=dispatcher"));
}
