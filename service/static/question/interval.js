// Asking how sure an answer is, given the claims file behind it. views/bounds.js reads the interval that results:
//   level, count   its chance of holding the truth, and the draws that it rests on
//   lower, upper   `{result, at}` at each end; null if too many draws were refused
//   predictive     the same for the few figures that have a predictive value, or null
//   draws          `{result, at}` for each draw, or null where refused. Only if a figure needs them
//   warnings

import { solve, stream, SWEEP_ROUTE } from "../api.js";
import { UNCERTAINTY_ROUTE } from "../catalogue.js";
import { drawsOf } from "../claims/listing.js";
import { inputs, isSame } from "../inputs.js";
import { withValue } from "../schema.js";
import { hasDerivedFigures } from "../views/bounds.js";
import { baselineGrid } from "../views/surplus.js";
import { firstRow, withoutCurves } from "./answer.js";

const USUAL_LEVEL = 0.9;
// Each draw of a tower is a simulation. With 39, the second from each end is exactly a 90% interval.
const MOST_DRAWS = { tower: 39 };

export const withLimit = (claims, limit) => withValue(claims, ["severity", "limit"], limit);

function evidenceOf({ name }, { origin, written }) {
  if (written) return written.draws && { ...written, draws: async () => written.draws };
  const source = inputs.sources[origin?.source];
  if (!source?.listing && !source?.draws) return null;
  return {
    claims: source.claims,
    draws: async (signal) => (await drawsOf(source, signal)).slice(0, MOST_DRAWS[name]),
  };
}

/** If a claims file is behind a draft: its `draws(signal)` and any `level`, or else the `obstacle` to an interval. */
export function listingBehind(question, draft) {
  const evidence = evidenceOf(question, draft);
  if (!evidence) return null;
  if (!question.request.properties.claims)
    return { obstacle: "This question cannot carry the file's uncertainty." };
  const { claims } = draft.request;
  const isUnchanged = claims && isSame(withLimit(claims), withLimit(evidence.claims));
  return isUnchanged ? evidence : { obstacle: "The claims have been changed from the file's." };
}

/** One request for the curves and the user's surplus. A value that is linear in surplus needs only its ends. */
function requestFor(answer) {
  const { request, result, at } = answer;
  if (at) return { ...request, grid: baselineGrid(answer) };
  const surpluses = result.value_function?.surplus;
  return surpluses ? { ...request, surplus_grid: { at: [surpluses[0], surpluses.at(-1)] } } : request;
}

function parted(result, { at }) {
  if (!result) return null;
  if (!at) return { result };
  const eachColumn = (part) =>
    Object.fromEntries(Object.entries(result.grid).map(([name, column]) => [name, part(column)]));
  return {
    result: { ...result, grid: eachColumn((column) => column.slice(0, -1)) },
    at: eachColumn((column) => column.at(-1)),
  };
}

async function eachDraw(answer, draws, signal) {
  const claims = draws.map((draw) =>
    withLimit(draw, draw.severity.limit ?? answer.request.claims.severity.limit),
  );
  const request = withoutCurves({ ...answer, request: requestFor(answer) });
  const answers = [];
  for await (const { status, body } of stream(
    SWEEP_ROUTE,
    { route: answer.question.route, request, vary: { claims } },
    signal,
  ))
    answers.push(status === 200 ? { result: body, at: firstRow(body) } : null);
  return answers;
}

export async function fetchInterval(answer, listing, signal) {
  const { route } = answer.question;
  const [draws, level] = [await listing.draws(signal), listing.level ?? USUAL_LEVEL];
  const found = await solve(UNCERTAINTY_ROUTE, { route, request: requestFor(answer), draws, level }, signal);
  const interval = {
    level,
    count: draws.length,
    lower: parted(found.lower, answer),
    upper: parted(found.upper, answer),
    predictive: parted(found.predictive, answer),
    warnings: found.diagnostics.warnings,
  };
  if (hasDerivedFigures({ ...answer, interval })) interval.draws = await eachDraw(answer, draws, signal);
  return interval;
}
