// The view of a route that has none of its own: its numbers as figures, and a chart of each column of its grid.

import { chart } from "../charts/chart.js";
import { table } from "../dom.js";
import { format } from "../format.js";
import { isNumeric, meaningOf, numbersIn, shapesOf, unitOf } from "../schema.js";
import { heading } from "../words.js";

const MOST_ROWS = 200;

function scalarFields(schema) {
  return Object.entries(schema.properties).filter(([, node]) => shapesOf(node).every(isNumeric));
}

function gridCharts(schema, grid) {
  const [[axis, axisNode], ...columns] = Object.entries(schema.properties);
  const isPlottable = ([, node]) => shapesOf(shapesOf(node)[0].items).every(isNumeric);
  return columns.filter(isPlottable).map(([name, node]) =>
    chart({
      title: heading(name),
      note: meaningOf(node),
      x: { label: heading(axis), unit: unitOf(axisNode) },
      y: { label: heading(name), unit: unitOf(node), log: name.startsWith("ruin_probability"), floor: 1e-6 },
      series: [{ x: grid[axis], y: grid[name] }],
    }),
  );
}

/** The numbers that are neither key figures nor charted. */
function otherNumbers(schema, { grid, diagnostics, claim_size: claimSize, ...result }) {
  const numbers = [...numbersIn(schema, result)].filter(({ path }) => path.length > 1);
  const rows = numbers.slice(0, MOST_ROWS).map(({ label, value, unit }) => [label, format(value, unit)]);
  const title = numbers.length > MOST_ROWS ? `The first ${MOST_ROWS} other figures` : "Other figures";
  return rows.length > 0 && table({ title, columns: ["Figure", "Value"], rows });
}

export const generic = {
  sentence: ({ question }) => [question.result.description ?? question.title],

  figures({ question, result }) {
    return scalarFields(question.result).map(([name, node]) => {
      return { label: heading(name), value: result[name], unit: unitOf(node) };
    });
  },

  cards({ question: { result: schema }, result }) {
    const charts = result.grid ? gridCharts(shapesOf(schema.properties.grid)[0], result.grid) : [];
    return [charts, otherNumbers(schema, result)];
  },
};
