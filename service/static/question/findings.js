// What stands under an answer's sentence: its figures, how sure they are, and its warnings.

import { button, element, prose } from "../dom.js";
import { exact, figureText, number } from "../format.js";
import { inputs } from "../inputs.js";
import { figureList, foldedNotes, provenance, warningList } from "../report.js";
import { figuresOf } from "../views/bounds.js";

// The interval's other warnings repeat the answer's own for some draws, or explain the method.
const WEIGHTY = ["draws_refused", "few_draws", "ruin_floor"];

/** What the severity implies, so that a slip in its parameters is seen. */
function claimSizeRemark({ claim_size: size }) {
  const text = (value) => figureText({ value, unit: "money", otherwise: "infinite" });
  return (
    size && ["Claim size", `mean ${text(size.mean)}, standard deviation ${text(size.standard_deviation)}`]
  );
}

/** The doubts that came with the user's claims. */
export function sourceWarnings({ request: { properties } }, origin) {
  const source = inputs.sources[origin?.source];
  if (!source || properties.losses) return [];
  const isPoisson = !properties.variance_to_mean && !properties.lines;
  const clustering =
    `This question takes claim counts to be Poisson, but the file's vary ${number(source.varianceToMean)} times as much, ` +
    "so it understates the risk. The questions aggregate, layer, tower, book and programme allow for that.";
  return [...source.cautions, ...(source.isClustered && isPoisson ? [clustering] : [])].map((message) => ({
    message,
  }));
}

function sureness({ interval }, { obstacle, retry }, figures) {
  if (obstacle)
    return ["No interval. ", prose(obstacle), " ", retry && button("Try again", () => retry(), "link")];
  if (!interval) return "Working out how sure this is, given the claims file…";
  if (!interval.lower) return "No interval.";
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

/**
 * `listing` is given if the answer rests on a claims file, with any `obstacle` to its interval and a way to `retry`.
 * The interval is then the uncertainty that matters, and the numerical error is folded away.
 */
export function findings(answer, cautions, listing) {
  const { result, diagnostics, interval } = answer;
  const figures = figuresOf(answer);
  const { weighty = [], minor = [] } = Object.groupBy(interval?.warnings ?? [], ({ code }) =>
    WEIGHTY.includes(code) ? "weighty" : "minor",
  );
  const method = provenance(diagnostics, claimSizeRemark(result));
  return [
    figureList(figures),
    listing && element("p.help.sureness", { role: "status" }, sureness(answer, listing, figures)),
    warningList([...diagnostics.warnings, ...cautions, ...weighty]),
    listing && !listing.obstacle ? foldedNotes("Details: numerical error and method", minor, method) : method,
  ];
}
