import { chart } from "../charts/chart.js";
import { COLOURS } from "../charts/plot.js";
import { say, table } from "../dom.js";
import { chance, exact, figureText, money, percent } from "../format.js";
import { lossTable } from "./tower.js";
import { capitalBasis, costOfCapital, ratioText, treatyName } from "./treaties.js";

const hasCover = ({ treaties }) => treaties.some(({ share }) => share > 0);

function verdict({ cost, capital_saved: saved, share }, rate) {
  if (!share || cost == null) return "n/a";
  return cost < rate * saved ? "Yes" : "No";
}

function treatyTable({ request, result }) {
  const rate = costOfCapital(request);
  return table({
    title: "Each treaty, with the others in place",
    columns: [
      "Treaty",
      "Premium",
      "Cost",
      "Capital saved",
      "Implied cost of capital",
      `Pays at ${exact(rate, "fraction")}`,
    ],
    rows: result.treaties.map((treaty) => [
      `${treaty.line ?? "Whole book"}: ${treatyName(treaty.kind, treaty)}`,
      money(treaty.premium),
      figureText({ value: treaty.cost, unit: "money", otherwise: "n/a" }),
      money(treaty.capital_saved),
      ratioText(treaty.implied_cost_of_capital),
      verdict(treaty, rate),
    ]),
  });
}

function lineTable({ lines }) {
  return table({
    title: "Each line, net of its own treaties",
    columns: ["Line", "Expected profit", "Capital alone", "Allocated capital", "Return on allocated"],
    rows: lines.map((line) => [
      line.name,
      money(line.expected_profit),
      money(line.standalone_capital),
      money(line.allocated_capital),
      ratioText(line.return_on_capital),
    ]),
  });
}

function profitTable({ gross, net }) {
  const row = (label, name, text = money) => [label, text(gross[name]), text(net[name])];
  return table({
    title: "The year's result",
    columns: ["Measure", "Gross", "Net"],
    rows: [
      row("Expected profit", "expected_profit"),
      row("Capital", "capital"),
      row("Return on capital", "return_on_capital", ratioText),
      row("Economic profit", "economic_profit"),
      row("Chance of a loss", "loss_probability", chance),
    ],
  });
}

function resultChart({ grid }) {
  return chart({
    title: "The chance of each result or worse",
    x: { label: "The year's result", unit: "money", tight: true },
    y: { label: "Chance", unit: "probability" },
    series: [
      { name: "Net", x: grid.result, y: grid.net_cdf },
      { name: "Gross", x: grid.result, y: grid.gross_cdf, kind: "baseline" },
    ],
    marks: [{ x: 0, name: "Break even" }],
  });
}

function capitalChart({ lines }) {
  const bars = (name, field, colour) => ({
    name,
    x: lines.map((line) => line.name),
    y: lines.map((line) => line[field]),
    kind: "bars",
    colour,
  });
  return chart({
    title: "Capital by line",
    x: { categories: true },
    y: { label: "Capital", unit: "money" },
    series: [
      bars("Alone", "standalone_capital", COLOURS.baseline),
      bars("Allocated", "allocated_capital", COLOURS.main),
    ],
  });
}

export const book = {
  sentence({ result }) {
    const { gross, net, cost } = result;
    const [profit, capital] = [money(Math.abs(net.expected_profit)), money(net.capital)];
    const earning = net.expected_profit < 0 ? say`lose ${profit}` : say`earn ${profit}`;
    const yearly = net.return_on_capital != null && say`, a return of ${percent(net.return_on_capital)}`;
    const price = cost < 0 ? say`adds ${money(-cost)} to` : say`costs ${money(cost)} of`;
    const cover =
      hasCover(result) &&
      say` Reinsurance ${price} expected profit; without it the capital would be ${money(gross.capital)}.`;
    return say`The book expects to ${earning} on capital of ${capital}${yearly}.${cover}`;
  },

  figures({ request, result: { gross, net, cost } }) {
    const figure = (label, name, unit) => ({
      label,
      value: net[name],
      unit,
      otherwise: "No capital",
      note: `${figureText({ value: gross[name], unit, otherwise: "none" })} gross`,
    });
    const capital = figure("Capital", "capital", "money");
    return [
      figure("Expected profit", "expected_profit", "money"),
      { ...capital, note: `${capital.note}; ${capitalBasis(request)}` },
      figure("Return on capital", "return_on_capital", "fraction"),
      figure("Economic profit", "economic_profit", "money"),
      { label: "Cost of reinsurance", value: cost, unit: "money", note: "the reinsurers' expected margin" },
      figure("Chance of a loss", "loss_probability", "probability"),
    ];
  },

  cards: (answer) => [
    resultChart(answer.result),
    capitalChart(answer.result),
    ...(answer.result.treaties.length ? [treatyTable(answer)] : []),
    lineTable(answer.result),
    profitTable(answer.result),
    lossTable("The year's loss, with reinstatement premiums", answer.result),
  ],
};
