// Taking an answer elsewhere: as a file, a command or a link.

import { MEDIA_TYPES, post } from "../api.js";
import { REPORT_ROUTE } from "../catalogue.js";
import { openDialog, toast } from "../dialogs.js";
import { button, element } from "../dom.js";
import { downloadButton, saveFile } from "../downloads.js";
import { draftOf } from "../inputs.js";
import { storedKey } from "../key.js";
import { linkTo } from "../links.js";
import { studyOf, writtenQuestion } from "../study/writing.js";

/** Saves the service's own bytes, so that the file is what the API gives. */
export async function download(route, request, name, extension) {
  const response = await post(route, request, undefined, MEDIA_TYPES[extension]);
  saveFile(await response.blob(), `cedent-${name}`, extension);
}

/** The API's CSV is the grid alone, so the single figures, such as the capital, join it as level columns. */
async function downloadCsv({ question, request, result }) {
  const text = await (await post(question.route, request, undefined, MEDIA_TYPES.csv)).text();
  const isSingle = ([, value]) => result.grid && (value === null || typeof value === "number");
  const singles = Object.entries(result).filter(isSingle);
  const names = singles.map(([name]) => (name in result.grid ? `,overall_${name}` : `,${name}`)).join("");
  const values = singles.map(([, value]) => `,${value ?? ""}`).join("");
  const widened = text.replace(/\r\n/g, (end, at) => (at === text.indexOf(end) ? names : values) + end);
  saveFile(new Blob([widened], { type: MEDIA_TYPES.csv }), `cedent-${question.name}`, "csv");
}

/** As a study of one question, which also has the figures at the surplus on show, the intervals and the unit. */
async function downloadWorkbook({ question, request, at, interval }) {
  const draft = {
    ...draftOf(question),
    title: question.title,
    request,
    surplus: at?.surplus,
    isPlain: !interval,
  };
  await download(REPORT_ROUTE, studyOf([await writtenQuestion(question, draft)]), question.name, "xlsx");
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
    "div.actions.exports",
    {},
    downloadButton("Workbook", "Download workbook", () => downloadWorkbook(current())),
    downloadButton("CSV", "Download CSV", () => downloadCsv(current())),
    downloadButton("JSON", "Download JSON", () => download(route, current().request, name, "json")),
    button("Copy as curl", () => copy("command", curlCommand(route, current().request))),
    button("Share link", share),
  );
}
