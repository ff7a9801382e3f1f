import { $ } from "../../common/page.js";

export const words = JSON.parse($("#quake-words").textContent);

export const phrase = (key, values) => words[key].replace(/\{(\w+)\}/g, (_, name) => values[name]);
