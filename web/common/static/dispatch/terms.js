// The regulation's terms come in Japanese. On an English page the glossary has their English.

import { $ } from "../page.js";

const glossary = JSON.parse($("#glossary").textContent);

export const term = (text) => (Object.hasOwn(glossary, text) ? glossary[text] : (text ?? ""));

export const inWords = (values) =>
  Object.entries(values)
    .filter(([, text]) => text)
    .map(([label, text]) => `${term(label)}：${term(text)}`)
    .join("　");

export const distance = (metres) => (metres < 1000 ? `${metres} m` : `${(metres / 1000).toFixed(1)} km`);

/** Gives an element its incident's colour. What is not real has none of a real one's. */
export function colour(element, incident) {
  element.dataset.category = (incident?.purpose === "災害" ? incident.category : incident?.purpose) ?? "";
}
