// The band for a test from central operations. The desk withdraws it as soon as a real call waits.

import { $ } from "../common/page.js";
import { post } from "./post.js";

export function setUpMarkedTest(feed) {
  const band = $("#marked-test");
  feed.on("page", ({ annunciator }) => {
    band.hidden = !annunciator.test;
  });
  $("button", band).addEventListener("click", () => post("/alarms/test"));
}
