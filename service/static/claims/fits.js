// Comparing the fits to a claims file: a table to choose from, and the plots that show how each does.

import { chart } from "../charts/chart.js";
import { COLOURS } from "../charts/plot.js";
import { element, table } from "../dom.js";
import { figureText, money, number } from "../format.js";
import { heading, words } from "../words.js";

const RIVALS_DRAWN = 3;
const MEAN_TOLERANCE = 0.1;
const OBSERVED = "#14243b";

export function fitName({ severity: { family, body, tail } }) {
  if (family === "empirical") return "The claims as they are";
  return body ? `${heading(body.family)} with a ${words(tail.family)} tail` : heading(family);
}

/** The fits, best first, and last the claims themselves. */
export function choicesOf({ fits, empirical, data }) {
  return [...fits, { severity: empirical, flags: [], claim_size: { mean: data.total / data.count } }];
}

/** The best that every question can use: most need a finite mean. */
export function usualChoice(choices) {
  return choices.find(({ flags }) => !flags.includes("infinite_mean") && !flags.includes("not_converged"));
}

/** A heavy tail can win on AIC and still be far off in the mean, on which every premium rests. */
export function meanCaution({ claim_size: { mean } }, data) {
  const observed = data.total / data.count;
  if (data.censored || (mean != null && Math.abs(mean / observed - 1) <= MEAN_TOLERANCE)) return null;
  const fitted = mean == null ? "infinite" : money(mean);
  return `This fit's mean claim is ${fitted}, against ${money(observed)} in the file. Try other fits too.`;
}

export function fitTable(choices, chosen, choose) {
  const statistic = (value) => (value == null ? "" : number(value));
  const rows = choices.map((fit) => {
    const radio = element("input", {
      type: "radio",
      name: "fit",
      checked: fit === chosen,
      onchange: () => choose(fit),
    });
    const caution = element("span.caution", {}, fit.flags.map(words).join(", "));
    return [
      element("label", {}, radio, element("span", {}, fitName(fit), " ", caution)),
      fit.aic == null
        ? ""
        : (fit.aic - choices[0].aic).toLocaleString("en", {
            minimumFractionDigits: 1,
            maximumFractionDigits: 1,
          }),
      statistic(fit.ks),
      statistic(fit.anderson_darling),
      figureText({ value: fit.claim_size.mean, unit: "money", otherwise: "Infinite" }),
    ];
  });
  const columns = ["Claim size", "AIC over best", "KS", "Anderson-Darling", "Mean"];
  return table({ title: "Choose a distribution (lower statistics are better)", columns, rows });
}

/** The chosen fit stands out from its best rivals. `points(fit)` gives its x and y. */
function fitSeries(fits, chosen, points) {
  const rivals = fits.filter((fit) => fit !== chosen).slice(0, RIVALS_DRAWN);
  return [
    ...(fits.includes(chosen) ? [{ name: fitName(chosen), ...points(chosen), colour: COLOURS.main }] : []),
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
