// "Check by simulation": follow the strategy on random paths, and say whether they bear the solver out.

import { solve } from "../api.js";
import { button, element, fill } from "../dom.js";
import { downloadButton } from "../downloads.js";
import { Form } from "../form/form.js";
import { exact, number, rounded } from "../format.js";
import { draftOf } from "../inputs.js";
import { latest, TYPING_PAUSE } from "../latest.js";
import { cautionList, problemBanner, provenance, warningList } from "../report.js";
import { shapesOf } from "../schema.js";
import { addQuestion } from "../study/questions.js";
import { pathsToSettle, simulation } from "../views/simulation.js";
import { download } from "./exports.js";
import { cautionsOf } from "./findings.js";

// A little under the service's limit on claims and steps. If that is still too many, its refusal says what fits.
const MOST_EVENTS = 1e8;

/** A check rests on the claims of the `checked` question, so their doubts go with it. */
function exportButtons({ route, name, title }, request, checked) {
  const written = { cautions: cautionsOf(checked, draftOf(checked)) };
  const workbook = () => download(route, request, `${name}-simulation`, "xlsx");
  return element(
    "div.actions.exports",
    {},
    button("Add this check to the study", () => addQuestion({ title, route, request, written })),
    downloadButton("Check as workbook", null, workbook),
  );
}

/** `operation` is the question's simulation route. Its problem and surplus are those of the answer on show. */
export function simulationTab(operation, lifetime) {
  let answer, mostPaths, isSettling;
  const { problem, surplus, ...options } = operation.request.properties;
  const form = new Form({
    name: "simulation",
    schema: { properties: options },
    value: {},
    onChange() {
      [mostPaths, isSettling] = [shapesOf(options.paths)[0].maximum, false];
      run(2 * TYPING_PAUSE);
    },
  });
  form.element.classList.add("across");
  const output = element("div.output");

  function follow(paths) {
    isSettling = true;
    form.load({ ...form.value, paths });
    run();
  }

  function settlement(check) {
    const { paths, events } = check.result;
    const next = pathsToSettle(
      check,
      Math.min(mostPaths, Math.round(rounded((MOST_EVENTS * paths) / events, 2))),
    );
    if (!next) return null;
    const advice = !next.paths
      ? "One run cannot follow enough paths to settle it. A chance of ruin is easier to check at a lower surplus."
      : next.enough
        ? "The interval is too wide to show agreement. More paths will settle it."
        : "The interval is too wide to show agreement. The most that one run allows may not settle it.";
    const more =
      next.paths && button(`Follow ${number(next.paths)} paths`, () => follow(next.paths), "primary");
    return element("div.prompt.inline", {}, element("p", {}, advice), element("div.actions", {}, more));
  }

  async function work(signal) {
    if (!output.hasChildNodes()) fill(output, element("p.card.placeholder", {}, "Following the paths…"));
    const request = { ...form.value, problem: answer.request, surplus: answer.at?.surplus };
    const result = await solve(operation.route, request, signal);
    const check = { question: operation, request, result };
    form.showFaults([]);
    fill(
      output,
      element(
        "div.card.summary",
        {},
        element("p.sentence", { role: "status" }, simulation.sentence(check)),
        settlement(check),
        warningList(result.diagnostics.warnings),
        provenance(result.diagnostics, answer.at && ["Starting surplus", exact(request.surplus, "money")]),
        exportButtons(operation, request, answer.question),
      ),
      element("div.cards", {}, simulation.cards(check)),
    );
  }

  function fail({ body, mayPass }) {
    if (isSettling && body.most_paths < form.value.paths) return follow((mostPaths = body.most_paths));
    fill(output, problemBanner("No simulation", form.showFaults(body.errors), mayPass && run));
  }

  const run = latest({ region: output, lifetime, work, fail });
  return {
    title: "Check by simulation",
    element: element(
      "div.stack",
      {},
      output,
      element(
        "div.card",
        {},
        element("h3", {}, "How to simulate"),
        form.element,
        cautionList(operation.cautions),
      ),
    ),
    hide: run.cancel,
    show(latestAnswer) {
      [answer, mostPaths] = [latestAnswer, shapesOf(options.paths)[0].maximum];
      run();
    },
  };
}
