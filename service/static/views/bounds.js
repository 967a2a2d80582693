// Any view's figures and charts with their intervals, found by running the view on each end of `answer.interval`.
//
// That is right only where the view shows a number of the result as it is, or one minus it: the ends of a sum are
// not the sums of its parts' ends. So any other figure is ranked over the draws, and any other curve gets no band.

import { chart } from "../charts/chart.js";
import { exact } from "../format.js";
import { isObject } from "../schema.js";
import { viewOf } from "./index.js";

/** `end` with whatever it leaves out taken from `estimate`. Its nulls rank above every number. */
function completed(estimate, end) {
  if (end === undefined) return estimate;
  if (end === null) return typeof estimate === "number" ? Infinity : estimate;
  if (Array.isArray(end)) return end.map((entry, index) => completed(estimate?.[index], entry));
  if (!isObject(end)) return end;
  const entries = Object.entries(end).map(([name, entry]) => [name, completed(estimate?.[name], entry)]);
  return { ...estimate, ...Object.fromEntries(entries) };
}

const answerAt = (answer, { result, at }) => ({
  ...answer,
  result: completed(answer.result, result),
  at: completed(answer.at, at),
});

function* pairsIn(lower, upper) {
  if (lower !== null && typeof lower === "object") {
    for (const name of Object.keys(lower)) yield* pairsIn(lower[name], upper?.[name]);
  } else {
    yield [lower, upper];
  }
}

const keyOf = (ends) => ends.map((end) => end ?? Infinity).join();

/** The answers at both ends, and `orient(ends)`: two values read from them, lower first, or null if derived. */
function endsOf(answer) {
  const ends = [answer.interval.lower, answer.interval.upper].map((end) => answerAt(answer, end));
  const pairs = [...pairsIn(...ends.map(({ result, at }) => [result, at]))];
  const direct = new Set(pairs.map(keyOf));
  const complements = new Set(pairs.map((pair) => keyOf(pair.map((end) => 1 - end))));
  const orient = (values) => {
    if (values.every((value) => value == null) || direct.has(keyOf(values))) return values;
    return complements.has(keyOf(values)) ? values.toReversed() : null;
  };
  return { ends, orient };
}

const hasEnds = ({ interval }) => Boolean(interval?.lower && interval.upper);
const valuesOf = (answer) =>
  viewOf(answer.question)
    .figures(answer)
    .map(({ value }) => value);

function directIntervals(answer) {
  const { ends, orient } = endsOf(answer);
  const [lower, upper] = ends.map(valuesOf);
  return lower.map((value, index) => orient([value, upper[index]]));
}

export function hasDerivedFigures(answer) {
  return hasEnds(answer) && directIntervals(answer).includes(null);
}

/** By the service's rule, under which a refused draw counts against both ends. */
function rankedIntervals(answer) {
  const { level, draws } = answer.interval;
  const answered = draws.filter(Boolean).map((draw) => valuesOf({ ...answer, ...draw }));
  const refused = draws.length - answered.length;
  const rank = Math.max(1, Math.floor(((draws.length + 1) * (1 - level)) / 2 + 1e-9)) - refused;
  return valuesOf(answer).map((_, index) => {
    const values = Float64Array.from(answered, (figures) => figures[index] ?? Infinity).sort();
    return rank >= 1 ? [values[rank - 1], values.at(-rank)] : null;
  });
}

/** A figure has a predictive value if it moves when the numbers that have one are taken away. */
function predictiveValues(answer) {
  const { predictive } = answer.interval;
  const blanked = JSON.parse(
    JSON.stringify(predictive, (_, entry) => (typeof entry === "number" ? null : entry)),
  );
  const [own, blank, values] = [answer, answerAt(answer, blanked), answerAt(answer, predictive)].map(
    valuesOf,
  );
  return values.map((value, index) => (blank[index] === own[index] ? undefined : value));
}

/** The view's figures. Each gains `interval`, as `{name, ends}`, and `predictive`, where it has them. */
export function figuresOf(answer) {
  const figures = viewOf(answer.question).figures(answer);
  if (!hasEnds(answer)) return figures;
  const direct = directIntervals(answer);
  const ranked = answer.interval.draws ? rankedIntervals(answer) : [];
  const predictive = answer.interval.predictive ? predictiveValues(answer) : [];
  const name = exact(answer.interval.level, "probability");
  return figures.map((figure, index) => {
    const ends = direct[index] ?? ranked[index];
    const isFixed = ends?.every((end) => (end ?? Infinity) === (figure.value ?? Infinity));
    return { ...figure, interval: ends && !isFixed && { name, ends }, predictive: predictive[index] };
  });
}

function seriesInterval(series, [lower, upper], orient) {
  if (series.kind === "baseline" || !lower || !upper || String(lower.x) !== String(upper.x)) return null;
  const ends = lower.y.map((value, index) => orient([value, upper.y[index]]));
  if (ends.includes(null) || ends.every(([low, high]) => low === high)) return null;
  return { x: lower.x, lower: ends.map(([low]) => low), upper: ends.map(([, high]) => high) };
}

/** The view's cards, with a band on each curve and whiskers on each bar that can have them. */
export function cardsOf(answer) {
  const cardsAt = (each) => [viewOf(answer.question).cards(each)].flat(Infinity).filter(Boolean);
  if (!hasEnds(answer)) return cardsAt(answer);
  const { ends, orient } = endsOf(answer);
  const chartsAtEnds = ends.map((end) => cardsAt(end).map(({ description }) => description));
  const name = `${exact(answer.interval.level, "probability")} interval`;
  return cardsAt(answer).map((card) => {
    if (!card.description) return card;
    const twins = chartsAtEnds.map((charts) => charts.find((each) => each?.title === card.description.title));
    const series = card.description.series.map((each, index) => {
      const atEnds = twins.map((twin) => twin?.series[index]?.name === each.name && twin?.series[index]);
      const interval = seriesInterval(each, atEnds, orient);
      return { ...each, interval: interval && { name, ...interval } };
    });
    return chart({ ...card.description, series });
  });
}
