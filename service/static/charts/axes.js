// An axis `{label, unit, log, range, floor, ticks}` as Plotly's, with ticks written as the page writes numbers.

import { exact, moneyLabel, rounded } from "../format.js";

export const INK = "#55637a";

/** Plotly reads a little HTML in its labels, so text must be escaped to stay text. */
export function plain(text) {
  return String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

/** The least of 1, 2 and 5 times a power of ten that is at least `size`. */
export function roundStep(size) {
  const power = 10 ** Math.floor(Math.log10(size));
  return rounded([1, 2, 5, 10].find((step) => step * power >= size) * power, 1);
}

function extent(values) {
  return values.reduce(
    ([low, high], value) => [Math.min(low, value), Math.max(high, value)],
    [Infinity, -Infinity],
  );
}

function multiples(low, high, step) {
  const first = Math.ceil(low / step - 1e-9);
  const count = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length: count }, (_, index) => rounded((first + index) * step, 12) + 0);
}

function linearScale(axis, values, count, padding) {
  let [low, high] = axis.range ?? extent(axis.tight ? values : [0, ...values]);
  if (!(high - low > 1e-9 * Math.abs(high))) [low, high] = high ? extent([0, 2 * high]) : [0, 1];
  const margin = padding * (high - low);
  const range = [low - (low ? margin : margin / 4), high + margin];
  return { range, ticks: multiples(range[0], range[1], roundStep((high - low) / count)) };
}

function logScale(axis, values, count) {
  let [low, high] = extent(values.filter((value) => value > 0)).map(Math.log10);
  if (axis.unit === "probability") high = 0;
  low = Math.min(Math.max(low, Math.log10(axis.floor ?? 0)), high - 1);
  const margin = 0.03 * (high - low);
  const powers = multiples(low - margin, high + margin, Math.ceil((high - low) / count)).map((power) =>
    Number(`1e${power}`),
  );
  const between = high - low < 2 ? multiples(low - 1, high, 1).map((power) => 3 * 10 ** power) : [];
  return { range: [low - margin, high + margin], ticks: [...powers, ...between] };
}

function titleOf({ label, unit }) {
  const currency = moneyLabel(unit);
  return label && currency ? `${label} (${currency})` : (label ?? currency ?? "");
}

/** `values` are all that the axis must show, and `count` is about how many ticks have room. */
export function plotlyAxis(axis, values, count, padding) {
  const common = {
    title: { text: plain(titleOf(axis)), standoff: 8, font: { size: 12 } },
    automargin: true,
    fixedrange: true,
    gridcolor: "rgba(20,36,59,0.08)",
    zerolinecolor: "#c3ccd9",
  };
  if (axis.categories) return { ...common, type: "category", showgrid: false };
  const known = values.filter(Number.isFinite);
  const isLog = Boolean(axis.log) && known.some((value) => value > (axis.floor ?? 0) && value !== 1);
  const { range, ticks } = isLog ? logScale(axis, known, count) : linearScale(axis, known, count, padding);
  const hasScale = axis.range || known.some(Boolean);
  const tickvals = axis.ticks ?? (hasScale ? ticks : known.slice(0, 1));
  const ticktext = tickvals.map((tick) => exact(tick, axis.unit));
  return {
    ...common,
    type: isLog ? "log" : "linear",
    range,
    tickvals,
    ticktext,
    tickangle: 0,
    ticklabelstandoff: 4,
  };
}
