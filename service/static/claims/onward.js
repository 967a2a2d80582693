// The way on from any claims, whether of a listing, a record, a profile or an event table: one click to a question.

import { toast } from "../dialogs.js";
import { button, element } from "../dom.js";
import { addressOf } from "../links.js";
import { heading } from "../words.js";
import { addLine, claimsField, hasLines, hasLosses } from "./carry.js";

/** `use()` makes the claims the current source. `isDated` says that they can go on to the burning cost. */
export function onwardLinks({ questions }, use, isDated = false) {
  const link = (question, label, kind = "plain") =>
    element(`a.${kind}`, { href: addressOf(question), title: question.title, onclick: use }, label);
  const [first, ...others] = questions.filter(claimsField);
  const books = questions.filter(hasLines);
  const add = async ({ target }) => {
    use();
    target.disabled = true;
    try {
      await addLine(books);
      location.hash = addressOf(books.find(({ name }) => name === "book") ?? books[0]);
    } catch (problem) {
      target.disabled = false;
      toast(`No line was added. ${problem.message}`);
    }
  };
  return element(
    "div.actions",
    {},
    link(first, [first.title, " →"], "primary"),
    others.map((question) => link(question, heading(question.name))),
    isDated && questions.filter(hasLosses).map((question) => link(question, "Burning cost")),
    books.length > 0 && button("Add as a line of the book", add),
  );
}
