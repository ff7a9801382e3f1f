// The orders on a station's or a vehicle's page, and their places on the map.

import { showFacilities } from "../common/dispatch/lists.js";
import { DispatchMap, marksOfFacilities } from "../common/dispatch/map.js";
import { colour, inWords, term } from "../common/dispatch/terms.js";
import { $, fill, onItem, say, setup, syncList } from "../common/page.js";
import { clockTime } from "../common/time.js";
import { Voice } from "./voice.js";

/** Returns the function that shows them. It is given the terminal, and any marks of the page's own. */
export function setUpOrders() {
  const map = new DispatchMap($("#map"), `${setup.base}/map`);
  const voice = new Voice();
  let answer;
  onItem($("#orders"), (id) => answer(id));

  return (terminal, ownMarks) => {
    const { view, unsent } = terminal;
    // A press that is still on its way has answered the order, as far as the crew is concerned.
    const isAnswered = ({ id }) => unsent.some(({ order, seen }) => id === (order ?? seen));
    const orders = view.orders.map((order) => ({ ...order, awaited: order.awaited && !isAnswered(order) }));
    answer = (id) =>
      terminal.send("acknowledged", orders.find((each) => each.id === id).incident, { order: id });
    const unansweredFirst = orders.toSorted((one, other) => other.awaited - one.awaited);
    syncList($("#orders"), $("#order"), unansweredFirst, showOrder);
    $("#no-orders").hidden = orders.length > 0;
    voice.announce(orders);

    const [first] = unansweredFirst;
    const scenes = orders.map((order) => ({
      id: order.incident,
      sign: "incident",
      point: order.point,
      incident: order,
    }));
    map.show([...ownMarks, ...scenes, ...marksOfFacilities(first?.near ?? [])]);
    const points = [first?.point ?? view.home];
    map.focus(JSON.stringify(points), points);
  };
}

function showOrder(card, order) {
  colour(card, order);
  card.classList.toggle("awaited", order.awaited);
  $("button", card).hidden = !order.awaited;
  Object.assign($("a", card), { href: `${setup.base}/orders/${order.id}.pdf`, hidden: !order.is_sending });
  const marked = order.purpose === "訓練" ? order.purpose : order.category;
  fill(card, {
    title: [marked, order.command].filter(Boolean).map(term).join(" "),
    when: clockTime(order.when, { exact: true }),
    wording: order.wording,
    moved: order.moved_to && say("moved", { place: order.moved_to }),
    rough: order.is_sending && order.purpose !== "進駐" && !order.exact && say("rough"),
    details: order.details.map(([label, text]) => inWords({ [label]: text }) || term(label)).join("\n"),
  });
  showFacilities($("ul", card), order.near);
}
