// Every action has a key. A button states its own in `aria-keyshortcuts`; `others` are those with no button.

function nameOf({ altKey, code, key }) {
  // By position, because with Alt or a Japanese input method `key` may be anything.
  return altKey ? `Alt+${code.replace(/^(Key|Digit)/, "")}` : key;
}

function buttonsFor(name) {
  return [...document.querySelectorAll("button[aria-keyshortcuts]")].filter(
    (button) => button.getAttribute("aria-keyshortcuts") === name,
  );
}

const overrides = [];

/** For another view, which has its own uses for those `others`. */
export function overrideKeys(isInForce, keys) {
  overrides.push({ isInForce, keys });
}

export function setUpKeys(others) {
  document.addEventListener("keydown", (event) => {
    // F6 to F9 and Escape also belong to the Japanese input method while it is converting.
    if (event.isComposing || event.keyCode === 229 || event.ctrlKey || event.metaKey) return;
    const name = nameOf(event);
    const buttons = buttonsFor(name);
    const act =
      overrides.find(({ isInForce, keys }) => keys[name] && isInForce())?.keys[name] ?? others[name];
    if (buttons.length === 0 && !act) return;
    event.preventDefault();
    if (act) return act(event);
    // Neither a held key nor a doubled one may accept one call after another.
    const ready = (button) => button.offsetParent && !button.disabled && !button.closest(".settling");
    if (!event.repeat) buttons.find(ready)?.click();
  });
}
