import { Shelf } from "./shelf.js";

/**
 * Keeps the controls of `form` on this device, and mirrors each as a data attribute of the page for the styles.
 * Returns a function that reads one.
 */
export function keepPreferences(form, owner) {
  const shelf = new Shelf("localStorage", `preferences/${owner}`);
  const mirror = (name) => {
    document.documentElement.dataset[name] = form.elements[name].value;
  };
  for (const name of new Set([...form.elements].map((control) => control.name).filter(Boolean))) {
    form.elements[name].value = shelf.get(name) ?? form.elements[name].value;
    mirror(name);
  }
  form.addEventListener("input", ({ target }) => {
    shelf.set(target.name, target.value);
    mirror(target.name);
  });
  return (name) => form.elements[name].value;
}
