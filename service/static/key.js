// The API key. It lasts as long as the browser tab, and never enters a link or a copied command.

import { openDialog } from "./dialogs.js";
import { element } from "./dom.js";

const STORED_AS = "cedent-api-key";
let asking;

export const storedKey = () => sessionStorage.getItem(STORED_AS);

/** Resolves to whether a key was given. Calls that are refused together share one dialog. */
export function askForKey() {
  asking ??= ask().finally(() => (asking = null));
  return asking;
}

async function ask() {
  const input = element("input", {
    type: "password",
    required: true,
    pattern: "[ -~]+",
    autocomplete: "off",
  });
  const reason = storedKey()
    ? element("p.fault", {}, "That key was not accepted. Check it and try again.")
    : element("p", {}, "Whoever runs the service can give you one. It is kept until you close this tab.");
  sessionStorage.removeItem(STORED_AS);
  const content = [reason, element("label.stacked", {}, "API key", input)];
  const given = await openDialog("This service needs an API key", content, "Continue");
  if (given) sessionStorage.setItem(STORED_AS, input.value.trim());
  return given;
}
