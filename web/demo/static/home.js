// The demo's home page. The frames are the real pages; the lamps are read from the bridges' pins.

import { $, fetchJson, say, setup, write } from "../common/page.js";

const POLL_MS = 250;
const CONSOLE_WIDTH = 1200;

const phone = $("#phone");
const consoleOf = (centre) => $(`iframe[data-centre="${centre}"]`);
const post = (frame, topic, value) =>
  frame.contentWindow.postMessage({ topic, value }, new URL(frame.src).origin);
const sendPosition = () => post(phone, "position", setup.positions[$("#position").value]);

function showCaller() {
  const caller = setup.callers[$("#caller").selectedIndex];
  phone.src = caller.url;
  showCentre(caller.centre);
}

function showCentre(shown) {
  for (const { id } of setup.centres) {
    consoleOf(id).hidden = id !== shown;
    $(`.centre[data-centre="${id}"] button`).setAttribute("aria-pressed", String(id === shown));
  }
}

const ringing = new Set();

function showUnit(element, { outputs, role } = {}) {
  for (const lamp of element.querySelectorAll("[data-output]")) {
    lamp.dataset.level = outputs?.[lamp.dataset.output] ?? "unknown";
    write($("small", lamp), say(lamp.dataset.level));
  }
  element.dataset.role = outputs ? role : "unknown";
  if ($(".role", element)) write($(".role", element), say(element.dataset.role));
}

async function pollLamps() {
  const { units = {}, troubles = [] } = await fetchJson("/units").catch(() => ({}));
  for (const element of document.querySelectorAll("[data-unit]"))
    showUnit(element, units[element.dataset.unit]);
  for (const button of document.querySelectorAll("[data-trouble]")) {
    button.setAttribute("aria-pressed", String(troubles.includes(button.dataset.trouble)));
  }
  for (const { id } of setup.centres) {
    // Turn to a centre as it starts to ring, as anybody in the room would.
    if (!$(`.centre[data-centre="${id}"] [data-output="call"][data-level="flash"]`)) ringing.delete(id);
    else if (!ringing.has(id)) {
      ringing.add(id);
      showCentre(id);
    }
  }
  setTimeout(pollLamps, POLL_MS);
}

function tell(url, fields = {}) {
  const headers = { "X-CSRFToken": $("main").dataset.csrf };
  return fetch(url, { method: "POST", headers, body: new URLSearchParams(fields) });
}

function fillLogin({ id, logins }) {
  post(consoleOf(id), "login", logins.dispatcher);
}

window.addEventListener("message", ({ source, data }) => {
  if (source === phone.contentWindow && data?.topic === "position") sendPosition();
  const centre = setup.centres.find(({ id }) => consoleOf(id).contentWindow === source);
  if (centre && data?.topic === "login") fillLogin(centre);
});

// The console is made for a whole screen, so in a narrow window it is drawn smaller rather than squeezed.
new ResizeObserver(([{ target, contentRect }]) => {
  target.style.setProperty("--scale", Math.max(0.5, Math.min(1, contentRect.width / CONSOLE_WIDTH)));
}).observe($("#consoles"));

for (const centre of setup.centres) {
  const { id } = centre;
  $(`.centre[data-centre="${id}"] button`).addEventListener("click", () => showCentre(id));
  for (const button of document.querySelectorAll(`.centre[data-centre="${id}"] [data-input]`)) {
    button.addEventListener("click", () => tell(`/inputs/${id}/${button.dataset.input}`));
  }
  consoleOf(id).src = centre.console; // only now, so that its request for the login is heard
}
for (const button of document.querySelectorAll("[data-trouble]")) {
  button.addEventListener("click", () => {
    const state = button.getAttribute("aria-pressed") === "true" ? "off" : "on";
    tell(`/troubles/${button.dataset.trouble}`, { state });
  });
}
$("#quake").addEventListener("click", () => tell("/quake"));
$("#caller").addEventListener("change", showCaller);
$("#position").addEventListener("change", sendPosition);
showCaller();
pollLamps();
