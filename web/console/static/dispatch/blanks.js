// Reading and filling the forms that dispatch/blanks.html draws.

const PREFIX = "v:";
const AND = "、";

const named = (root, name) => [...root.querySelectorAll("[name]")].filter((field) => field.name === name);

export const labelOf = (name) => (name.startsWith(PREFIX) ? name.slice(PREFIX.length) : null);
export const nameOf = (label) => PREFIX + label;
export const namesIn = (root) => [...new Set([...root.querySelectorAll("[name]")].map(({ name }) => name))];

export function readBlank(root, name) {
  const given = named(root, name).filter((field) => field.type !== "checkbox" || field.checked);
  return given.map(({ value }) => value.toWellFormed?.() ?? value).join(AND);
}

export function fillBlank(root, name, text = "") {
  for (const field of named(root, name)) {
    field.removeAttribute("aria-invalid");
    if (field.type === "checkbox") field.checked = text.split(AND).includes(field.value);
    else field.value = text;
  }
}

export function markWrong(root, name) {
  for (const field of named(root, name)) field.setAttribute("aria-invalid", "true");
}

/** Gives each select and datalist its names. Numbers lead them, since kanji cannot be typed into a select. */
export function offer(lists) {
  for (const element of document.querySelectorAll("[data-list]")) {
    const [chosen, isSelect] = [element.value, element.matches("select")];
    const options = lists[element.dataset.list].map(
      (name, index) => new Option(isSelect ? `${String(index + 1).padStart(2, "0")} ${name}` : "", name),
    );
    element.replaceChildren(...(isSelect ? [new Option("", "")] : []), ...options);
    if (isSelect) element.value = chosen;
  }
}
