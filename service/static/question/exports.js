// Taking an answer elsewhere: as a file, a command or a link.

import { post } from "../api.js";
import { openDialog, toast } from "../dialogs.js";
import { button, element } from "../dom.js";
import { storedKey } from "../key.js";
import { linkTo } from "../links.js";

const MEDIA_TYPES = { csv: "text/csv", json: "application/json" };

/** Saves the service's own bytes, so that the file is what the API gives. */
export async function download(route, request, name, extension) {
  try {
    const response = await post(route, request, undefined, MEDIA_TYPES[extension]);
    const href = URL.createObjectURL(await response.blob());
    element("a", { href, download: `cedent-${name}.${extension}` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  } catch (problem) {
    toast(`Nothing was downloaded. ${problem.message}`);
  }
}

async function copy(what, text, advice = "") {
  try {
    await navigator.clipboard.writeText(text);
    toast(`Copied the ${what}. ${advice}`);
  } catch {
    // Browsers offer no clipboard to a page served over plain HTTP, as it may well be inside an insurer.
    const box = element(
      "textarea",
      { readonly: true, rows: 8, "aria-label": what, onfocus: () => box.select() },
      text,
    );
    openDialog(`Copy the ${what}`, [advice && element("p", {}, advice), box]);
  }
}

/** The body goes in a here-document, which has no limit on length and needs no quoting. */
function curlCommand(route, request) {
  const url = new URL(`.${route}`, location.href).href.replaceAll("'", "%27");
  const key = storedKey() ? ' -H "Authorization: Bearer $CEDENT_API_KEY"' : "";
  return `curl '${url}' -H 'Content-Type: application/json'${key} --data-binary @- <<'JSON'\n${JSON.stringify(request)}\nJSON\n`;
}

/** `current()` gives the answer on show. */
export function exportButtons(question, current) {
  const { route, name } = question;
  const share = () => {
    const { request, at } = current();
    copy(
      "link",
      linkTo(question, { request, surplus: at?.surplus }),
      "It holds all the inputs, any losses among them.",
    );
  };
  return element(
    "div.actions",
    {},
    button("CSV", () => download(route, current().request, name, "csv"), "plain", {
      "aria-label": "Download CSV",
    }),
    button("JSON", () => download(route, current().request, name, "json"), "plain", {
      "aria-label": "Download JSON",
    }),
    button("Copy as curl", () => copy("command", curlCommand(route, current().request))),
    button("Share link", share),
  );
}
