import { term } from "../../common/dispatch/terms.js";
import { $, filledIn } from "../../common/page.js";

const { words, refusals, causes } = JSON.parse($("#dispatch-words").textContent);

export const say = (key, values) => filledIn(words[key], values);

/** A code of a form is `form:cause:label`. */
export function whyNot(code) {
  const [kind, cause, label] = code.split(":");
  return kind === "form"
    ? filledIn(causes[cause], { label: term(label) })
    : (refusals[code] ?? refusals.other);
}
