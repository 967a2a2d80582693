// What a claims file cannot say for itself, asked so that one click or one number settles it.

import { button, element } from "../dom.js";
import { readNumber } from "../form/numbers.js";
import { problemBanner } from "../report.js";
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

/** `settle(option, value)` reads the file again with that option set. */
export function refusalPrompt({ errors, candidates }, faults, settle, retry) {
  const option = errors[0].pointer.slice(1);
  if (candidates?.length) {
    const choice = (value) =>
      button(WORDED.includes(option) ? heading(value) : value, () => settle(option, value));
    return element(
      "div.card.prompt",
      { role: "alert" },
      element("h2", {}, ASKED[option] ?? `Choose the ${words(option)}`),
      element("p", {}, errors[0].message.replace(/ Set `\w+` to one of:.*/s, "")),
      element("div.actions", {}, candidates.map(choice)),
    );
  }
  const canSkip = errors[0].message.includes("`skip_unreadable`");
  const banner = problemBanner("The file could not be read", faults, retry);
  if (canSkip) banner.append(button("Leave those rows out", () => settle("skip_unreadable", true)));
  return banner;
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
    settle("years", readNumber(input.value));
  };
  return element(
    "form.prompt.inline",
    { onsubmit },
    element("label", { for: input.id }, "The file has no dates. How many years of claims does it hold?"),
    element("div.actions", {}, input, element("button.primary", {}, "Continue")),
  );
}
