// The study's page: its name, what its questions share, each one's answer in a sentence, and its reports.

import { Problem } from "../api.js";
import { chooseFile } from "../claims/page.js";
import { button, element, fill, prose } from "../dom.js";
import { downloadButton } from "../downloads.js";
import { Form } from "../form/form.js";
import { number, setMoneyUnit } from "../format.js";
import { inputs, noteAnswer } from "../inputs.js";
import { latest } from "../latest.js";
import { addressOf } from "../links.js";
import { fetchAnswer } from "../question/answer.js";
import { cautionsOf } from "../question/findings.js";
import { listingBehind } from "../question/interval.js";
import { problemBanner } from "../report.js";
import { shapesOf } from "../schema.js";
import { viewOf } from "../views/index.js";
import { forgetStudy, openStudy, saveReport, saveStudy } from "./files.js";
import { addQuestion, moveUp, removeQuestion, renameQuestion } from "./questions.js";
import { keep, storage } from "./storage.js";

/** Both messages stay in place, since drawing the button again at each write would take the focus from it. */
export function storageNotice(selector, lifetime) {
  const kept = element(
    "span",
    {},
    "Your inputs and claims are kept in this browser. ",
    button("Forget them", forgetStudy, "link"),
  );
  const lost = element("b", {}, "This browser is not keeping your inputs. Save the study before you leave.");
  const update = () => ([kept.hidden, lost.hidden] = [!storage.isWorking, storage.isWorking]);
  storage.addEventListener("change", update, { signal: lifetime });
  update();
  return element(selector, {}, kept, lost);
}

function textBox(label, node, value, placeholder, set) {
  const oninput = ({ target }) => {
    set(target.value.trim());
    keep();
  };
  const { maxLength: maxlength } = shapesOf(node)[0];
  return element(
    "label.stacked",
    {},
    label,
    element("input", { type: "text", value, placeholder, maxlength, oninput }),
  );
}

function sharedClaims() {
  const source = inputs.sources[inputs.current];
  const summary = source
    ? [element("b", {}, source.name), `, ${number(source.claims.rate)} claims a year. `]
    : "Each question's example. ";
  return element(
    "p.origin",
    {},
    summary,
    button(source ? "Use other claims" : "Use your claims", () => chooseFile(), "link"),
  );
}

function termsForm(node) {
  const form = new Form({
    name: "terms",
    schema: shapesOf(node)[0],
    value: inputs.terms,
    onChange(terms) {
      const { valid = [], others = [] } = Object.groupBy(Object.entries(terms), ([, value]) =>
        typeof value === "number" ? "valid" : "others",
      );
      inputs.terms = Object.fromEntries(valid);
      form.showFaults(
        others.map(([name]) => ({ pointer: `/${name}`, message: "Give a number, such as 0.15 or 15%." })),
      );
      keep();
    },
  });
  return form.element;
}

function settings({ properties }) {
  return element(
    "section.card.inputs.settings",
    { "aria-label": "Inputs" },
    textBox("Name", properties.name, inputs.name, "Untitled study", (name) => (inputs.name = name)),
    textBox("Money unit", properties.money_unit, inputs.moneyUnit, "such as EUR or DKK m", (unit) =>
      setMoneyUnit((inputs.moneyUnit = unit || null)),
    ),
    element("p.help", {}, "It labels figures and charts. Nothing is converted."),
    element("h2", {}, "New questions start from"),
    sharedClaims(),
    termsForm(properties.terms),
  );
}

function openButton(catalogue) {
  const onchange = () => {
    if (chooser.files[0]) openStudy(catalogue, chooser.files[0]);
    chooser.value = "";
  };
  const chooser = element("input", { type: "file", accept: ".json", hidden: true, onchange });
  return [button("Open a study", () => chooser.click()), chooser];
}

class StudyPage {
  #catalogue;
  #tell;
  #report;
  #extension;
  #sentences = new WeakMap();
  #list = element("ol.questions");
  #progress = element("div.progress", { role: "status" });
  #outputs;

