// What the views of strategies over surplus share: the chance of ruin, the capital it calls for, and retention.

import { chart } from "../charts/chart.js";
import { say } from "../dom.js";
import { chance, exact, money, percent } from "../format.js";

export const SURPLUS = { label: "Surplus", unit: "money" };
// The log scale stops here, or the chances that matter would be squeezed into its top.
const LEAST_CHANCE_DRAWN = 1e-6;

export const surplusText = (at) => exact(at.surplus, "money");

export function isRuinCertain({ diagnostics, grid }) {
  const isWarned = diagnostics.warnings.some(({ code }) => code === "ruin_certain");
  return isWarned && grid.ruin_probability.every((probability) => probability === 1);
}

/** `baseline` is the chance of ruin of doing nothing, if it is known. */
export function ruinClause(probability, baseline) {
  const falls = baseline > probability && chance(baseline) !== chance(probability);
  return falls
    ? say`the chance of ruin falls from ${chance(baseline)} to ${chance(probability)}`
    : say`the chance of ruin is ${chance(probability)}`;
}

export function keepClause(retention, isShare) {
  return isShare ? say`${percent(retention)} of each claim` : say`up to ${money(retention)} of each claim`;
}

export function ruinFigure(at, baseline, doingNothing) {
  const note = baseline != null && `${chance(baseline)} ${doingNothing}`;
  return { label: "Chance of ruin", value: at.ruin_probability, unit: "probability", note };
}

export function capitalFigure({ target_ruin_probability: target }, result) {
  return {
    label: "Required capital",
    value: result.required_capital,
    unit: "money",
    otherwise: target == null ? "Not asked" : "Unbounded",
    note:
      target == null
        ? "set a target ruin probability"
        : `for a ${exact(target, "probability")} chance of ruin`,
  };
}

export function safeFigure({ safe_surplus: safe }) {
  const note = safe == null ? "ruin is always possible" : "no ruin from here on";
  return { label: "Safe surplus", value: safe, unit: "money", note };
}

/** The grid of a baseline's request: the answer's surpluses, then the user's. */
export function baselineGrid({ result, at }) {
  return { at: [...result.grid.surplus, at.surplus] };
}

/** A column of the baseline, as its curve `y` and its value `at` the user's surplus. */
export function baselineColumn({ baseline }, column) {
  return baseline && { y: baseline.grid[column].slice(0, -1), at: baseline.grid[column].at(-1) };
}

export function markAt(surplus, name) {
  return { x: surplus || null, name: `${name} ${money(surplus ?? 0)}` };
}

/** One column of the grid against surplus. `baseline` is `{name, y}`. */
export function surplusChart({ result: { grid }, at }, column, { name, baseline, ...options }) {
  const x = grid.surplus;
  const series = [{ name, x, y: grid[column] }, ...(baseline ? [{ ...baseline, x, kind: "baseline" }] : [])];
  return chart({ ...options, x: SURPLUS, series, spot: { x: at.surplus, y: at[column] } });
}

export function ruinChart(answer, options) {
  const target = answer.request.target_ruin_probability;
  const marks = [markAt(answer.result.required_capital, "Required capital")];
  if (target != null) marks.push({ y: target, name: `Target ${exact(target, "probability")}` });
  const floor = Math.min(LEAST_CHANCE_DRAWN, (target ?? 1) / 10);
  const log = answer.result.grid.ruin_probability.some((value) => value > floor && value < 1);
  const y = { label: "Chance of ruin", unit: "probability", log, floor };
  return surplusChart(answer, "ruin_probability", { title: "The chance of ruin", y, marks, ...options });
}
