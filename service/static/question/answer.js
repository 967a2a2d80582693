// Getting an answer. Figures at the user's surplus are asked of the service, never interpolated from the grid.

import { Problem, solve } from "../api.js";
import { roundedUp } from "../format.js";
import { shapesOf } from "../schema.js";
import { viewOf } from "../views/index.js";

const USUAL_CHANCE_OF_RUIN = 0.01;

export function isOverSurplus({ request, result }) {
  const { grid } = result.properties;
  return Boolean(request.properties.grid && grid && shapesOf(grid)[0].properties.surplus);
}

export function atSurplus(request, surplus) {
  return { ...request, grid: { at: [surplus] } };
}

/** The figures need only one row of the grid, so the rest is not asked for. */
export function withoutCurves({ request, result, at }) {
  if (at) return atSurplus(request, at.surplus);
  return result.grid ? { grid: { size: 2 }, ...request } : request;
}

export function firstRow({ grid }) {
  return grid && Object.fromEntries(Object.entries(grid).map(([name, column]) => [name, column[0]]));
}

/** A round surplus at which there is something to decide, for a user who has not given one. */
function usualSurplus({ grid, required_capital: capital, barrier }) {
  const isSound = (_, index) => grid.ruin_probability?.[index] <= USUAL_CHANCE_OF_RUIN;
  const surplus =
    capital || barrier / 2 || grid.surplus.find(isSound) || grid.surplus[grid.surplus.length >> 1];
  return roundedUp(surplus);
}

function merged(curves, point) {
  const isNew = ({ code }) => !curves.warnings.some((warning) => warning.code === code);
  return {
    ...curves,
    error_estimate: Math.max(curves.error_estimate, point.error_estimate),
    warnings: [...curves.warnings, ...point.warnings.filter(isNew)],
  };
}

async function withSurplus(answer, surplus, signal) {
  const { question, request, result } = answer;
  const point = await solve(question.route, atSurplus(request, surplus ?? usualSurplus(result)), signal);
  return { ...answer, at: firstRow(point), diagnostics: merged(result.diagnostics, point.diagnostics) };
}

/** An answer stands without its baseline, so one that is refused or inaccurate is left out. */
async function fetchBaseline(answer, signal) {
  const call = viewOf(answer.question).baseline?.(answer);
  if (!call) return null;
  try {
    const result = await solve(call.route, call.request, signal);
    return result.diagnostics.warnings.some(({ code }) => code === "accuracy_not_reached") ? null : result;
  } catch (error) {
    if (error instanceof Problem) return null;
    throw error;
  }
}

/** `previous` is the last answer, whose curves still stand if only the surplus has changed. */
export async function fetchAnswer(question, { request, surplus }, previous, signal) {
  const result =
    previous?.request === request ? previous.result : await solve(question.route, request, signal);
  const curves = { question, request, result, diagnostics: result.diagnostics };
  const answer = isOverSurplus(question) ? await withSurplus(curves, surplus, signal) : curves;
  return { ...answer, baseline: await fetchBaseline(answer, signal) };
}
