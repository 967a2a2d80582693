// Comparing the fits to a claims file: a table to choose from, and the plots that show how each does.

import { chart } from "../charts/chart.js";
import { COLOURS } from "../charts/plot.js";
import { element, table } from "../dom.js";
import { figureText, money, number } from "../format.js";
import { heading, words } from "../words.js";

const RIVALS_DRAWN = 3;
const MEAN_TOLERANCE = 0.1;
const OBSERVED = "#14243b";

const FLAG_CAUTIONS = {
  not_converged: "This fit did not converge.",
  on_boundary: "This fit is at the edge of its family's range.",
  infinite_mean: "This fit has no finite mean, which most questions need. Give the claim size a `limit`.",
  infinite_variance: "This fit has no finite variance. A policy `limit` gives it one.",
};

const sum = (values) => values.reduce((total, value) => total + value, 0);

function fitName({ severity: { family, body, tail } }) {
  return body ? `${heading(body.family)} with a ${words(tail.family)} tail` : heading(family);
}

/** The observed claims with a generalised Pareto tail, on the points of the two plots. */
function recommendedChoice({ claims: { severity }, qq, mean_excess: excess }) {
  const choice = { key: "recommended", name: "Recommended", severity, flags: [] };
  if (!severity.tail) return choice;
  const {
    threshold: join,
    tail_probability: share,
    tail: { shape, scale },
  } = severity;
  const { losses, weights = losses.map(() => 1) } = severity.body;
  const bodyMean = sum(losses.map((loss, index) => loss * weights[index])) / sum(weights);
  const quantile = (level, index) =>
    1 - level < share
      ? join + (scale * Math.expm1(shape * Math.log(share / (1 - level)))) / shape
      : qq.observed[index];
  return {
    ...choice,
    name: `Recommended: the claims, with a fitted tail above ${money(join)}`,
    claim_size: { mean: (1 - share) * bodyMean + share * (join + scale / (1 - shape)) },
    qq: qq.probability.map(quantile),
    mean_excess: excess.threshold.map((size) =>
      size < join ? null : (scale + shape * (size - join)) / (1 - shape),
    ),
  };
}

const observedMean = ({ data, as_if: asIf }) => (asIf ?? data).total / (asIf ?? data).count;

/** What is recommended, the fits with the best first, and the claims themselves. A warning's `severity` is a `key`. */
export function choicesOf(result) {
  const own = { key: "empirical", name: "The claims as they are", severity: result.empirical, flags: [] };
  return [
    ...(result.claims ? [recommendedChoice(result)] : []),
    ...result.fits.map((fit) => ({ ...fit, key: fit.severity.family, name: fitName(fit) })),
    { ...own, claim_size: { mean: observedMean(result) } },
  ];
}

/** The first that every question can use: most need a finite mean. */
export function usualChoice(choices) {
  return choices.find(({ flags }) => !flags.includes("infinite_mean") && !flags.includes("not_converged"));
}

/** A heavy tail can win on AIC and still be far off in the mean, on which every premium rests. */
function meanCaution({ claim_size: size }, result) {
  const observed = observedMean(result);
  if (size?.mean == null || result.data.censored || Math.abs(size.mean / observed - 1) <= MEAN_TOLERANCE)
    return [];
  const message = `This fit's mean claim is ${money(size.mean)}, against ${money(observed)} in the file.`;
  return [{ code: "mean_mismatch", message }];
}

/** The warnings that concern this choice alone: the service's, and those that it gives only for the best fit. */
export function cautionsOf(choice, result) {
  const given = result.diagnostics.warnings.filter(({ severity }) => severity === choice.key);
  const flagged = choice.flags.map((code) => ({ code, message: FLAG_CAUTIONS[code] ?? heading(code) }));
  const isNew = ({ code }) => !given.some((warning) => warning.code === code);
  return [...given, ...[...flagged, ...meanCaution(choice, result)].filter(isNew)];
}

export function fitTable(choices, chosen, choose) {
  const statistic = (value) => (value == null ? "" : number(value));
  const bestAic = choices.find(({ aic }) => aic != null)?.aic;
  const rows = choices.map((fit) => {
    const radio = element("input", {
      type: "radio",
      name: "fit",
      checked: fit === chosen,
      onchange: () => choose(fit.key),
    });
    const caution = element("span.caution", {}, fit.flags.map(words).join(", "));
    return [
      element("label", {}, radio, element("span", {}, fit.name, " ", caution)),
      fit.aic == null
        ? ""
        : (fit.aic - bestAic).toLocaleString("en", {
            minimumFractionDigits: 1,
            maximumFractionDigits: 1,
          }),
      statistic(fit.ks),
      statistic(fit.anderson_darling),
      fit.claim_size && figureText({ value: fit.claim_size.mean, unit: "money", otherwise: "Infinite" }),
    ];
  });
  const columns = ["Claim size", "AIC over best", "KS", "Anderson-Darling", "Mean"];
  return table({ title: "Choose a distribution (lower statistics are better)", columns, rows });
}

/** The chosen fit stands out from its best rivals. `points(fit)` gives its x and y. */
function fitSeries(fits, chosen, points) {
  const rivals = fits.filter((fit) => fit.severity !== chosen.severity).slice(0, RIVALS_DRAWN);
  return [
    ...(chosen.qq ? [{ name: chosen.name.split(":")[0], ...points(chosen), colour: COLOURS.main }] : []),
    ...rivals.map((fit, index) => ({
      name: fitName(fit),
      ...points(fit),
      kind: "faint",
      colour: COLOURS.series[index + 1],
    })),
  ];
}

function quantileChart({ fits, qq: { observed } }, chosen) {
  const [main, ...rivals] = fitSeries(fits, chosen, (fit) => ({ x: observed, y: fit.qq }));
  return chart({
    title: "Q-Q plot",
    note: "Below the diagonal, a fit understates the claims.",
    x: { label: "Observed claim", unit: "money", log: true },
    y: { label: "Fitted claim", unit: "money", log: true, floor: observed[0] / 10 },
    series: [
      { ...main, kind: "points" },
      ...rivals,
      { name: "Perfect fit", x: observed, y: observed, kind: "baseline" },
    ],
  });
}

function meanExcessChart({ fits, mean_excess: { threshold, observed } }, chosen) {
  return chart({
    title: "Mean-excess plot",
    note: "Rising means a heavy tail. The last points are rough.",
    x: { label: "Threshold", unit: "money", tight: true },
    y: { label: "Mean excess", unit: "money", range: [0, 1.6 * Math.max(...observed)] },
    series: [
      { name: "Observed", x: threshold, y: observed, kind: "points", colour: OBSERVED },
      ...fitSeries(fits, chosen, (fit) => ({ x: threshold, y: fit.mean_excess })),
    ],
  });
}

export function countChart({ yearly_counts: counts }) {
  return (
    counts?.year.length > 1 &&
    chart({
      title: "Claims in each full year",
      note: "The rate assumes that there is no trend.",
      x: { categories: true },
      y: { label: "Claims", unit: "count" },
      series: [{ x: counts.year.map(String), y: counts.count, kind: "bars" }],
    })
  );
}

export function fitCharts(result, chosen) {
  return [
    result.fits.length > 0 && quantileChart(result, chosen),
    result.mean_excess.threshold.length > 0 && meanExcessChart(result, chosen),
  ];
}
