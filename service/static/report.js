// The parts that every answer is made of: key figures, warnings, the error estimate, and refusals.

import { button, element, prose } from "./dom.js";
import { figureText, number, rangeText } from "./format.js";

// Smaller errors are rounding, and their digits mean nothing.
const NEGLIGIBLE_ERROR = 1e-8;

export function figureList(figures) {
  const tile = (figure) =>
    element(
      "div.figure",
      {},
      element("dt", {}, figure.label),
      element(/^[a-z]/i.test(figureText(figure)) ? "dd.value.worded" : "dd.value", {}, figureText(figure)),
      figure.interval &&
        element("dd.interval", {}, `${figure.interval.name}: ${rangeText(figure.interval.ends, figure)}`),
      figure.predictive !== undefined &&
        element(
          "dd.interval",
          {},
          `Predictive: ${figureText({ ...figure, value: figure.predictive }).toLowerCase()}`,
        ),
      figure.note && element("dd.note", {}, figure.note),
    );
  return element("dl.figures", {}, figures.map(tile));
}

const warningText = ({ message }) => prose(message.replaceAll(" (null)", ""));
const distinct = (warnings) => [...new Map(warnings.map((warning) => [warning.message, warning])).values()];

/** `remedy(warning)` gives any buttons that settle it. */
export function warningList(warnings, remedy = () => null) {
  const items = distinct(warnings).map((warning) =>
    element("li", {}, element("b", {}, "Warning "), warningText(warning), remedy(warning)),
  );
  return items.length > 0 && element("ul.warnings", {}, items);
}

/** Warnings that do not change the answer, and whatever else few readers need. */
export function foldedNotes(title, warnings, ...more) {
  const items = distinct(warnings).map((warning) => element("li", {}, warningText(warning)));
  return element("details.notes", {}, element("summary", {}, title), more, element("ul", {}, items));
}

/** The method and the measured error, then any `remarks`. */
export function provenance({ method, error_estimate: error }, ...remarks) {
  const size = error < NEGLIGIBLE_ERROR ? `under ${NEGLIGIBLE_ERROR}` : `${number(error, 2)}`;
  const facts = [
    ["Error estimate", `${size} (relative)`],
    ["Method", method.replaceAll("_", " ")],
    ...remarks,
  ];
  const fact = ([name, text]) => element("span", {}, element("b", {}, name), " ", text);
  return element("p.provenance", {}, facts.filter(Boolean).map(fact));
}

/** A fault that has `reveal` is also shown beside its field. `retry` is given if trying again could help. */
export function problemBanner(title, faults, retry) {
  const line = ({ message, reveal }) =>
    element("li", {}, prose(message), " ", reveal && button("Show field", reveal, "link"));
  return element(
    "div.problem",
    { role: "alert" },
    element("h2", {}, title),
    element("ul", {}, faults.map(line)),
    retry && button("Try again", () => retry()),
  );
}
