// Unpacks what a console brought from a unit that died, and opens it again.

import { setup } from "../../common/page.js";

try {
  for (const [area, items] of Object.entries(setup)) {
    for (const [key, value] of Object.entries(items)) window[area].setItem(key, value);
  }
} finally {
  location.replace("/?as=dispatcher");
}
