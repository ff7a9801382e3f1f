import { $, fill } from "../common/page.js";

const dialog = $("#confirm");
let answer = () => {};

dialog.addEventListener("submit", ({ submitter }) => answer(submitter.value === "yes"));

/** Asks before something that cannot be taken back. Anything but はい, such as turning to another call, is no. */
export function confirmFirst(question, subject, warning = "") {
  dismiss();
  fill(dialog, { question, subject, warning });
  dialog.show();
  return new Promise((resolve) => {
    answer = resolve;
  });
}

/** Says whether there was a question to dismiss. */
export function dismiss() {
  const wasOpen = dialog.open;
  dialog.close();
  answer(false);
  return wasOpen;
}
