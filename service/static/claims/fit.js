// What the page says of a claims listing, and the claims that it yields under the chosen severity.

import { element, say } from "../dom.js";
import { money, number } from "../format.js";
import { words } from "../words.js";
import { cautionsOf, choicesOf, countChart, fitCharts, fitTable, usualChoice } from "./fits.js";

function dataFigures({ data, rate, variance_to_mean: dispersion }) {
  const reasons = Object.entries(data.left_out).filter(([, count]) => count);
  return [
    {
      label: "Claims used",
      value: data.count,
      note: data.censored > 0 && `${number(data.censored)} censored`,
    },
    {
      label: "Their total",
      value: data.total,
      unit: "money",
      note: data.total.toLocaleString("en", { maximumFractionDigits: 2 }),
    },
    {
      label: "Claims a year",
      value: rate,
      otherwise: "Unknown",
      note: data.years && `over ${number(data.years)} years`,
    },
    {
      label: "Variance to mean",
      value: dispersion,
      otherwise: "Unknown",
      note: "of yearly counts; 1 is Poisson",
    },
    {
      label: "Rows left out",
      value: reasons.reduce((sum, [, count]) => sum + count, 0),
      note: reasons.map(([reason, count]) => `${number(count)} ${words(reason)}`).join(", "),
    },
  ];
}

function dataSentence({ data, as_if: asIf }) {
  const source = data.sheet ? say`column ${data.column} of sheet ${data.sheet}` : say`column ${data.column}`;
  const claims = `${number(data.count)} ${data.count === 1 ? "claim" : "claims"}`;
  const restated = asIf && say` Restated, they average ${money(asIf.total / asIf.count)}.`;
  return say`Read ${claims} from ${source}, averaging ${money(data.total / data.count)}.${restated}`;
}

function sourceOf({ name, options, result }, chosen, cautions) {
  const { data, rate, empirical, diagnostics, variance_to_mean: dispersion } = result;
  const largest = empirical.losses.reduce((most, loss) => Math.max(most, loss), 0);
  return {
    name: `${name} (${chosen.name.split(":")[0]})`,
    claims: { rate, severity: chosen.severity },
    varianceToMean: Math.max(1, dispersion ?? 1),
    isClustered: diagnostics.warnings.some(({ code }) => code === "counts_clustered"),
    cautions: cautions.map(({ message }) => message),
    listing: {
      options,
      largest,
      years: data.years,
      isDated: data.date_column != null,
      doubts: diagnostics.warnings.filter(({ fixes }) => fixes).map(({ message }) => message),
    },
  };
}

/** `preferred` is the key of the severity that the user picked, and `choose(key)` hears of another. */
export function tellFit(reading) {
  const { result, preferred, choose } = reading;
  const choices = choicesOf(result);
  const chosen = choices.find(({ key }) => key === preferred) ?? usualChoice(choices);
  const cautions = cautionsOf(chosen, result);
  return {
    sentence: dataSentence(result),
    figures: dataFigures(result),
    warnings: [...result.diagnostics.warnings.filter(({ severity }) => !severity), ...cautions],
    cards: [
      element("div.cards", {}, fitCharts(result, chosen)),
      fitTable(choices, chosen, choose),
      countChart(result),
    ],
    basis: chosen.name,
    source: result.rate != null && sourceOf(reading, chosen, cautions),
  };
}
