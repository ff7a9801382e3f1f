import { framedByDemo, fromDemo } from "../common/demo.js";

// After this a fix is more likely to show where the caller was than where they are.
const STALE_MS = 120000;

/** The phone's position. Emits "change". */
export class Gps extends EventTarget {
  /** @type {"searching" | "found" | "denied" | "failed"} */
  status = "searching";
  fix = null;

  #watch = null;
  #foundAt = 0;

  constructor() {
    super();
    fromDemo("position", (fix) => this.#become(fix ? "found" : "denied", fix));
    // A phone that was asleep may have travelled.
    document.addEventListener("visibilitychange", () => this.#watch !== null && this.start());
  }

  /** Called at the first tap, so that there is usually a fix by the third. */
  start() {
    if (framedByDemo) return;
    if (!navigator.geolocation) return this.#become("failed", null);
    this.stop();
    if (this.#isStale()) this.#become("searching", null);
    this.#watch = navigator.geolocation.watchPosition(
      ({ coords }) => {
        this.#foundAt = Date.now();
        this.#become("found", { lat: coords.latitude, lon: coords.longitude, accuracy_m: coords.accuracy });
      },
      (error) => {
        if (this.#isStale()) this.#become(error.code === error.PERMISSION_DENIED ? "denied" : "failed", null);
      },
      { enableHighAccuracy: true, maximumAge: 10000, timeout: 20000 },
    );
  }

  stop() {
    if (this.#watch !== null) navigator.geolocation.clearWatch(this.#watch);
    this.#watch = null;
  }

  /** Resolves once the search has an outcome, or after `limitMs`. */
  outcome(limitMs) {
    if (this.status !== "searching") return Promise.resolve();
    return new Promise((resolve) => {
      this.addEventListener("change", resolve, { once: true });
      setTimeout(resolve, limitMs);
    });
  }

  #isStale() {
    return Date.now() - this.#foundAt > STALE_MS;
  }

  #become(status, fix) {
    Object.assign(this, { status, fix });
    this.dispatchEvent(new Event("change"));
  }
}
