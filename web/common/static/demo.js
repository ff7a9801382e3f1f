// How the demo's home page steers the pages that it frames. Outside a demo this does nothing.

const home = document.querySelector('meta[name="demo-home"]')?.content;

export const inDemo = Boolean(home);
export const framedByDemo = inDemo && window.parent !== window;

/** Asks the home page for `topic`, and calls `take` with its answer and with every later change. */
export function fromDemo(topic, take) {
  if (!framedByDemo) return;
  window.addEventListener("message", ({ origin, data }) => {
    if (origin === home && data?.topic === topic) take(data.value);
  });
  window.parent.postMessage({ topic }, home);
}
