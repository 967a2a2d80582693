import { chart } from "../charts/chart.js";
import { COLOURS } from "../charts/plot.js";
import { layerName } from "../charts/tower.js";
import { say, table } from "../dom.js";
import { exact, figureText, money, number } from "../format.js";

const MOST_CHARTS = 6;

export const sumOf = ({ layers }, name) => layers.reduce((sum, layer) => sum + layer[name], 0);
export const layersName = ({ layers }) =>
  layers.length > 1 ? `The ${layers.length} layers` : layerName(layers[0]);
export const onLineText = (price) =>
  figureText({ value: price.rate_on_line, unit: "fraction", otherwise: "No limit" });

function yearChart(layer, price) {
  const { year, reported, ultimate, ceded } = price.by_year;
  const x = year.map(String);
  const hasAnnualTerms = layer.aggregate_deductible || layer.aggregate_limit || layer.reinstatements;
  const bars = (name, y, colour) => ({ name, x, y, kind: "bars", colour });
  return chart({
    title: `${layerName(layer)}, year by year`,
    note: "In the money of the year to be priced. Ultimate is at that year's exposure, with late claims.",
    x: { categories: true },
    y: { label: "Loss to the layer", unit: "money" },
    series: [
      bars("Reported", reported, COLOURS.baseline),
      bars("Ultimate", ultimate, hasAnnualTerms ? COLOURS.series[1] : COLOURS.main),
      hasAnnualTerms && bars("After annual terms", ceded, COLOURS.main),
      {
        name: `Burning cost ${money(price.burning_cost)}`,
        x,
        y: x.map(() => price.burning_cost),
        kind: "baseline",
        colour: COLOURS.accent,
      },
    ].filter(Boolean),
  });
}

function layerTable({ request, result }) {
  return table({
    title: "The layers: those years, and the model",
    columns: [
      "Layer",
      "Placed",
      "Burning cost",
      "Burning premium",
      "Expected loss",
      "Pure premium",
      "Premium",
      "Rate on line",
    ],
    rows: result.layers.map((price, index) => [
      layerName(request.layers[index]),
      exact(request.layers[index].share ?? 1, "fraction"),
      ...["burning_cost", "burning_premium", "expected_loss", "pure_premium", "premium"].map((name) =>
        money(price[name]),
      ),
      onLineText(price),
    ]),
  });
}

function recordTable({ by_year: { year, factor, weight, count } }) {
  return table({
    title: "The record",
    columns: ["Year", "Claims used", "Claims multiplied by", "Counts as years"],
    rows: year.map((each, at) => [String(each), number(count[at]), number(factor[at], 4), number(weight[at])]),
  });
}

export const experience = {
  sentence({ request, result }) {
    const years = result.as_if.by_year.year.length;
    const record = `Over ${years} ${years === 1 ? "year" : "years"}`;
    const layers = layersName(request).replace(/^The/, "the");
    const [burnt, expected] = ["burning_cost", "expected_loss"].map((name) => money(sumOf(result, name)));
    const model = say`The model of those claims expects ${expected}, for ${money(sumOf(result, "premium"))} up front`;
    return say`${[record]}, ${[layers]} would have cost ${burnt} a year. ${model}.`;
  },

  figures: ({ result }) => [
    { label: "Burning cost", value: sumOf(result, "burning_cost"), unit: "money", note: "a year, all layers" },
    { label: "Expected loss", value: sumOf(result, "expected_loss"), unit: "money", note: "modelled" },
    { label: "Premium", value: sumOf(result, "premium"), unit: "money", note: "up front" },
    {
      label: "Claims a year",
      value: result.claims?.rate ?? 0,
      unit: "per year",
      note: `from ${number(result.as_if.count)} used`,
    },
    { label: "As-if threshold", value: result.as_if.threshold, unit: "money" },
  ],

  cards: (answer) => [
    ...answer.result.layers
      .slice(0, MOST_CHARTS)
      .map((price, index) => yearChart(answer.request.layers[index], price)),
    layerTable(answer),
    recordTable(answer.result.as_if),
  ],
};
