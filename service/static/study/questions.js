// The study's list of questions: adding, renaming, moving and removing them.

import { openDialog, toast } from "../dialogs.js";
import { element } from "../dom.js";
import { inputs } from "../inputs.js";
import { keep } from "./storage.js";

// As schemas/study.py has them.
const [MOST_QUESTIONS, LONGEST_TITLE] = [50, 200];

/** The operation of a study's question, with what makes it that question. */
export const questionOf = (catalogue, { route, id, title }) => ({ ...catalogue.at(route), id, title });

async function askForTitle(heading, value, accept) {
  const input = element("input", {
    type: "text",
    value,
    required: true,
    pattern: ".*\\S.*",
    maxlength: LONGEST_TITLE,
    onfocus: () => input.select(),
  });
  const label = element("label.stacked", {}, "Its heading in the report", input);
  return (await openDialog(heading, label, accept)) && input.value.trim();
}

function freeTitle(title) {
  const taken = inputs.questions.map((question) => question.title);
  const stem = title
    .replace(/ \(\d+\)$/, "")
    .slice(0, LONGEST_TITLE - 5)
    .toWellFormed();
  return [title, ...taken.map((_, index) => `${stem} (${index + 2})`)].find((each) => !taken.includes(each));
}

/** Adds a copy of `draft`, which has a `title` and a `route`, under a name that the user confirms. */
export async function addQuestion(draft) {
  if (inputs.questions.length >= MOST_QUESTIONS)
    return toast(`A study holds up to ${MOST_QUESTIONS} questions. Remove one first.`);
  const title = await askForTitle("Add to the study", freeTitle(draft.title), "Add");
  if (!title) return;
  const id = 1 + Math.max(0, ...inputs.questions.map((question) => question.id));
  inputs.questions.push({ ...draft, id, title, start: null });
  keep();
  toast(`"${title}" is question ${inputs.questions.length} of the study.`);
}

export async function renameQuestion(draft) {
  draft.title = (await askForTitle("Rename the question", draft.title, "Rename")) || draft.title;
  keep();
}

export async function removeQuestion(draft) {
  const warning = element("p", {}, `"${draft.title}" and its inputs will be gone from the study.`);
  if (!(await openDialog("Remove the question?", warning, "Remove"))) return;
  inputs.questions = inputs.questions.filter(({ id }) => id !== draft.id);
  keep();
}

export function moveUp(draft) {
  const index = inputs.questions.indexOf(draft);
  inputs.questions.splice(index - 1, 2, draft, inputs.questions[index - 1]);
  keep();
}
