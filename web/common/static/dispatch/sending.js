// Dispatch events keep their real times however long they wait.

export const stamped = (fields) => ({ ...fields, made_ms: Date.now() });

/** An age, not a time: this device's clock may be wrong. */
export const withAges = (events) =>
  events.map((event) => (event.made_ms ? { ...event, age_ms: Date.now() - event.made_ms } : event));