  constructor(catalogue, lifetime) {
    this.#catalogue = catalogue;
    const reportButton = (label, extension, kind) => button(label, () => this.#startReport(extension), kind);
    const save = downloadButton("Save the study", null, () => saveStudy(catalogue));
    const reports = [
      reportButton("Report to print", "html", "primary"),
      reportButton("Report as a workbook", "xlsx"),
    ];
    this.#outputs = [save, ...reports];
    const notice = storageNotice("p.help", lifetime);
    const heading = element(
      "div.spread",
      {},
      element("h2", {}, "Questions"),
      element("div.actions", {}, reports),
    );
    this.element = element(
      "div.workspace",
      {},
      element(
        "div.spread.title",
        {},
        element("h1", {}, "The study"),
        element("div.actions", {}, openButton(catalogue), save),
      ),
      element(
        "section.lead.card",
        { "aria-label": "Questions" },
        heading,
        this.#progress,
        this.#list,
        notice,
      ),
      settings(catalogue.study),
    );
    const fail = (problem) => this.#refuse(problem);
    this.#tell = latest({ region: this.#list, lifetime, work: (signal) => this.#answerEach(signal), fail });
    this.#report = latest({
      region: this.#progress,
      lifetime,
      work: (signal) => this.#makeReport(signal),
      fail,
    });
    this.#show();
  }

  #show() {
    const advice = "None yet. Open any question, put in your terms, and press Add to the study.";
    const rows = inputs.questions.map((draft, index) => this.#row(draft, index));
    fill(this.#list, rows.length ? rows : element("li.placeholder", {}, advice));
    for (const output of this.#outputs) output.disabled = !rows.length;
    this.#tell();
  }

  #row(draft, index) {
    const operation = this.#catalogue.at(draft.route);
    if (!this.#sentences.has(draft))
      this.#sentences.set(draft, element("p.told.placeholder", {}, "Solving…"));
    const action = (label, act) => {
      const id = `question-${draft.id}-${act.name}`;
      const onclick = async () => {
        await act(draft);
        this.#show();
        (document.getElementById(id) ?? this.#list.querySelector("a"))?.focus();
      };
      return button(label, onclick, "link", { id, "aria-label": `${label}: ${draft.title}` });
    };
    const onchange = ({ target }) => {
      draft.isPlain = !target.checked;
      keep();
    };
    const intervals =
      !draft.isIntervalRefused &&
      listingBehind(operation, draft)?.draws &&
      element(
        "label",
        {},
        element("input", { type: "checkbox", checked: !draft.isPlain, onchange }),
        "With intervals",
      );
    return element(
      "li",
      {},
      element("h3", {}, element("a", { href: addressOf(draft) }, draft.title)),
      this.#sentences.get(draft),
      element(
        "div.links",
        {},
        action("Rename", renameQuestion),
        action("Copy", addQuestion),
        index > 0 && action("Move up", moveUp),
        action("Remove", removeQuestion),
        intervals,
      ),
    );
  }

  async #answerEach(signal) {
    for (const draft of inputs.questions) {
      const sentence = this.#sentences.get(draft);
      if (!sentence.matches(".placeholder")) continue;
      fill(sentence, await this.#sentenceOf(draft, signal)).classList.remove("placeholder");
    }
  }

  async #sentenceOf(draft, signal) {
    const question = this.#catalogue.at(draft.route);
    try {
      const answer = await fetchAnswer(question, draft, null, signal);
      noteAnswer(draft, answer);
      const count = answer.diagnostics.warnings.length + cautionsOf(question, draft).length;
      const warnings =
        count > 0 && element("span.caution", {}, `${count} ${count === 1 ? "warning" : "warnings"}`);
      return [viewOf(question).sentence(answer), " ", warnings];
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
      return element("span.fault", {}, "No answer. ", prose(error.message));
    }
  }

  #startReport(extension) {
    this.#extension = extension;
    this.#report();
  }

  async #makeReport(signal) {
    fill(
      this.#progress,
      element("p.origin", {}, "Answering every question. Stay on this page until the report is saved."),
    );
    await saveReport(this.#catalogue, this.#extension, signal);
    fill(this.#progress, element("p.origin", {}, "The report is in your downloads."));
  }

  #refuse({ body, mayPass }) {
    const faults = body.errors.map(({ pointer, message }) => {
      const draft = inputs.questions[/^\/questions\/(\d+)/.exec(pointer)?.[1]];
      return { message: draft ? `${draft.title}: ${message}` : message };
    });
    if (body.code === "deadline_exceeded")
      faults.push({ message: "Intervals take most of the time. Untick them where they matter least." });
    fill(this.#progress, problemBanner("No report", faults, mayPass && this.#extension && this.#report));
  }
}

export function studyPage(catalogue, lifetime) {
  return new StudyPage(catalogue, lifetime).element;
}
