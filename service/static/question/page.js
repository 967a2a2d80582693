// The page of one question: its form, and an answer that follows the form.

import { chooseFile } from "../claims/page.js";
import { button, element, fill } from "../dom.js";
import { Form } from "../form/form.js";
import { figureText } from "../format.js";
import { latest, TYPING_PAUSE } from "../latest.js";
import { addressOf } from "../links.js";
import { figureList, problemBanner, provenance, warningList } from "../report.js";
import { viewOf } from "../views/index.js";
import { words } from "../words.js";
import { fetchAnswer, isOverSurplus } from "./answer.js";
import {
  carryOwnClaims,
  claimsField,
  draftOf,
  lacksOwnClaims,
  openShared,
  resetDraft,
  useClaims,
} from "./drafts.js";
import { exportButtons } from "./exports.js";
import { simulationTab } from "./simulation.js";
import { surplusControl } from "./surplus.js";
import { sweepTab } from "./sweep.js";
import { tabbed } from "./tabs.js";

function chartsTab() {
  const cards = element("div.cards");
  return {
    title: "Charts",
    element: cards,
    show: (answer) => fill(cards, viewOf(answer.question).cards(answer)),
  };
}

/** What the severity implies, so that a slip in its parameters is seen. */
function claimSizeRemark({ claim_size: size }) {
  const text = (value) => figureText({ value, unit: "money", otherwise: "infinite" });
  return (
    size && ["Claim size", `mean ${text(size.mean)}, standard deviation ${text(size.standard_deviation)}`]
  );
}

class QuestionPage {
  #question;
  #answer;
  #lastEdited;
  #form;
  #tabs;
  #surplus;
  #solve;
  #origin = element("p.origin");
  #problem = element("div");
  #sentence = element("p.sentence", { "aria-live": "polite" }, "Solving…");
  #findings = element("div");
  #details = element("section.details", { "aria-label": "Charts and tools", hidden: true });
  #summary = element("div.card.summary");

  constructor(question, lifetime) {
    this.#question = question;
    this.#form = new Form("request", question.request, this.#draft.request, (request, path) => {
      this.#lastEdited = path;
      this.#edit({ request });
    });
    this.#surplus = isOverSurplus(question) && surplusControl((surplus) => this.#edit({ surplus }));
    const simulation = question.simulation ? [simulationTab(question.simulation, lifetime)] : [];
    this.#tabs = tabbed([chartsTab(), ...simulation, sweepTab(lifetime, () => this.#lastEdited)]);
    this.element = this.#layout();
    const [work, fail] = [(signal) => this.#update(signal), (problem) => this.#refuse(problem)];
    this.#solve = latest({ region: this.element, lifetime, work, fail });
    this.#solve();
  }

  get #draft() {
    return draftOf(this.#question);
  }

  #layout() {
    const question = this.#question;
    const upload = claimsField(question) && button("Use your claims file", chooseFile, "primary");
    const inputs = element(
      "section.card.inputs",
      { "aria-label": "Inputs" },
      element(
        "div.spread",
        {},
        element("h2", {}, "Inputs"),
        button("Reset", () => this.#reset(), "link"),
      ),
      this.#origin,
      this.#form.element,
    );
    fill(this.#summary, this.#sentence, this.#surplus && this.#surplus.element, this.#findings);
    fill(
      this.#details,
      element(
        "div.spread.tabbar",
        {},
        this.#tabs.list,
        exportButtons(question, () => this.#answer),
      ),
      this.#tabs.panels,
    );
    return element(
      "div.workspace",
      {},
      element("div.spread.title", {}, element("h1", {}, question.title), upload),
      element("section.lead", { "aria-label": "Answer" }, this.#problem, this.#summary),
      inputs,
      this.#details,
    );
  }

  #edit(change) {
    Object.assign(this.#draft, change);
    // An address that came with inputs no longer describes the page.
    history.replaceState(null, "", addressOf(this.#question));
    this.#solve(TYPING_PAUSE);
  }

  #reset() {
    resetDraft(this.#question);
    this.#form.load(this.#draft.request);
    this.#edit({});
  }

  #showOrigin() {
    const { claims } = this.#draft;
    const forget = () => {
      useClaims(null);
      this.#reset();
    };
    fill(
      this.#origin,
      claims && [
        `The ${words(claimsField(this.#question))} came from `,
        element("b", {}, claims.source),
        ". The rest began as the example's, scaled to them: put in your own terms. ",
        claims.caution && element("span.caution", {}, claims.caution),
        button("Back to the example", forget, "link"),
      ],
    );
  }

  async #update(signal) {
    if (lacksOwnClaims(this.#question)) {
      await carryOwnClaims(this.#question, signal);
      this.#form.load(this.#draft.request);
    }
    this.#showOrigin();
    const answer = (this.#answer = await fetchAnswer(this.#question, this.#draft, this.#answer, signal));
    const { result, diagnostics } = answer;
    const view = viewOf(this.#question);
    this.#form.showFaults([]);
    this.#form.meanClaim = result.claim_size?.mean || this.#form.meanClaim;
    this.#setProblem(null);
    fill(this.#sentence, view.sentence(answer));
    fill(
      this.#findings,
      figureList(view.figures(answer)),
      warningList(diagnostics.warnings),
      provenance(diagnostics, claimSizeRemark(result)),
    );
    if (this.#surplus) this.#surplus.show(answer, this.#draft.surplus !== undefined);
    this.#tabs.show(answer);
  }

  #refuse({ body, mayPass }) {
    const title = this.#answer
      ? "No answer for these inputs. The figures below are for earlier ones."
      : "No answer for these inputs";
    this.#setProblem(problemBanner(title, this.#form.showFaults(body.errors), mayPass && this.#solve));
  }

  /** An answer to earlier inputs stays, so that the page does not jump while typing, but greyed and out of reach. */
  #setProblem(banner) {
    fill(this.#problem, banner);
    for (const part of [this.#summary, this.#details]) part.hidden = !this.#answer;
    for (const part of [this.#sentence, this.#findings, this.#details]) part.inert = Boolean(banner);
  }
}

/** `inputs` are those of a shared link, if the page was opened by one. */
export function questionPage(question, inputs, lifetime) {
  if (inputs) openShared(question, inputs);
  return new QuestionPage(question, lifetime).element;
}
