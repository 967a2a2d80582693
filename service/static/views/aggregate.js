import { chart } from "../charts/chart.js";
import { say, table } from "../dom.js";
import { money } from "../format.js";
import { amountText, highestLevel, levelsOf } from "./levels.js";

const LOSS = { label: "The year's claims", unit: "money", tight: true };
const MOST_MARKS = 4;

export const aggregate = {
  sentence({ request, result }) {
    const { index, odds } = highestLevel(result);
    const claims = request.retention == null ? "A year's claims" : "A year's retained claims";
    const average = result.mean == null ? say`have ${"no finite mean"}` : say`average ${money(result.mean)}`;
    return say`${[claims]} ${average}; the ${[odds]} year costs ${money(result.var[index])}.`;
  },

  figures({ result }) {
    const { index, level } = highestLevel(result);
    return [
      { label: "Mean", value: result.mean, unit: "money", otherwise: "Infinite" },
      { label: "Standard deviation", value: result.standard_deviation, unit: "money", otherwise: "Infinite" },
      { label: "VaR", value: result.var[index], unit: "money", note: `at ${level}` },
      { label: "TVaR", value: result.tvar[index], unit: "money", otherwise: "Infinite", note: `at ${level}` },
    ];
  },

  cards({ result }) {
    const { loss, cdf, occurrence_cdf: occurrenceCdf } = result.grid;
    const beyond = (chances) => chances.map((chance) => 1 - chance);
    const levels = levelsOf(result);
    const years = levels.map(({ odds }) => odds);
    return [
      chart({
        title: "The distribution of the year's claims",
        x: LOSS,
        y: { label: "Chance of this or less", unit: "probability", range: [0, 1] },
        series: [{ x: loss, y: cdf }],
        marks: [{ x: result.mean, name: `Mean ${amountText(result.mean)}` }],
      }),
      chart({
        title: "Its tail",
        x: { ...LOSS, label: "Loss" },
        y: {
          label: "Chance of more",
          unit: "probability",
          log: true,
          floor: (1 - Math.max(...result.levels)) / 100,
        },
        series: [
          { name: "The year's total (AEP)", x: loss, y: beyond(cdf) },
          { name: "Its largest claim (OEP)", x: loss, y: beyond(occurrenceCdf) },
        ],
        marks: levels
          .slice(-MOST_MARKS)
          .map(({ index, level }) => ({ x: result.var[index], name: `VaR ${level}` })),
      }),
      chart({
        title: "The total and the largest claim, by return period",
        x: { categories: true },
        y: { label: "VaR", unit: "money" },
        series: [
          { name: "The year's total (AEP)", x: years, y: result.var, kind: "bars" },
          { name: "Its largest claim (OEP)", x: years, y: result.occurrence_var, kind: "bars" },
        ],
      }),
      table({
        title: "Value at risk",
        columns: ["Level", "Year", "VaR", "TVaR", "Occurrence VaR", "Occurrence TVaR"],
        rows: levels.map(({ index, level, odds }) => [
          level,
          odds,
          money(result.var[index]),
          amountText(result.tvar[index]),
          money(result.occurrence_var[index]),
          amountText(result.occurrence_tvar[index]),
        ]),
      }),
    ];
  },
};
