// The page of a claims file: what was read, how well each distribution fits, and the way on to a question.

import { upload } from "../api.js";
import { button, element, fill, say } from "../dom.js";
import { Form } from "../form/form.js";
import { money, number, rounded } from "../format.js";
import { latest, TYPING_PAUSE } from "../latest.js";
import { addressOf } from "../links.js";
import { useClaims } from "../question/drafts.js";
import { figureList, provenance, warningList } from "../report.js";
import { words } from "../words.js";
import { choicesOf, countChart, fitCharts, fitName, fitTable, meanCaution, usualChoice } from "./fits.js";
import { refusalPrompt, yearsPrompt } from "./prompts.js";

// A first layer typically attaches where about this many claims a year reach it.
const LARGE_CLAIMS_A_YEAR = 0.7;

// `{file, options, result, chosen, preferred}`, kept while the user visits the questions.
// `preferred` is the family that the user picked, which stays chosen when the file is read again.
let opened = null;

export function chooseFile() {
  document.getElementById("file").click();
}

export function takeFile(file) {
  opened = { file, options: {} };
}

function dropZone() {
  return element(
    "div.dropzone",
    {},
    element("h2", {}, "Drop a claims file anywhere on this page"),
    element(
      "p",
      {},
      "CSV, TSV or Excel, with one claim a row. A column of dates or years gives the claim rate.",
    ),
    button("Choose a file", chooseFile, "primary"),
    element("p.help", {}, "The file goes only to this service."),
  );
}

function dataFigures({ data, rate, variance_to_mean: dispersion }) {
  const reasons = Object.entries(data.left_out).filter(([, count]) => count);
  return [
    {
      label: "Claims used",
      value: data.count,
      note: data.censored > 0 && `${number(data.censored)} censored`,
    },
    {
      label: "Their total",
      value: data.total,
      unit: "money",
      note: data.total.toLocaleString("en", { maximumFractionDigits: 2 }),
    },
    {
      label: "Claims a year",
      value: rate,
      otherwise: "Unknown",
      note: data.years && `over ${number(data.years)} years`,
    },
    {
      label: "Variance to mean",
      value: dispersion,
      otherwise: "Unknown",
      note: "of yearly counts; 1 is Poisson",
    },
    {
      label: "Rows left out",
      value: reasons.reduce((sum, [, count]) => sum + count, 0),
      note: reasons.map(([reason, count]) => `${number(count)} ${words(reason)}`).join(", "),
    },
  ];
}

function dataSentence({ data, fits }) {
  const source = data.sheet ? say`column ${data.column} of sheet ${data.sheet}` : say`column ${data.column}`;
  const claims = `${number(data.count)} ${data.count === 1 ? "claim" : "claims"}`;
  const best = fits.length > 0 && say` Best fit: ${fitName(fits[0])}.`;
  return say`Read ${claims} from ${source}, averaging ${money(data.total / data.count)}.${best}`;
}

/** From now on every question opens on the chosen fit. */
function carry() {
  const {
    file,
    chosen,
    result: { data, rate, qq, variance_to_mean: dispersion },
  } = opened;
  const largeLevel = 1 - Math.min(0.5, LARGE_CLAIMS_A_YEAR / rate);
  useClaims({
    source: `${file.name} (${fitName(chosen)})`,
    caution: meanCaution(chosen, data),
    rate,
    severity: chosen.severity,
    meanClaim: data.total / data.count,
    largeClaim: qq.observed.find((_, index) => qq.probability[index] >= largeLevel) ?? qq.observed.at(-1),
    varianceToMean: Math.max(1, rounded(dispersion ?? 1, 3)),
  });
}

function onwardLink([question]) {
  const caution = meanCaution(opened.chosen, opened.result.data);
  return element(
    "div.prompt.inline",
    {},
    element("p", {}, "Every question now uses these claims, as: ", element("b", {}, fitName(opened.chosen))),
    caution && element("p.caution", {}, caution),
    element("div.actions", {}, element("a.primary", { href: addressOf(question) }, question.title, " →")),
  );
}

class ClaimsPage {
  #catalogue;
  #form;
  #read;
  #lead = element(
    "section.lead",
    { "aria-label": "What was read" },
    element("p.card.placeholder", {}, "Reading the file…"),
  );
  #onward = element("div");
  #charts = element("div.cards");
  #details = element("section.details.stack", { "aria-label": "Fits" });

  constructor(catalogue, lifetime) {
    this.#catalogue = catalogue;
    this.#form = new Form("option", catalogue.fit.request, opened.options, (options) =>
      this.#reread(options, 2 * TYPING_PAUSE),
    );
    const inputs = element(
      "section.card.inputs",
      { "aria-label": "Options" },
      element("h2", {}, "How to read the file"),
      element("p.origin", {}, element("b", {}, opened.file.name)),
      this.#form.element,
    );
    const title = element(
      "div.spread.title",
      {},
      element("h1", {}, catalogue.fit.title),
      button("Choose another file", chooseFile),
    );
    this.element = element("div.workspace", {}, title, this.#lead, inputs, this.#details);
    const [work, fail] = [(signal) => this.#update(signal), (problem) => this.#refuse(problem)];
    this.#read = latest({ region: this.element, lifetime, work, fail });
    this.#read();
  }

  #reread(options, delay) {
    Object.assign(opened, { options, result: null });
    this.#read(delay);
  }

  #settle = (option, value) => {
    this.#form.load({ ...opened.options, [option]: value });
    this.#reread(this.#form.value);
  };

  async #update(signal) {
    const result = (opened.result ??= await upload(
      this.#catalogue.fit.route,
      opened.file,
      opened.options,
      signal,
    ));
    const choices = choicesOf(result);
    const chosen =
      choices.find(({ severity }) => severity.family === opened.preferred) ?? usualChoice(choices);
    const choose = (fit) => {
      opened.preferred = fit.severity.family;
      this.#choose(fit);
    };
    this.#form.showFaults([]);
    this.#choose(chosen);
    this.#showLead(
      element(
        "div.card.summary",
        {},
        element("p.sentence", {}, dataSentence(result)),
        this.#onward,
        figureList(dataFigures(result)),
        warningList(result.diagnostics.warnings),
        provenance(result.diagnostics),
      ),
    );
    fill(this.#details, this.#charts, fitTable(choices, chosen, choose), countChart(result));
  }

  #choose(fit) {
    opened.chosen = fit;
    fill(this.#charts, fitCharts(opened.result, fit));
    const hasRate = opened.result.rate != null;
    if (hasRate) carry();
    fill(this.#onward, hasRate ? onwardLink(this.#catalogue.questions) : yearsPrompt(this.#settle));
  }

  #refuse({ body, mayPass }) {
    const faults = this.#form.showFaults(body.candidates ? [] : body.errors);
    this.#showLead(refusalPrompt(body, faults, this.#settle, mayPass && this.#read));
    fill(this.#details);
  }

  /** The next step takes the focus, unless the user is typing an option. */
  #showLead(content) {
    fill(this.#lead, content);
    if (!this.#form.element.contains(document.activeElement))
      this.#lead.querySelector("input, a, button")?.focus();
  }
}

export function claimsPage(catalogue, lifetime) {
  if (opened) return new ClaimsPage(catalogue, lifetime).element;
  return [element("div.title", {}, element("h1", {}, catalogue.fit.title)), dropZone()];
}
