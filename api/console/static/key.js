// The API key. It is kept for this tab only, and asked for when the service refuses a request.

import { html } from "./views/dom.js";

const STORED = "centers-dispatch key";

const forget = document.getElementById("forget");
let asking = null;

export function currentKey() {
  return sessionStorage.getItem(STORED);
}

function keyDialog(refused) {
  return new Promise((resolve) => {
    // A header can carry nothing but these characters.
    const input = html("input", { type: "password", required: true, autocomplete: "off", pattern: " *[!-~]+ *" });
    const dialog = html("dialog", {
      "aria-labelledby": "key-heading",
      // Nothing works without a key, so Escape leaves the question standing.
      onclose: () => dialog.isConnected && dialog.showModal(),
    }, html("form", {
      class: "view",
      onsubmit(event) {
        event.preventDefault();
        dialog.close();
        dialog.remove();
        resolve(input.value.trim());
      },
    },
    html("h2", { id: "key-heading" }, "This service needs a key"),
    refused && html("p", { class: "faults", role: "alert" }, "The service refused that key."),
    html("label", null, "API key", input),
    html("p", { class: "note" }, "It is kept until you close this tab."),
    html("button", { class: "action primary" }, "Continue")));
    document.body.append(dialog);
    dialog.showModal();
  });
}

/** Resolves once there is another key than `refused`. Requests that fail together ask once. */
export async function replaceKey(refused) {
  if (currentKey() !== refused) return;
  asking ??= keyDialog(refused !== null).then((key) => {
    sessionStorage.setItem(STORED, key);
    forget.hidden = false;
    asking = null;
  });
  await asking;
}

forget.hidden = currentKey() === null;
forget.addEventListener("click", () => {
  // What was done under the key goes with it.
  sessionStorage.clear();
  location.reload();
});
