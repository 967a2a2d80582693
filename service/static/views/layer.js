import { chart } from "../charts/chart.js";
import { layerName, towerChart } from "../charts/tower.js";
import { say } from "../dom.js";
import { chance, money, oneIn, percent } from "../format.js";
import { amountText } from "./levels.js";

const odds = (probability) => probability > 0 && probability < 0.5 && `${oneIn(probability)} years`;

export const layer = {
  sentence({ request, result }) {
    const onLine = result.rate_on_line != null && say`, a rate on line of ${percent(result.rate_on_line)}`;
    const use = say`The chance that it pays in a year is ${chance(result.attachment_probability)}`;
    const [upFront, inAll] = [result.premium, result.expected_total_premium].map(money);
    const later = upFront !== inAll && say` With reinstatements it is expected to cost ${inAll}.`;
    return say`${layerName(request)} is worth ${upFront} up front${onLine}.${later} ${use}.`;
  },

  figures: ({ result }) => [
    {
      label: "Premium",
      value: result.premium,
      unit: "money",
      note: `${money(result.pure_premium)} before loading`,
    },
    {
      label: "Expected total premium",
      value: result.expected_total_premium,
      unit: "money",
      note: "with reinstatement premiums",
    },
    { label: "Rate on line", value: result.rate_on_line, unit: "fraction", otherwise: "No limit" },
    {
      label: "Expected loss",
      value: result.expected_loss,
      unit: "money",
      note: `standard deviation ${amountText(result.standard_deviation).toLowerCase()}`,
    },
    {
      label: "Chance it pays",
      value: result.attachment_probability,
      unit: "probability",
      note: odds(result.attachment_probability),
    },
    {
      label: "Chance it runs out",
      value: result.exhaustion_probability,
      unit: "probability",
      otherwise: "Never",
      note: odds(result.exhaustion_probability),
    },
  ],

  cards: ({ request, result }) => [
    towerChart("The layer", [request], [result], result.claim_size.mean),
    chart({
      title: "From expected loss to premium",
      note:
        request.reinstatements &&
        "Reinstatement premiums make up the gap between the expected loss and the pure premium.",
      x: { categories: true },
      y: { label: "A year", unit: "money" },
      series: [
        {
          x: ["Expected loss", "Pure premium", "Premium", "With reinstatements"],
          y: [result.expected_loss, result.pure_premium, result.premium, result.expected_total_premium],
          kind: "bars",
        },
      ],
    }),
  ],
};
