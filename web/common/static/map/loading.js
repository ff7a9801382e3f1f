const loaded = new Map();

function load(tag, attributes, url) {
  if (!loaded.has(url)) {
    const element = Object.assign(document.createElement(tag), attributes);
    const done = new Promise((resolve, reject) => {
      element.onload = resolve;
      element.onerror = () => {
        loaded.delete(url);
        element.remove();
        reject(new Error(`cannot load ${url}`));
      };
    });
    document.head.append(element);
    loaded.set(url, done);
  }
  return loaded.get(url);
}

export const loadScript = (src) => load("script", { src }, src);
export const loadStyle = (href) => load("link", { rel: "stylesheet", href }, href);

export async function fetchJson(url, signal) {
  const response = await fetch(url, { headers: { Accept: "application/json" }, signal });
  if (!response.ok) throw new Error(`the map answered ${response.status}`);
  return response.json();
}

/** Leaflet takes a string for markup, and a pack's names are not ours. */
export function asText(text) {
  return Object.assign(document.createElement("span"), { textContent: text });
}
