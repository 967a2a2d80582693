// "Vary this": the key figures, as one input runs over a range.

import { Problem, stream, SWEEP_ROUTE } from "../api.js";
import { chart } from "../charts/chart.js";
import { element, fill, table } from "../dom.js";
import { downloadButton } from "../downloads.js";
import { readNumber, writeNumber } from "../form/numbers.js";
import { exact, figureText, rounded } from "../format.js";
import { latest, TYPING_PAUSE } from "../latest.js";
import { problemBanner, warningList } from "../report.js";
import { numbersIn, withValue } from "../schema.js";
import { viewOf } from "../views/index.js";
import { firstRow, withoutCurves } from "./answer.js";
import { download } from "./exports.js";

const USUAL_STEPS = 11;
const MOST_STEPS = 201;
const LONGEST_LIST = 25;
const FIRST_CHOICES = [
  "reinsurance_loading",
  "attachment",
  "layers.0.limit",
  "asset_return",
  "discount_rate",
];

const nameOf = ({ path }) => path.join(".");

const TREATY_TERMS =
  /reinsurance|retention|attachment|^limit|aggregate_|reinstatements|^premium\.|layers|quota_share|stop_loss|^menu/;
const CLAIMS = /^(claims|catastrophes|severity)\.|\.(claims|attritional|severity)\./;
// Grids and single losses are not terms, and one entry of a symmetric matrix cannot change alone.
const NOT_VARIED = /grid\b|\blosses\b|\.weights\.|^correlation\./;

/** The numbers of the request that can be varied: treaty terms, then other terms, then the claims. */
function inputsOf({ question, request }) {
  const isWorthVarying = (input) =>
    !NOT_VARIED.test(nameOf(input)) && !input.path.some((step) => step >= LONGEST_LIST);
  const rankOf = (input) => (CLAIMS.test(nameOf(input)) ? 2 : TREATY_TERMS.test(nameOf(input)) ? 0 : 1);
  const inputs = [...numbersIn(question.request, request)].filter(isWorthVarying);
  return inputs.sort((one, other) => rankOf(one) - rankOf(other));
}

/** Half to one and a half times the present value, within the field's bounds. */
function usualRange({ value, unit, shape }, meanClaim) {
  const centre = unit === "probability" && value > 0.5 ? 1 : 0;
  const reach = unit?.startsWith("money") ? meanClaim : unit === "fraction" ? 0.1 : 1;
  const ends =
    value === centre
      ? [value, value + reach * (centre ? -0.1 : 1)]
      : [0.5, 1.5].map((part) => centre + part * (value - centre));
  const bounded = (end) => Math.min(Math.max(end, shape.minimum ?? -Infinity), shape.maximum ?? Infinity);
  return ends.map((end) => rounded(bounded(end), 6)).sort((low, high) => low - high);
}

function evenValues(from, to, steps, { type }) {
  if (![from, to].every(Number.isFinite) || from === to)
    throw Problem.saying("Give two different numbers to vary between.", 422);
  if (!Number.isInteger(steps) || steps < 2 || steps > MOST_STEPS)
    throw Problem.saying(`Give from 2 to ${MOST_STEPS} steps.`, 422);
  const values = Array.from(
    { length: steps },
    (_, step) => (from * (steps - 1 - step) + to * step) / (steps - 1),
  );
  return [...new Set(values.map((value) => (type === "integer" ? Math.round(value) : rounded(value, 12))))];
}

function pointOf({ question, request }, input, { parameters, status, body }) {
  const value = parameters[nameOf(input)];
  if (status !== 200) return { value, fault: body.errors[0].message };
  const answer = {
    question,
    request: withValue(request, input.path, value),
    result: body,
    at: firstRow(body),
  };
  return { value, figures: viewOf(question).figures(answer), warnings: body.diagnostics.warnings };
}

function sweepCharts(input, points, figures) {
  return figures.map(({ label, unit, value }, index) => {
    const y = points.map((point) => point.figures?.[index].value ?? null);
    const known = y.filter((each) => each != null);
    const isSteep =
      unit === "probability" && Math.max(...known) > 100 * Math.min(...known) && !known.includes(0);
    return (
      known.length > 0 &&
      chart({
        title: label,
        x: { label: input.label, unit: input.unit, tight: true },
        y: { unit, log: isSteep },
        series: [{ x: points.map((point) => point.value), y, kind: "joined" }],
        spot: { x: input.value, y: value },
      })
    );
  });
}

