// The study as a whole: opening it, saving it, forgetting it, and its reports.

import { MEDIA_TYPES, post, Problem } from "../api.js";
import { REPORT_ROUTE } from "../catalogue.js";
import { openDialog } from "../dialogs.js";
import { element } from "../dom.js";
import { saveFile } from "../downloads.js";
import { inputs, isSame, noteAnswer } from "../inputs.js";
import { goTo, STUDY_ADDRESS } from "../links.js";
import { fetchAnswer } from "../question/answer.js";
import { readStudy } from "./reading.js";
import { forget, keep, replaceInputs } from "./storage.js";
import { studyName, wholeStudy } from "./writing.js";

const paragraph = (...parts) => element("p", {}, parts);

function hasWork({ questions, current, drafts } = inputs) {
  const isEdited = ({ request, start }) => !isSame(request, start);
  return questions.length > 0 || current !== null || Object.values(drafts).some(isEdited);
}

export async function openStudy(catalogue, file) {
  let opened;
  try {
    opened = readStudy(catalogue, await file.text());
  } catch (problem) {
    const reasons = [paragraph(problem.message), paragraph("Your present study is as it was.")];
    return openDialog(`${file.name} was not opened`, reasons);
  }
  const warning = paragraph(
    `It takes the place of "${studyName()}" and all your inputs. Save first to keep them.`,
  );
  if (hasWork() && !(await openDialog(`Open "${opened.name}"?`, warning, "Open"))) return;
  replaceInputs(opened);
  keep();
  goTo(STUDY_ADDRESS);
}

export async function forgetStudy() {
  const warning = paragraph(
    "The study, its claims and all your inputs will be gone from this browser. Saved files stay.",
  );
  if (!(await openDialog("Forget everything?", warning, "Forget"))) return;
  await forget();
  // Only a new page is sure to hold nothing of a claims file, nor of a link.
  history.replaceState(null, "", STUDY_ADDRESS);
  location.reload();
}

/** The questions whose latest edits are refused. */
async function unanswered(catalogue) {
  for (const draft of inputs.questions.filter(({ isUnanswered }) => isUnanswered)) {
    try {
      noteAnswer(draft, await fetchAnswer(catalogue.at(draft.route), draft));
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
    }
  }
  return inputs.questions.filter(({ isUnanswered }) => isUnanswered);
}

export async function saveStudy(catalogue) {
  const titles = (await unanswered(catalogue)).map(({ title }) => `"${title}"`).join(", ");
  const warning = paragraph(
    `There is no answer to ${titles}. The file will open here, but give no report until that is put right.`,
  );
  if (titles && !(await openDialog("Save unfinished work?", warning, "Save"))) return;
  const text = `${JSON.stringify(await wholeStudy(catalogue))}\n`;
  saveFile(new Blob([text], { type: MEDIA_TYPES.json }), studyName(), "json");
}

/** `extension` is html or xlsx. */
export async function saveReport(catalogue, extension, signal) {
  await unanswered(catalogue);
  const response = await post(REPORT_ROUTE, await wholeStudy(catalogue), signal, MEDIA_TYPES[extension]);
  saveFile(await response.blob(), studyName(), extension);
}
