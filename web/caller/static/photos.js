// Photos go by their own request, beside the link, so that a slow one never holds up the text.

import { newId } from "../common/outbox.js";
import { $, fill, say, setup, syncList } from "../common/page.js";
import { Shelf } from "../common/shelf.js";
import { findCall } from "./calls.js";
import { current, onScreen } from "./screens.js";

const SHRINK_ABOVE_BYTES = 1.5 * 1024 * 1024;
const LONG_SIDE = 1600;
const RETRY_MS = 2000;
const STALL_MS = 90000;
const REASONS = new Set(["too-large", "too-many-pixels", "unsafe", "too-many"]);

export function setUpPhotos(feed, toEnd) {
  // A reload loses the file, but the caller can at least be told.
  const underWay = new Shelf("sessionStorage", "uploads");
  const uploads = new Set(
    underWay.values().map((lost) => ({ ...lost, text: say("photo-lost"), over: true })),
  );
  for (const { id } of uploads) underWay.delete(id);
  let queue = Promise.resolve();

  function render() {
    const shown = [...uploads].filter(({ call }) => call === current().call);
    syncList($("#uploads"), $("#upload"), shown, (item, { text }) => fill(item, { text }));
  }

  async function deliver(upload, file) {
    const tell = (key, values) => {
      upload.text = say(`photo-${key}`, values);
      render();
    };
    const body = file.size > setup.limits.photo ? null : await shrunk(file);
    const url = `${setup.base}/calls/${upload.call}/photos/${upload.id}`;
    let receipt = body ? null : { outcome: "refused", code: "too-large" };
    while (!["stored", "refused"].includes(receipt?.outcome) && findCall(feed, upload.call)) {
      if (receipt) {
        tell("waiting");
        await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
      }
      receipt = await put(url, body, (share) => tell("sending", { percent: `${Math.floor(100 * share)}%` }));
    }
    upload.over = true;
    underWay.delete(upload.id);
    if (receipt?.outcome === "stored") uploads.delete(upload);
    const reason = REASONS.has(receipt?.code) ? receipt.code : "broken";
    tell(receipt?.outcome === "refused" ? reason : "lost");
  }

  function take() {
    const input = $("#photo");
    const [file] = input.files;
    if (!file) return;
    for (const old of uploads) if (old.over) uploads.delete(old);
    const upload = {
      id: newId(setup.origin),
      call: current().call,
      text: say("photo-sending", { percent: "0%" }),
    };
    uploads.add(upload);
    underWay.set(upload.id, upload);
    queue = queue.then(() => deliver(upload, file));
    input.value = "";
    render();
    toEnd();
  }

  $("#photo").addEventListener("change", take);
  onScreen(render);
  render();
  take(); // one may have been chosen while this script was on its way
}

/** A tenth of the bytes for the same picture at the desk. What the browser cannot read goes as it is. */
async function shrunk(file) {
  if (file.size <= SHRINK_ABOVE_BYTES) return file;
  try {
    const image = await createImageBitmap(file, { imageOrientation: "from-image" });
    const scale = Math.min(1, LONG_SIDE / Math.max(image.width, image.height));
    const canvas = document.createElement("canvas");
    Object.assign(canvas, { width: Math.ceil(image.width * scale), height: Math.ceil(image.height * scale) });
    const pen = Object.assign(canvas.getContext("2d"), { fillStyle: "#fff" });
    pen.fillRect(0, 0, canvas.width, canvas.height);
    pen.drawImage(image, 0, 0, canvas.width, canvas.height);
    image.close();
    return (await new Promise((resolve) => canvas.toBlob(resolve, "image/jpeg", 0.85))) ?? file;
  } catch {
    return file;
  }
}

/** XMLHttpRequest, because `fetch` reports no progress. Resolves to the receipt, or to {} if there was none. */
function put(url, body, onProgress) {
  return new Promise((resolve) => {
    const request = new XMLHttpRequest();
    let stall;
    const watch = () => {
      clearTimeout(stall);
      stall = setTimeout(() => request.abort(), STALL_MS);
    };
    request.open("PUT", url);
    request.responseType = "json";
    request.upload.onprogress = ({ loaded, total }) => {
      watch();
      onProgress(loaded / (total || 1));
    };
    request.onloadend = () => {
      clearTimeout(stall);
      resolve(request.response ?? {});
    };
    watch();
    request.send(body);
  });
}