/** Each kind of warning or refusal once, with the values at which it arose. */
function remarks(input, points) {
  const all = points.flatMap(({ value, fault, warnings }) => {
    return (warnings ?? [{ code: "", message: `there is no answer. ${fault}` }]).map((warning) => ({
      ...warning,
      value,
    }));
  });
  return warningList(
    [...Map.groupBy(all, ({ code }) => code).values()].map((group) => {
      const where =
        group.length === points.length
          ? "every value"
          : group.map(({ value }) => exact(value, input.unit)).join(", ");
      return { message: `At ${where}: ${group[0].message}` };
    }),
  );
}

function sweepReport(answer, input, points) {
  const figures = viewOf(answer.question).figures(answer);
  const rows = points.map((point) => [
    exact(point.value, input.unit),
    ...(point.figures?.map(figureText) ?? figures.map(() => "No answer")),
  ]);
  const title = answer.at
    ? `The figures, with a surplus of ${exact(answer.at.surplus, "money")}`
    : "The figures";
  const numbers = table({ title, columns: [input.label, ...figures.map(({ label }) => label)], rows });
  return [
    remarks(input, points),
    element("div.cards.small", {}, sweepCharts(input, points, figures), numbers),
  ];
}

/** `lastEdited()` gives the path of the input that the user last changed, which is the first one offered. */
export function sweepTab(lifetime, lastEdited) {
  let answer, inputs, chosen, sweep;
  const output = element("div.output");
  const progress = element("span.help", { role: "status" });
  const [from, to, steps] = [0, 1, 2].map(() =>
    element("input", { type: "text", oninput: () => run(TYPING_PAUSE) }),
  );
  const chooser = element("select", { onchange: () => choose(inputs[chooser.selectedIndex]) });
  const saver = (label, extension) =>
    downloadButton(label, null, () =>
      download(SWEEP_ROUTE, sweep, `${answer.question.name}-sweep`, extension),
    );
  const savers = [saver("Sweep as CSV", "csv"), saver("Sweep as workbook", "xlsx")];
  steps.value = USUAL_STEPS;

  async function work(signal) {
    const values = evenValues(...[from, to, steps].map(({ value }) => readNumber(value)), chosen.shape);
    const request = withoutCurves(answer);
    sweep = { route: answer.question.route, request, vary: { [nameOf(chosen)]: values } };
    const points = [];
    for await (const item of stream(SWEEP_ROUTE, sweep, signal)) {
      points.push(pointOf(answer, chosen, item));
      progress.textContent = `${points.length} of ${values.length} solved`;
    }
    for (const each of savers) each.disabled = false;
    fill(output, sweepReport(answer, chosen, points));
  }

  function fail({ body, mayPass }) {
    for (const each of savers) each.disabled = true;
    fill(output, problemBanner("No sweep", body.errors, mayPass && run));
  }

  function choose(input) {
    if (!chosen || nameOf(chosen) !== nameOf(input) || chosen.value !== input.value) {
      [from.value, to.value] = usualRange(input, answer.result.claim_size?.mean ?? 1).map(writeNumber);
    }
    chosen = input;
    chooser.selectedIndex = inputs.indexOf(input);
    run();
  }

  const run = latest({ region: output, lifetime, work, fail });
  const labelled = (text, control) => element("label.stacked", {}, text, control);
  const controls = [
    labelled("Input to vary", chooser),
    labelled("From", from),
    labelled("To", to),
    labelled("Steps", steps),
  ];
  return {
    title: "Vary this",
    element: [element("div.card.toolbar", {}, controls, savers, progress), output],
    hide: run.cancel,
    show(latestAnswer) {
      answer = latestAnswer;
      inputs = inputsOf(answer);
      fill(
        chooser,
        inputs.map(({ label }) => element("option", {}, label)),
      );
      const names = [chosen && nameOf(chosen), lastEdited()?.join("."), ...FIRST_CHOICES];
      choose(names.map((name) => inputs.find((input) => nameOf(input) === name)).find(Boolean) ?? inputs[0]);
    },
  };
}
