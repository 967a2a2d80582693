// What stands under an answer's sentence: its figures, how sure they are, and its warnings.

import { button, element, prose } from "../dom.js";
import { number } from "../format.js";
import { inputs } from "../inputs.js";
import {
  claimSizeRemark,
  figureList,
  foldedNotes,
  intervalMeaning,
  provenance,
  warningList,
} from "../report.js";
import { figuresOf } from "../views/bounds.js";

// The interval's other warnings repeat the answer's own for some draws, or explain the method.
const WEIGHTY = ["draws_refused", "few_draws", "ruin_floor"];

export function doubtsOf({ cautions, listing }) {
  const unsettled = (listing?.doubts ?? []).filter((doubt) => !cautions.includes(doubt));
  return [...cautions, ...unsettled.map((doubt) => `Unsettled in the claims file: ${doubt}`)];
}

/** The doubts that came with a draft's claims, as sentences. */
export function cautionsOf({ request: { properties } }, { origin, written }) {
  if (written) return written.cautions;
  const source = inputs.sources[origin?.source];
  if (!source) return [];
  if (properties.losses) return doubtsOf({ ...source, cautions: [] });
  const isPoisson = !properties.variance_to_mean && !properties.lines;
  const clustering =
    `This question takes claim counts to be Poisson, but the file's vary ${number(source.varianceToMean)} times as much, ` +
    "so it understates the risk. The questions aggregate, layer, tower, book and programme allow for that.";
  return [...doubtsOf(source), ...(source.isClustered && isPoisson ? [clustering] : [])];
}

function sureness({ interval }, { obstacle, retry }, figures) {
  if (obstacle)
    return ["No interval. ", prose(obstacle), " ", retry && button("Try again", () => retry(), "link")];
  if (!interval) return "Working out how sure this is, given the claims file…";
  if (!interval.lower) return "No interval.";
  return intervalMeaning(interval, figures);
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
    warningList([...diagnostics.warnings, ...cautions.map((message) => ({ message })), ...weighty]),
    listing && !listing.obstacle ? foldedNotes("Details: numerical error and method", minor, method) : method,
  ];
}
