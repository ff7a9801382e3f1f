// In the demo's frame, the home page fills the login in.

import { fromDemo } from "../common/demo.js";
import { $ } from "../common/page.js";

fromDemo("login", ({ user, password }) => {
  $("#user").value = user;
  $("#password").value = password;
});
