// What a claims file cannot say for itself, asked so that one click or one number settles it.

import { EVENTS_ROUTE } from "../catalogue.js";
import { button, element, prose } from "../dom.js";
import { readNumber } from "../form/numbers.js";
import { foldedNotes, problemBanner, warningList } from "../report.js";
import { heading, words } from "../words.js";

const ASKED = {
  column: "Which column holds the losses?",
  sheet: "Which sheet holds the claims?",
  decimal: "Which mark is the decimal?",
  date_column: "Which column holds the dates?",
  date_order: "In which order are the dates written?",
  delimiter: "What separates the columns?",
};
// The candidates for these are the API's own words. Any others are the file's text, and are shown as they are.
const WORDED = ["decimal", "date_order", "delimiter"];

// These report what was done as it should be, and leave the answer as it is.
const MINOR = [
  "censored_claims",
  "decimal_inferred",
  "empirical_compressed",
  "family_not_fitted",
  "rows_left_out",
];

/** `settle(options)` reads the file again with those options set, and `readAsEvents()` as an event table. */
function remedyButtons({ message, fixes = [] }, { settle, readAsEvents }) {
  return [
    ...(message.includes(EVENTS_ROUTE) ? [button("Read it as an event table", readAsEvents, "primary")] : []),
    ...fixes.map(({ label, options }) => button(label, () => settle(options))),
  ];
}

/** The warnings that may change the answer, first those that a click settles; then a fold with the rest and `method`. */
export function fileWarnings(warnings, remedies, method) {
  const remedy = (warning) => element("div.actions", {}, remedyButtons(warning, remedies));
  const isMinor = ({ code, fixes }) => MINOR.includes(code) && !fixes;
  const weighty = warnings.filter((warning) => !isMinor(warning));
  weighty.sort((one, other) => Boolean(other.fixes) - Boolean(one.fixes));
  const minor = warnings.filter(isMinor);
  const notes = minor.length ? `${minor.length} more ${minor.length === 1 ? "note" : "notes"} and ` : "";
  return [warningList(weighty, remedy), foldedNotes(`Details: ${notes}the method`, minor, method)];
}

export function refusalPrompt({ errors, candidates = [], fixes = [] }, faults, remedies, retry) {
  const [{ pointer = "", message }] = errors;
  const option = pointer.slice(1);
  // A filter's candidates are values or columns, and not whole filters.
  const choices = (fixes.length || option === "filter" ? [] : candidates).map((value) => ({
    label: WORDED.includes(option) ? heading(value) : value,
    options: { [option]: value },
  }));
  const buttons = remedyButtons({ message, fixes: [...fixes, ...choices] }, remedies);
  if (!buttons.length)
    return problemBanner("The file could not be read", faults.length ? faults : errors, retry);
  const title = candidates.length
    ? (ASKED[option] ?? `Choose the ${words(option)}`)
    : "The file leaves a doubt";
  return element(
    "div.card.prompt",
    { role: "alert" },
    element("h2", {}, title),
    element("p", {}, prose(message.replace(/ Set `\w+` to one of:.*/s, ""))),
    element("div.actions", {}, buttons),
  );
}

export function yearsPrompt(settle) {
  const input = element("input", {
    id: "years",
    type: "text",
    inputmode: "decimal",
    required: true,
    autocomplete: "off",
  });
  const onsubmit = (event) => {
    event.preventDefault();
    settle({ years: readNumber(input.value) });
  };
  return element(
    "form.prompt.inline",
    { onsubmit },
    element(
      "label",
      { for: input.id },
      "The file gives no claim rate. How many years of claims does it hold?",
    ),
    element("div.actions", {}, input, element("button.primary", {}, "Continue")),
  );
}
