import { say } from "../dom.js";
import { money, percent } from "../format.js";
import {
  capitalFigure,
  isRuinCertain,
  markAt,
  ruinChart,
  ruinClause,
  ruinFigure,
  surplusChart,
  surplusText,
} from "./surplus.js";

export const investment = {
  sentence({ result, at }) {
    if (isRuinCertain(result))
      return say`On these terms ${"ruin is certain"}, whatever the surplus and however it is invested.`;
    const holding =
      at.risky_amount === 0
        ? say`${"nothing"}`
        : say`${money(at.risky_amount)}, or ${percent(at.risky_fraction)} of the portfolio,`;
    const outcome = ruinClause(at.ruin_probability, at.ruin_probability_riskless);
    return say`With a surplus of ${surplusText(at)}, hold ${holding} in the risky asset; ${outcome}.`;
  },

  figures: ({ request, result, at }) => [
    { label: "In the risky asset", value: at.risky_amount, unit: "money" },
    { label: "Share of the portfolio", value: at.risky_fraction, unit: "fraction" },
    ruinFigure(at, at.ruin_probability_riskless, "with no risky asset"),
    capitalFigure(request, result),
  ],

  cards: (answer) => [
    surplusChart(answer, "risky_fraction", {
      title: "What to hold in the risky asset",
      y: { label: "Share of the portfolio", unit: "fraction", range: [0, 1] },
      marks: [markAt(answer.result.required_capital, "Required capital")],
    }),
    ruinChart(answer, {
      name: "Best investment",
      baseline: { name: "All in the riskless asset", y: answer.result.grid.ruin_probability_riskless },
    }),
  ],
};
