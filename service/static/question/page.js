// The page of one question: its form, and an answer that follows the form.

import { carrySource, claimsField, copyBook, hasLines, hasLosses, lacksSource } from "../claims/carry.js";
import { onwardLinks } from "../claims/onward.js";
import { chooseFile } from "../claims/page.js";
import { button, element, fill } from "../dom.js";
import { Form } from "../form/form.js";
import { hasTables, inTabs } from "../form/layouts.js";
import { draftOf, noteAnswer, openShared, resetDraft, useSource } from "../inputs.js";
import { latest, TYPING_PAUSE } from "../latest.js";
import { addressOf } from "../links.js";
import { cautionCard, problemBanner } from "../report.js";
import { addQuestion } from "../study/questions.js";
import { keep } from "../study/storage.js";
import { shareTerm, takeTerms, unshareTerms } from "../study/terms.js";
import { cardsOf } from "../views/bounds.js";
import { viewOf } from "../views/index.js";
import { fetchAnswer, isOverSurplus } from "./answer.js";
import { exportButtons } from "./exports.js";
import { cautionsOf, findings } from "./findings.js";
import { fetchInterval, listingBehind } from "./interval.js";
import { contextOf, originOf } from "./origin.js";
import { simulationTab } from "./simulation.js";
import { surplusControl } from "./surplus.js";
import { sweepTab } from "./sweep.js";
import { tabbed } from "./tabs.js";

// Tables are filled in cell by cell, and their questions take longer to answer.
const TABLE_PAUSE = 3 * TYPING_PAUSE;

function chartsTab() {
  const cards = element("div.cards");
  const show = (answer) => fill(cards, cardsOf(answer));
  return { title: "Charts", element: cards, show, showInterval: show };
}

class QuestionPage {
  #catalogue;
  #question;
  #answer;
  #lastEdited;
  #asOpened;
  #wantsSource = false;
  #form;
  #tabs;
  #surplus;
  #solve;
  #bound;
  #origin = element("p.origin");
  #adder = button("Add to the study", () => this.#addToStudy(), "plain", { disabled: true });
  #cautions = element("div");
  #problem = element("div");
  #sentence = element("p.sentence", { "aria-live": "polite" }, "Solving…");
  #findings = element("div.findings");
  #onward = element("div");
  #details = element("section.details", { "aria-label": "Charts and tools", hidden: true });
  #summary = element("div.card.summary");

