// Reading the request aloud. The caller cannot hear whether it worked, so the screen says.

import { inDemo } from "../common/demo.js";
import { $ } from "../common/page.js";
import { onScreen } from "./screens.js";

function report(state) {
  for (const note of document.querySelectorAll("[data-speech]")) note.hidden = note.dataset.speech !== state;
}

export function setUpBystander() {
  if (inDemo)
    for (const link of document.querySelectorAll('[href^="tel:"]'))
      link.onclick = () => confirm(link.nextElementSibling.textContent);
  const voice = window.speechSynthesis;
  $("#read-aloud").addEventListener("click", () => {
    if (!voice) return report("failed");
    voice.cancel();
    const { spoken } = $('[data-screen="bystander"] [data-spoken]').dataset;
    const speech = Object.assign(new SpeechSynthesisUtterance(spoken), { lang: "ja-JP", rate: 0.9 });
    speech.onstart = () => report("speaking");
    speech.onend = () => report(null);
    speech.onerror = ({ error }) => report(["canceled", "interrupted"].includes(error) ? null : "failed");
    voice.speak(speech);
  });
  onScreen(() => voice?.speaking && voice.cancel());
}
