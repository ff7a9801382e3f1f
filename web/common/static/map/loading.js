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

const beside = (name) => new URL(name, import.meta.url).href;

export const loadScript = (name) => load("script", { src: beside(name) }, name);
export const loadStyle = (name) => load("link", { rel: "stylesheet", href: beside(name) }, name);

/** Leaflet takes a string for markup, and a pack's names are not ours. */
export function asText(text) {
  return Object.assign(document.createElement("span"), { textContent: text });
}
