// A strategy's check on random paths. Agreement must be shown: an interval that is merely wide shows nothing.

import { chart } from "../charts/chart.js";
import { COLOURS } from "../charts/plot.js";
import { element, say, table } from "../dom.js";
import { format, number, rangeText, roundedUp } from "../format.js";
import { shapesOf, unitOf } from "../schema.js";
import { heading } from "../words.js";

const [AGREES, DIFFERS, UNSETTLED] = ["Agrees", "Differs", "Cannot tell"];
// In standard errors: the service's own rule for a gap that is not chance, and the half-width of a 95% interval.
const [BEYOND_CHANCE, HALF_WIDTH] = [4, 2];
// How near the solver's value the whole interval must lie.
const [SHARE_OF_CHANCE, MOST_IN_CHANCE, SHARE_OF_AMOUNT] = [0.1, 0.02, 0.02];
const AGREEMENT =
  "To agree, the whole interval must be within 2% of the solver's amount, or a tenth of its chance (2 points at most).";
// With fewer, a standard error says little and a chart of them is noise.
const FEWEST_EVENTS = 16;
const CHARTED_PATHS = 1000;
const TIME = { label: "Years from now", unit: "years" };

const isChance = ({ unit }) => unit === "probability";

function toleranceOf(check) {
  const size = Math.abs(check.solver_value);
  return isChance(check) ? Math.min(SHARE_OF_CHANCE * size, MOST_IN_CHANCE) : SHARE_OF_AMOUNT * size;
}

/** Stopping paths early can only lower an estimate, so its bias widens the upper end alone. */
function intervalOf(check, errors) {
  const reach = errors * check.standard_error + 1e-9 * Math.abs(check.solver_value);
  const ends = [check.estimate - reach, check.estimate + reach + check.stopping_bias];
  return isChance(check) ? ends.map((end) => Math.min(Math.max(end, 0), 1)) : ends;
}

const eventsIn = (check, paths) =>
  isChance(check) ? Math.max(check.estimate, check.solver_value) * paths : Infinity;

function verdictOf(check, paths) {
  const [solved, events] = [check.solver_value, eventsIn(check, paths)];
  if (events > 0 && events < FEWEST_EVENTS) return UNSETTLED;
  const [least, most] = intervalOf(check, BEYOND_CHANCE);
  if (solved < least || solved > most) return DIFFERS;
  const isNear = (end) => Math.abs(end - solved) <= toleranceOf(check);
  return intervalOf(check, HALF_WIDTH).every(isNear) ? AGREES : UNSETTLED;
}

/** The quantities that both a simulation and its solver give. One that this answer lacks has no verdict. */
function quantitiesOf({ question, result }) {
  return Object.entries(question.result.properties)
    .filter(([, node]) => shapesOf(node)[0].properties?.solver_value)
    .map(([name, node]) => {
      const check = { label: heading(name), unit: unitOf(node), ...result[name] };
      return { ...check, verdict: result[name] && verdictOf(check, result.paths) };
    });
}

const checksOf = (answer) => quantitiesOf(answer).filter(({ verdict }) => verdict);

/** With this standard error, a gap that is within chance leaves the whole interval within the tolerance. */
function pathsFor(check, paths) {
  const error = (toleranceOf(check) - check.stopping_bias / 2) / (BEYOND_CHANCE + HALF_WIDTH);
  const ofSolver = isChance(check) ? check.solver_value * (1 - check.solver_value) : 0;
  const needed = Math.max(check.standard_error ** 2 * paths, ofSolver) / error ** 2;
  return error > 0 ? roundedUp(Math.max(needed, 2 * paths)) : Infinity;
}

/**
 * Null if every verdict is settled. Otherwise the `paths` to follow next, of the `most` allowed, and whether they
 * are `enough` to settle it. `paths` is null if no allowed number could show much more.
 */
export function pathsToSettle(answer, most) {
  const followed = answer.result.paths;
  const open = checksOf(answer).filter(({ verdict }) => verdict === UNSETTLED);
  if (!open.length) return null;
  const needs = open.filter((check) => eventsIn(check, most) >= FEWEST_EVENTS);
  const needed = Math.max(0, ...needs.map((check) => pathsFor(check, followed)));
  const paths = Math.min(needed, most);
  return {
    paths: paths >= 1.5 * followed ? paths : null,
    enough: needed <= most && needs.length === open.length,
  };
}

function checkTable(checks) {
  const rows = checks.map((check) => [
    check.label,
    format(check.solver_value, check.unit),
    format(check.estimate, check.unit),
    rangeText(intervalOf(check, HALF_WIDTH), check),
    element("b", {}, check.verdict),
  ]);
  const columns = ["Quantity", "Solver", "Simulated", "95% interval", "Verdict"];
  const card = table({ title: "Solver against simulation", columns, rows });
  card.append(element("p.help", {}, AGREEMENT));
  return rows.length > 0 && card;
}

function pathCharts({ bands, paths: count, sample_paths: samples, ruin_probability: ruin }) {
  const x = bands.time;
  const paths = chart({
    title: "The surplus on simulated paths",
    x: TIME,
    y: { label: "Surplus", unit: "money" },
    series: [
      { name: "Median", x, y: bands.p50 },
      ...samples.map((y) => ({ name: "Single paths", x, y, kind: "faint", colour: "#55637a" })),
      { name: "Half of paths", x, y: bands.p75, lower: bands.p25, kind: "area", colour: "#c2d8f0" },
      { name: "90% of paths", x, y: bands.p95, lower: bands.p05, kind: "area", colour: COLOURS.bands[0] },
    ],
  });
  const ruined =
    bands.ruined.at(-1) * Math.min(count, CHARTED_PATHS) >= FEWEST_EVENTS &&
    chart({
      title: "The share of paths ruined so far",
      note: "From up to 1,000 of the paths, so rougher than the estimate.",
      x: TIME,
      y: { label: "Ruined", unit: "probability" },
      series: [{ x, y: bands.ruined }],
      marks: ruin
        ? [{ y: ruin.solver_value, name: `Solver, for ever: ${format(ruin.solver_value, "probability")}` }]
        : [],
    });
  return [paths, ruined];
}

export const simulation = {
  sentence(answer) {
    const { real_claims: realClaims, problem } = answer.request;
    const count = [`${number(answer.result.paths)} paths${realClaims ? " with real claims" : ""}`];
    const checks = checksOf(answer);
    if (checks.some(({ verdict }) => verdict === DIFFERS)) {
      const isApproximation = realClaims && problem.model !== "compound_poisson";
      const cause = isApproximation
        ? "The gap is the error of smoothing claims into noise."
        : "Treat the answer with care.";
      return say`${count} ${"differ from the solver"} by more than chance allows. ${[cause]}`;
    }
    const open = checks.filter(({ verdict }) => verdict === UNSETTLED);
    if (checks.length && !open.length) return say`${count} ${"agree with the solver"}.`;
    const subject = open.map(({ label }) => ` about the ${label.toLowerCase()}`).join(" or");
    return say`${count} ${"cannot tell"} whether the solver is right${[subject]}.`;
  },

  figures: (answer) =>
    quantitiesOf(answer).map(({ label, unit, estimate, solver_value: solved, verdict }) => ({
      label,
      unit,
      value: estimate,
      note: verdict && `simulated; the solver gives ${format(solved, unit)}`,
    })),

  cards: (answer) => [checkTable(checksOf(answer)), pathCharts(answer.result)],
};
