// Which unit of a pair this console is on, and how far a new one has copied.

import { $, say, write } from "../../common/page.js";

export function setUpPair(feed) {
  feed.on("page", ({ pair, server }) => {
    if (!pair || !$("#pair")) return;
    const percent = pair.copied_percent;
    const copying = percent === null ? "" : ` / ${say("pair-copying", { percent })}`;
    write($("#pair"), `${say("unit", { unit: server.toUpperCase() })} ${say(`pair-${pair.role}`)}${copying}`);
  });
}
