// How each route's answer is told. A view has three functions of an answer `{question, request, result, at}`,
// where `at` is the row of the grid at the user's surplus, if the grid is over surplus:
//   sentence  the answer in words
//   figures   the key figures, the same ones in the same order whatever the numbers, since sweeps plot them
//   cards     charts and tables
// Where the result has no do-nothing baseline, a fourth, `baseline`, gives the `{route, request}` that has one.
// Its result joins the answer as `baseline`, unless it could not be had.
// A view is a pure function of its answer. bounds.js runs it again on the ends of the answer's `interval`.

import { aggregate } from "./aggregate.js";
import { book } from "./book.js";
import { dividends } from "./dividends.js";
import { equilibrium } from "./equilibrium.js";
import { events } from "./events.js";
import { experience } from "./experience.js";
import { exposure } from "./exposure.js";
import { generic } from "./generic.js";
import { investment } from "./investment.js";
import { layer } from "./layer.js";
import { portfolio } from "./portfolio.js";
import { programme } from "./programme.js";
import { retention } from "./retention.js";
import { ruin } from "./ruin.js";
import { simulation } from "./simulation.js";
import { tower } from "./tower.js";

const VIEWS = {
  aggregate,
  book,
  dividends,
  equilibrium,
  events,
  experience,
  exposure,
  investment,
  layer,
  portfolio,
  programme,
  retention,
  ruin,
  tower,
};

export function viewOf(question) {
  return question.group === "simulations" ? simulation : (VIEWS[question.name] ?? generic);
}
