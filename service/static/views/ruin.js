import { say } from "../dom.js";
import { chance, exact, money } from "../format.js";
import { capitalFigure, isRuinCertain, ruinChart, ruinFigure, surplusText } from "./surplus.js";

function period({ horizon }) {
  return horizon == null ? "ever being ruined" : `ruin within ${exact(horizon)} ${horizon === 1 ? "year" : "years"}`;
}

export const ruin = {
  sentence({ request, result, at }) {
    if (isRuinCertain(result) && request.horizon == null) return say`On these terms ${"ruin is certain"}, whatever the surplus.`;
    const target = result.required_capital != null && exact(request.target_ruin_probability, "probability");
    const capital = target && say` Holding it to ${[target]} takes ${money(result.required_capital)}.`;
    return say`With a surplus of ${surplusText(at)}, the chance of ${[period(request)]} is ${chance(at.ruin_probability)}.${capital}`;
  },

  figures: ({ request, result, at }) => [
    ruinFigure(at),
    capitalFigure(request, result),
    { label: "Adjustment coefficient", value: result.adjustment_coefficient, unit: "number", note: "per unit of money" },
  ],

  cards(answer) {
    const { adjustment_coefficient: coefficient, grid } = answer.result;
    const baseline = coefficient && { name: "Lundberg's bound", y: grid.surplus.map((surplus) => Math.exp(-coefficient * surplus)) };
    return [ruinChart(answer, { title: `The chance of ${period(answer.request)}`, name: "Chance of ruin", baseline })];
  },
};
