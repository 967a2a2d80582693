import { chart } from "../charts/chart.js";
import { say, table } from "../dom.js";
import { money, number } from "../format.js";
import { highestLevel, levelsOf } from "./levels.js";

const LONGEST_PERIOD = 10_000;
// Points closer than this in return period are not told apart on the chart.
const LEAST_STEP = 1.02;
const REASONS = {
  zero: "No rate or no loss",
  filtered: "Filtered out",
  blank: "Blank",
  total: "Totals",
  text: "Text",
};

/** The year's largest loss against its return period, as the corners of a staircase. */
function occurrenceCurve({ losses, weights }, longest) {
  const [periods, sizes] = [[], []];
  let [rate, start] = [0, longest];
  for (let at = losses.length - 1; at >= 0; at--) {
    rate += weights[at];
    const end = -1 / Math.expm1(-rate);
    if (end * LEAST_STEP > start) continue;
    // Each corner has its own period, since a chart sorts its points.
    periods.push(start, end * (1 + 1e-9));
    sizes.push(losses[at], losses[at]);
    start = end;
  }
  return { x: periods, y: sizes };
}

export const events = {
  sentence({ result }) {
    const { index, odds } = highestLevel(result);
    const count = `${number(result.data.count)} ${result.data.count === 1 ? "event costs" : "events cost"}`;
    const largest = say`the ${[odds]} year's largest loss is ${money(result.occurrence_var[index])}`;
    return say`${[count]} ${money(result.mean)} a year on average; ${largest}.`;
  },

  figures({ result }) {
    const { index, level } = highestLevel(result);
    return [
      { label: "Average annual loss", value: result.mean, unit: "money", note: "check it against the model" },
      { label: "Standard deviation", value: result.standard_deviation, unit: "money", note: "of a year" },
      { label: "Events a year", value: result.claims.rate, unit: "per year" },
      { label: "Occurrence VaR", value: result.occurrence_var[index], unit: "money", note: `at ${level}` },
    ];
  },

  cards({ result }) {
    const { count, columns, left_out: leftOut } = result.data;
    const longest = Math.max(LONGEST_PERIOD, ...result.return_period);
    return [
      chart({
        title: "The year's largest loss (OEP)",
        x: { label: "Return period in years", unit: "years", log: true },
        y: { label: "Loss", unit: "money" },
        series: [
          { name: "Levels asked for", x: result.return_period, y: result.occurrence_var, kind: "marked" },
          { name: "Occurrence exceedance", ...occurrenceCurve(result.claims.severity, longest) },
        ],
      }),
      table({
        title: "Occurrence value at risk",
        columns: ["Level", "Year", "Largest loss"],
        rows: levelsOf(result).map(({ index, level, odds }) => [level, odds, money(result.occurrence_var[index])]),
      }),
      table({
        title: `Rows read, from ${columns.join(", ")}`,
        columns: ["Rows", "Count"],
        rows: [
          ["Events used", number(count)],
          ...Object.keys(REASONS)
            .filter((reason) => leftOut[reason])
            .map((reason) => [REASONS[reason], number(leftOut[reason])]),
        ],
      }),
    ];
  },
};
