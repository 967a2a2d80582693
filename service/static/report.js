// The parts that every answer is made of: key figures, warnings, the error estimate, and refusals.

import { button, element, prose } from "./dom.js";
import { exact, figureText, moneyLabel, number, rangeText } from "./format.js";

// Smaller errors are rounding, and their digits mean nothing.
const NEGLIGIBLE_ERROR = 1e-8;

function unitAfter({ value, unit }) {
  return Number.isFinite(value) && moneyLabel(unit) && [" ", element("span.currency", {}, moneyLabel(unit))];
}

export function figureList(figures) {
  const tile = (figure) =>
    element(
      "div.figure",
      {},
      element("dt", {}, figure.label),
      element(
        /^[a-z]/i.test(figureText(figure)) ? "dd.value.worded" : "dd.value",
        {},
        figureText(figure),
        unitAfter(figure),
      ),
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

/** What the severity implies, so that a slip in its parameters is seen. */
export function claimSizeRemark({ claim_size: size }) {
  const text = (value) => figureText({ value, unit: "money", otherwise: "infinite" });
  return (
    size && ["Claim size", `mean ${text(size.mean)}, standard deviation ${text(size.standard_deviation)}`]
  );
}

export function intervalMeaning(interval, figures) {
  const level = exact(interval.level, "probability");
  const hasPredictive = figures.some(({ predictive }) => predictive !== undefined);
  return [
    `Each ${level} interval is what the file leaves open, from ${interval.count} draws of the rate and the claim size. `,
    "It cannot see trends, or a kind of claim that the file lacks.",
    interval.warnings.some(({ code }) => code === "loadings_held") &&
      " Each draw takes its own best strategy, at the same loadings, so these are not the risks of the one above.",
    hasPredictive && " A predictive figure allows for not knowing which draw is true.",
  ];
}

export function cautionList(cautions) {
  return element(
    "ul.cautions",
    {},
    cautions.map((caution) => element("li", {}, prose(caution))),
  );
}

/** What a model leaves out, whatever its inputs. */
export function cautionCard(cautions) {
  return element("section.card.trust", {}, element("h3", {}, "When not to trust it"), cautionList(cautions));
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
