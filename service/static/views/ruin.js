import { say } from "../dom.js";
import { chance, exact, money } from "../format.js";
import {
  baselineColumn,
  baselineGrid,
  capitalFigure,
  isRuinCertain,
  ruinChart,
  ruinFigure,
  surplusText,
} from "./surplus.js";

const unreinsured = (answer) => baselineColumn(answer, "ruin_probability");

function period({ horizon }) {
  return horizon == null
    ? "ever being ruined"
    : `ruin within ${exact(horizon)} ${horizon === 1 ? "year" : "years"}`;
}

export const ruin = {
  baseline(answer) {
    const { reinsurance, target_ruin_probability: target, ...book } = answer.request;
    return reinsurance && { route: answer.question.route, request: { ...book, grid: baselineGrid(answer) } };
  },

  sentence({ request, result, at }) {
    if (isRuinCertain(result) && request.horizon == null)
      return say`On these terms ${"ruin is certain"}, whatever the surplus.`;
    const target = result.required_capital != null && exact(request.target_ruin_probability, "probability");
    const capital = target && say` A target of ${[target]} takes ${money(result.required_capital)}.`;
    return say`With a surplus of ${surplusText(at)}, the chance of ${[period(request)]} is ${chance(at.ruin_probability)}.${capital}`;
  },

  figures: (answer) => [
    ruinFigure(answer.at, unreinsured(answer)?.at, "without reinsurance"),
    capitalFigure(answer.request, answer.result),
    {
      label: "Adjustment coefficient",
      value: answer.result.adjustment_coefficient,
      note: answer.result.adjustment_coefficient && "per unit of money",
    },
  ],

  cards(answer) {
    const baseline = answer.baseline && { name: "No reinsurance", y: unreinsured(answer).y };
    const name = answer.request.reinsurance && "With this treaty";
    return [ruinChart(answer, { title: `The chance of ${period(answer.request)}`, name, baseline })];
  },
};
