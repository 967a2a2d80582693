// Handing the user a file.

import { toast } from "./dialogs.js";
import { button, element } from "./dom.js";

const LONGEST_NAME = 60;

/** `title` may be the user's text, so only its letters and digits name the file. */
export function saveFile(blob, title, extension) {
  const stem =
    title
      .toLowerCase()
      .match(/[\p{L}\p{M}\p{N}]+/gu)
      ?.join("-") ?? "cedent";
  const href = URL.createObjectURL(blob);
  element("a", { href, download: `${[...stem].slice(0, LONGEST_NAME).join("")}.${extension}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** `save()` makes and saves a file, which may take a while or fail. */
export function downloadButton(label, description, save, kind = "plain") {
  const control = button(label, download, kind, { "aria-label": description });
  async function download() {
    if (control.ariaBusy === "true") return;
    control.ariaBusy = "true";
    try {
      await save();
    } catch (problem) {
      toast(`Nothing was downloaded. ${problem.message}`);
    } finally {
      control.ariaBusy = "false";
    }
  }
  return control;
}
