import { chart } from "../charts/chart.js";
import { COLOURS } from "../charts/plot.js";
import { layerName, towerChart } from "../charts/tower.js";
import { say, table } from "../dom.js";
import { chance, exact, figureText, money, number } from "../format.js";
import { amountText, highestLevel, levelsOf } from "./levels.js";

const total = ({ layers }, name) => layers.reduce((sum, price) => sum + price[name], 0);

function layerTable({ request, result }) {
  const rows = result.layers.map((price, index) => [
    layerName(request.layers[index]),
    exact(request.layers[index].share ?? 1, "fraction"),
    money(price.expected_loss),
    money(price.premium),
    money(price.expected_total_premium),
    figureText({ value: price.rate_on_line, unit: "fraction", otherwise: "No limit" }),
    chance(price.attachment_probability),
    figureText({ value: price.exhaustion_probability, unit: "probability", otherwise: "Never" }),
  ]);
  return table({
    title: "The layers",
    columns: [
      "Layer",
      "Placed",
      "Expected loss",
      "Premium up front",
      "With reinstatements",
      "Rate on line",
      "Pays",
      "Runs out",
    ],
    rows,
  });
}

/** Gross, ceded and net, which a book has too. */
export function lossTable(title, result) {
  const row = (label, text) => [label, ...[result.gross, result.ceded, result.net].map(text)];
  const measure = (label, name) =>
    levelsOf(result).map(({ index, level }) => {
      return row(`${label} at ${level}`, (side) => amountText(side[name][index]));
    });
  const rows = [
    row("Mean", (side) => amountText(side.mean)),
    row("Standard deviation", (side) => amountText(side.standard_deviation)),
    ...measure("VaR", "var"),
    ...measure("TVaR", "tvar"),
    row("Error estimate (relative)", (side) => number(side.error_estimate, 2)),
  ];
  return table({ title, columns: ["Measure", "Gross", "Ceded", "Net"], rows });
}

export const tower = {
  sentence({ result }) {
    const { index, odds } = highestLevel(result);
    const [gross, net] = [result.gross, result.net].map((side) => money(side.var[index]));
    const effect =
      gross === net
        ? say`leaves the ${[odds]} year's claims at ${net}`
        : say`takes the ${[odds]} year's claims from ${gross} to ${net}`;
    const [upFront, inAll] = ["premium", "expected_total_premium"].map((name) => money(total(result, name)));
    const cost =
      upFront === inAll
        ? say`costs ${upFront} up front`
        : say`is expected to cost ${inAll} with reinstatements (${[upFront]} up front)`;
    return say`The programme ${cost}, and ${effect}.`;
  },

  figures({ result }) {
    const { index, level } = highestLevel(result);
    return [
      { label: "Premium", value: total(result, "premium"), unit: "money", note: "up front, all layers" },
      {
        label: "Expected total premium",
        value: total(result, "expected_total_premium"),
        unit: "money",
        note: "with reinstatement premiums",
      },
      {
        label: "Expected recoveries",
        value: result.ceded.mean,
        unit: "money",
        otherwise: "Infinite",
        note: "a year",
      },
      { label: "Gross VaR", value: result.gross.var[index], unit: "money", note: `at ${level}` },
      { label: "Net VaR", value: result.net.var[index], unit: "money", note: `at ${level}, before premiums` },
    ];
  },

  cards(answer) {
    const { request, result } = answer;
    const x = levelsOf(result).map(({ odds }) => odds);
    return [
      towerChart("The tower", request.layers, result.layers, result.claim_size.mean),
      chart({
        title: "Bad years, gross and net",
        x: { categories: true },
        y: { label: "VaR of the year's claims", unit: "money" },
        series: [
          { name: "Gross", x, y: result.gross.var, kind: "bars", colour: COLOURS.baseline },
          { name: "Net of the programme", x, y: result.net.var, kind: "bars", colour: COLOURS.main },
        ],
      }),
      layerTable(answer),
      lossTable("The year's loss, before premiums", result),
    ];
  },
};
