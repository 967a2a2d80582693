// "Check by simulation": follow the strategy on random paths, and say whether they bear the solver out.

import { solve } from "../api.js";
import { chart } from "../charts/chart.js";
import { COLOURS } from "../charts/plot.js";
import { element, fill, say, table } from "../dom.js";
import { Form } from "../form/form.js";
import { exact, format, number } from "../format.js";
import { latest, TYPING_PAUSE } from "../latest.js";
import { problemBanner, provenance, warningList } from "../report.js";
import { shapesOf, unitOf } from "../schema.js";
import { heading } from "../words.js";

// The service's own rule: the solver's value is expected within this many standard errors.
const AGREEMENT = 4;
// With fewer, a standard error says little and a chart of them is noise.
const FEWEST_EVENTS = 16;
const CHARTED_PATHS = 1000;
const TIME = { label: "Years from now", unit: "years" };

/** The quantities that were both simulated and solved. */
function checksOf(schema, result) {
  return Object.entries(schema.properties)
    .filter(([name, node]) => shapesOf(node)[0].properties?.solver_value && result[name])
    .map(([name, node]) => ({ label: heading(name), unit: unitOf(node), ...result[name] }));
}

function verdictOf(
  { estimate, standard_error: error, solver_value: solved, stopping_bias: bias, unit },
  paths,
) {
  const events = Math.max(estimate, solved) * paths;
  if (unit === "probability" && events > 0 && events < FEWEST_EVENTS) return "Too rare to check";
  const allowed = AGREEMENT * error + 1e-9 * Math.abs(solved);
  if (Math.abs(estimate - solved) <= allowed) return "Agrees";
  // Stopping paths early can only lower an estimate, so it excuses a shortfall and not an excess.
  return estimate < solved && solved - estimate <= allowed + bias ? "Paths stopped too early" : "Differs";
}

function sentence(checks, { paths }, { real_claims: realClaims, problem }) {
  const count = [`${number(paths)} paths${realClaims ? " with real claims" : ""}`];
  const verdicts = checks.map((check) => verdictOf(check, paths));
  if (verdicts.includes("Differs")) {
    const isApproximation = realClaims && problem.model !== "compound_poisson";
    const cause = isApproximation
      ? "The gap is the error of smoothing claims into noise."
      : "Treat the answer with care.";
    return say`${count} ${"differ from the solver"} by more than chance allows. ${[cause]}`;
  }
  if (!verdicts.includes("Agrees")) return say`${count} ${"neither confirm nor contradict"} the solver.`;
  const extent = verdicts.some((verdict) => verdict !== "Agrees") && " where they can check it";
  return say`${count} ${"agree with the solver"}${[extent]}, within ${[String(AGREEMENT)]} standard errors.`;
}

function checkTable(checks, { paths }) {
  const rows = checks.map((check) => {
    const { label, unit, estimate, standard_error: error, solver_value: solved } = check;
    const distance = error > 0 ? Math.abs((estimate - solved) / error).toFixed(1) : "";
    return [
      label,
      format(solved, unit),
      format(estimate, unit),
      format(error, unit),
      distance,
      element("b", {}, verdictOf(check, paths)),
    ];
  });
  const columns = ["Quantity", "Solver", "Simulated", "Standard error", "Gap in standard errors", "Verdict"];
  return rows.length > 0 && table({ title: "Solver against simulation", columns, rows });
}

function pathCharts({ bands, paths: count, sample_paths: samples, ruin_probability: ruin }) {
  const x = bands.time;
  const paths = chart({
    title: "The surplus on simulated paths",
    x: TIME,
    y: { label: "Surplus", unit: "money" },
    series: [
      { name: "Median", x, y: bands.p50 },
      ...samples.map((y) => ({ name: "Single paths", x, y, kind: "faint", colour: "#55637a" })),
      { name: "Half of paths", x, y: bands.p75, lower: bands.p25, kind: "area", colour: "#c2d8f0" },
      { name: "90% of paths", x, y: bands.p95, lower: bands.p05, kind: "area", colour: COLOURS.bands[0] },
    ],
  });
  const ruined =
    bands.ruined.at(-1) * Math.min(count, CHARTED_PATHS) >= FEWEST_EVENTS &&
    chart({
      title: "The share of paths ruined so far",
      note: "From up to 1,000 of the paths, so rougher than the estimate.",
      x: TIME,
      y: { label: "Ruined", unit: "probability" },
      series: [{ x, y: bands.ruined }],
      marks: ruin
        ? [{ y: ruin.solver_value, name: `Solver, for ever: ${format(ruin.solver_value, "probability")}` }]
        : [],
    });
  return [paths, ruined];
}

/** `operation` is the question's simulation route. Its problem and surplus are those of the answer on show. */
export function simulationTab(operation, lifetime) {
  let answer;
  const { problem, surplus, ...options } = operation.request.properties;
  const form = new Form({
    name: "simulation",
    schema: { properties: options },
    value: {},
    onChange: () => run(2 * TYPING_PAUSE),
  });
  form.element.classList.add("across");
  const output = element("div.output");

  async function work(signal) {
    if (!output.hasChildNodes()) fill(output, element("p.card.placeholder", {}, "Following the paths…"));
    const request = { ...form.value, problem: answer.request, surplus: answer.at?.surplus };
    const result = await solve(operation.route, request, signal);
    const checks = checksOf(operation.result, result);
    form.showFaults([]);
    fill(
      output,
      element(
        "div.card.summary",
        {},
        element("p.sentence", { role: "status" }, sentence(checks, result, request)),
        warningList(result.diagnostics.warnings),
        provenance(result.diagnostics, answer.at && ["Starting surplus", exact(request.surplus, "money")]),
      ),
      element("div.cards", {}, checkTable(checks, result), pathCharts(result)),
    );
  }

  const fail = ({ body, mayPass }) => {
    fill(output, problemBanner("No simulation", form.showFaults(body.errors), mayPass && run));
  };
  const run = latest({ region: output, lifetime, work, fail });
  return {
    title: "Check by simulation",
    element: element(
      "div.stack",
      {},
      output,
      element("div.card", {}, element("h3", {}, "How to simulate"), form.element),
    ),
    hide: run.cancel,
    show(latestAnswer) {
      answer = latestAnswer;
      run();
    },
  };
}
