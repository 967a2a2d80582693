import { chart } from "../charts/chart.js";
import { layerName, towerChart } from "../charts/tower.js";
import { say, table } from "../dom.js";
import { chance, exact, money, number, percent } from "../format.js";
import { layersName, onLineText, sumOf } from "./experience.js";

const MOST_SERIES = 6;

/** Numbered, since two bands may have the same size. */
function bandName({ sum_insured: insured, limit }, index) {
  const size = insured ?? limit;
  return `${index + 1}: ${size == null ? "no limit" : exact(size, "money")}`;
}

function layerTable({ request, result }) {
  return table({
    title: "The layers",
    columns: ["Layer", "Placed", "Expected loss", "Exposure rate", "Premium", "Rate on line", "Pays"],
    rows: result.layers.map((price, index) => [
      layerName(request.layers[index]),
      exact(request.layers[index].share ?? 1, "fraction"),
      money(price.expected_loss),
      percent(price.exposure_rate),
      money(price.premium),
      onLineText(price),
      chance(price.attachment_probability),
    ]),
  });
}

function bandTable({ request, result: { bands, layers } }) {
  return table({
    title: "The bands, and their expected loss in each layer before annual terms",
    columns: ["Band", "Expected loss", "Claims a year", "Mean claim", ...request.layers.map(layerName)],
    rows: request.bands.map((band, at) => [
      bandName(band, at),
      money(bands.expected_loss[at]),
      number(bands.rate[at]),
      money(bands.mean_claim[at]),
      ...layers.map((price) => money(price.band_losses[at])),
    ]),
  });
}

export const exposure = {
  sentence({ request, result }) {
    const cost = say`${money(sumOf(result, "expected_loss"))} a year`;
    const rate = say`${percent(sumOf(result, "exposure_rate"))} of the subject premium`;
    const price = say`That is worth ${money(sumOf(result, "premium"))} up front`;
    return say`${[layersName(request)]} should pay ${cost}, or ${rate}. ${price}.`;
  },

  figures: ({ result }) => [
    { label: "Expected loss", value: sumOf(result, "expected_loss"), unit: "money", note: "a year, all layers" },
    {
      label: "Exposure rate",
      value: sumOf(result, "exposure_rate"),
      unit: "fraction",
      note: "of the subject premium",
    },
    { label: "Premium", value: sumOf(result, "premium"), unit: "money", note: "up front" },
    {
      label: "Claims a year",
      value: result.claims.rate,
      unit: "per year",
      note: `mean claim ${money(result.claim_size.mean)}`,
    },
  ],

  cards(answer) {
    const { request, result } = answer;
    const x = request.bands.map(bandName);
    return [
      chart({
        title: "Where the layers' losses come from",
        note: "A band is priced at its average, so one whose average is under the attachment adds nothing.",
        x: { categories: true, label: "Band, by sum insured or limit" },
        y: { label: "Expected loss, before annual terms", unit: "money" },
        series: result.layers.slice(0, MOST_SERIES).map((price, index) => ({
          name: layerName(request.layers[index]),
          x,
          y: price.band_losses,
          kind: "bars",
        })),
      }),
      towerChart("The tower", request.layers, result.layers, result.claim_size.mean),
      layerTable(answer),
      bandTable(answer),
    ];
  },
};
