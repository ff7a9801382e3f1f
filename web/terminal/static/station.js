// A station's page: its orders, 了解, and its vehicles.

import { showVehicles } from "../common/dispatch/lists.js";
import { $ } from "../common/page.js";
import { setUpOrders } from "./orders.js";
import { Terminal } from "./terminal.js";

const showOrders = setUpOrders();
const terminal = new Terminal(({ name, home, vehicles }) => {
  showOrders(terminal, [{ id: "home", sign: "station", point: home, name }]);
  showVehicles($("#vehicles"), vehicles);
});