  constructor(catalogue, question, lifetime) {
    this.#catalogue = catalogue;
    this.#question = question;
    takeTerms(question);
    this.#asOpened = { ...this.#draft };
    const fillLine = (index) => chooseFile({ question, index });
    this.#form = new Form({
      name: "request",
      schema: question.request,
      value: this.#draft.request,
      onChange: (request, path) => {
        this.#lastEdited = path;
        this.#edit({ request });
        shareTerm(question, path);
      },
      arrange: hasTables(question.request) ? inTabs({ fillLine }) : undefined,
    });
    this.#surplus = isOverSurplus(question) && surplusControl((surplus) => this.#edit({ surplus }));
    const simulation = question.simulation ? [simulationTab(question.simulation, lifetime)] : [];
    this.#tabs = tabbed([chartsTab(), ...simulation, sweepTab(lifetime, () => this.#lastEdited)]);
    this.element = this.#layout();
    const [work, fail] = [(signal) => this.#update(signal), (problem) => this.#refuse(problem)];
    this.#solve = latest({ region: this.element, lifetime, work, fail });
    this.#bound = latest({
      region: this.#findings,
      lifetime,
      work: (signal) => this.#addInterval(signal),
      fail: ({ message, mayPass }) => {
        // A report would be refused for the same reason.
        if (!mayPass) this.#draft.isIntervalRefused = true;
        this.#showFindings({ obstacle: message, retry: mayPass && this.#bound });
      },
    });
    this.#solve();
  }

  get #draft() {
    return draftOf(this.#question);
  }

  #layout() {
    const question = this.#question;
    const takesFile = !question.id && (claimsField(question) || hasLosses(question));
    const upload = takesFile && button("Use your claims file", () => chooseFile(), "primary");
    const form = element(
      "section.card.inputs",
      { "aria-label": "Inputs" },
      element(
        "div.spread",
        {},
        element("h2", {}, "Inputs"),
        element(
          "div.links",
          {},
          this.#copyButtons(),
          button(question.id ? "Undo changes" : "Reset", () => this.#reset(), "link"),
        ),
      ),
      this.#origin,
      this.#form.element,
    );
    fill(this.#summary, this.#sentence, this.#surplus && this.#surplus.element, this.#findings, this.#onward);
    fill(
      this.#details,
      element(
        "div.spread.tabbar",
        {},
        this.#tabs.list,
        exportButtons(question, () => this.#answer),
      ),
      this.#tabs.panels,
      this.#cautions,
    );
    return element(
      hasTables(question.request) ? "div.workspace.stacked-tables" : "div.workspace",
      {},
      element(
        "div.spread.title",
        {},
        element("div", {}, element("h1", {}, question.title), element("p.context", {}, contextOf(question))),
        element("div.actions", {}, !question.id && this.#adder, upload),
      ),
      element("section.lead", { "aria-label": "Answer" }, this.#problem, this.#summary),
      form,
      this.#details,
    );
  }

  /** A book that was entered for one question serves the others. */
  #copyButtons() {
    const others = this.#catalogue.questions.filter((other) => hasLines(other) && other !== this.#question);
    const copy = (other) => {
      copyBook(other, this.#question);
      this.#reload();
    };
    return (
      hasLines(this.#question) &&
      others.map((other) => button(`Copy the book from "${other.title}"`, () => copy(other), "link"))
    );
  }

  #edit(change) {
    this.#bound.cancel();
    Object.assign(this.#draft, change, {
      isIntervalRefused: false,
      isUnanswered: Boolean(this.#question.id),
    });
    this.#adder.disabled = true;
    keep();
    // An address that came with inputs no longer describes the page.
    history.replaceState(null, "", addressOf(this.#question));
    this.#solve(hasTables(this.#question.request) ? TABLE_PAUSE : TYPING_PAUSE);
  }

  #reload() {
    takeTerms(this.#question);
    this.#form.load(this.#draft.request);
    this.#edit({});
  }

  #reset() {
    const question = this.#question;
    unshareTerms(question);
    if (question.id) Object.assign(this.#draft, { surplus: undefined, written: undefined }, this.#asOpened);
    else resetDraft(question);
    this.#reload();
  }

  #addToStudy() {
    const { title, route } = this.#question;
    addQuestion({ ...this.#draft, title, route, suggested: this.#answer.at?.surplus });
  }

  #takeSource() {
    this.#wantsSource = true;
    this.#edit({});
  }

  async #update(signal) {
    if (this.#wantsSource || lacksSource(this.#question)) {
      this.#wantsSource = false;
      await carrySource(this.#question, signal);
      takeTerms(this.#question);
      this.#form.load(this.#draft.request);
    }
    keep();
    fill(
      this.#origin,
      originOf(this.#question, { reload: () => this.#reload(), takeSource: () => this.#takeSource() }),
    );
    this.#form.check();
    const answer = (this.#answer = await fetchAnswer(this.#question, this.#draft, this.#answer, signal));
    const listing = listingBehind(this.#question, this.#draft);
    noteAnswer(this.#draft, answer);
    keep();
    this.#adder.disabled = false;
    this.#form.showFaults([]);
    this.#form.meanClaim = answer.result.claim_size?.mean || this.#form.meanClaim;
    this.#setProblem(null);
    fill(this.#sentence, viewOf(this.#question).sentence(answer));
    this.#showFindings(listing);
    this.#showOnward(answer);
    if (this.#surplus) this.#surplus.show(answer, this.#draft.surplus !== undefined);
    this.#tabs.show(answer);
    if (listing?.draws) this.#bound(TYPING_PAUSE);
  }

  async #addInterval(signal) {
    const listing = listingBehind(this.#question, this.#draft);
    this.#showFindings(listing);
    this.#answer = { ...this.#answer, interval: await fetchInterval(this.#answer, listing, signal) };
    this.#showFindings(listing);
    this.#tabs.showInterval(this.#answer);
  }

  #showFindings(listing) {
    fill(this.#findings, findings(this.#answer, cautionsOf(this.#question, this.#draft), listing));
    const { cautions, uncertainty } = this.#catalogue;
    const ofInterval = this.#answer.interval ? uncertainty.cautions : [];
    fill(this.#cautions, cautionCard([...this.#question.cautions, ...cautions, ...ofInterval]));
  }

  /** A rating ends in claims, from which any other question can start. */
  #showOnward({ request, result: { claims } }) {
    const name = `${this.#question.name} rating`;
    const use = () =>
      useSource({ name, claims, varianceToMean: request.variance_to_mean ?? 1, cautions: [] });
    const invitation = element("p", {}, "Go on with the claims of this rating");
    fill(
      this.#onward,
      claims && element("div.prompt.inline", {}, invitation, onwardLinks(this.#catalogue, use)),
    );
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
    for (const part of [this.#sentence, this.#findings, this.#onward, this.#details])
      part.inert = Boolean(banner);
  }
}

/** `shared` are the inputs of a link, if the page was opened by one. */
export function questionPage(catalogue, question, shared, lifetime) {
  if (shared) openShared(question, shared);
  return new QuestionPage(catalogue, question, lifetime).element;
}
