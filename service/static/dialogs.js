// What interrupts the page: a modal dialog, and a passing message.

import { button, element } from "./dom.js";

const TOAST_MILLISECONDS = 5000;
let fading;

/** Resolves to whether the user chose `accept`. Without `accept` the dialog can only be closed. */
export function openDialog(title, content, accept) {
  const onsubmit = (event) => {
    event.preventDefault();
    dialog.close("accepted");
  };
  const actions = element(
    "div.actions",
    {},
    accept && element("button.primary", {}, accept),
    button(accept ? "Cancel" : "Close", () => dialog.close()),
  );
  const form = element("form", { onsubmit }, element("h2", {}, title), content, actions);
  const dialog = element("dialog", { "aria-label": title }, form);
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(dialog.returnValue === "accepted");
    });
  });
}

export function toast(message) {
  const place = document.getElementById("toast");
  place.textContent = message;
  clearTimeout(fading);
  fading = setTimeout(() => place.replaceChildren(), TOAST_MILLISECONDS);
}
