// The caller's own calls: those that the gateway has, and those that it does not have yet.

export const isPlacing = (event) => event.kind.endsWith(".placed");

/** Newest first. */
export function ownCalls(feed) {
  const dialled = feed
    .pending()
    .filter((event) => isPlacing(event) && !feed.calls.has(event.id))
    .map(({ id, kind, emergency, tapped_at, standing }) => ({
      id,
      emergency,
      practice: kind === "practice.placed",
      placed_at: tapped_at,
      ring: 1,
      ringing_at: [],
      status: standing === "stored" ? "waiting" : standing,
    }));
  return [...dialled, ...feed.calls.values()].sort(
    (a, b) => Date.parse(b.placed_at) - Date.parse(a.placed_at),
  );
}

export const findCall = (feed, id) => ownCalls(feed).find((call) => call.id === id);

export const screenOf = ({ id, emergency, practice }) => ({ screen: "call", call: id, emergency, practice });

/** The newest real call that the gateway has and that is still going on, whichever screen shows. */
export function liveCall(feed) {
  const goingOn = (call) => call.status !== "completed" || call.beacon?.state === "on";
  return ownCalls(feed).find((call) => feed.calls.has(call.id) && !call.practice && goingOn(call));
}
