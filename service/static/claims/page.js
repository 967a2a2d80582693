// The page of a file, be it a claims listing or an event table: how it is read, what was found, and the way on.

import { MEDIA_TYPES, postFile, upload } from "../api.js";
import { button, element, fill } from "../dom.js";
import { downloadButton, saveFile } from "../downloads.js";
import { Form } from "../form/form.js";
import { fileOptions } from "../form/layouts.js";
import { draftOf, inputs, useSource } from "../inputs.js";
import { latest, TYPING_PAUSE } from "../latest.js";
import { addressOf } from "../links.js";
import { cautionCard, figureList, provenance } from "../report.js";
import { fillLine } from "./carry.js";
import { tellEvents } from "./events.js";
import { tellFit } from "./fit.js";
import { keepFile } from "./listing.js";
import { onwardLinks } from "./onward.js";
import { fileWarnings, refusalPrompt, yearsPrompt } from "./prompts.js";

// By route, `{file, line, result}`, kept while the user visits the questions.
const opened = new Map();
let lineWanted = null;

/** `line` is `{question, index}`, if the file is to fill a line of a book. */
export function chooseFile(line = null) {
  lineWanted = line;
  document.getElementById("file").click();
}

export function takeFile({ route }, file, line = lineWanted) {
  opened.set(route, { file, line });
  inputs.files[route] = { options: {} };
  lineWanted = null;
}

function dropZone(isListing) {
  const [kind, advice] = isListing
    ? ["a claims file", "One claim a row. A column of dates or years gives the claim rate."]
    : ["an event loss table", "One event a row, with its rate and mean loss, as RMS and Oasis write them."];
  return element(
    "div.dropzone",
    {},
    element("h2", {}, `Drop ${kind} anywhere on this page`),
    element("p", {}, `CSV, Excel or Parquet. ${advice}`),
    button("Choose a file", () => chooseFile(), "primary"),
    element("p.help", {}, "The file goes only to this service."),
  );
}

class FilePage {
  #catalogue;
  #operation;
  #form;
  #read;
  #lead = element(
    "section.lead",
    { "aria-label": "What was read" },
    element("p.card.placeholder", {}, "Reading the file…"),
  );
  #details = element("section.details.stack", { "aria-label": "Charts and tables" });

  constructor(catalogue, operation, lifetime) {
    this.#catalogue = catalogue;
    this.#operation = operation;
    this.#form = new Form({
      name: "option",
      schema: operation.request,
      value: this.#reading.options,
      onChange: (options) => this.#reread(options, 2 * TYPING_PAUSE),
      arrange: fileOptions,
    });
    const options = element(
      "section.card.inputs",
      { "aria-label": "Options" },
      element("h2", {}, "How to read the file"),
      element("p.origin", {}, element("b", {}, this.#opened.file.name)),
      this.#form.element,
    );
    const title = element(
      "div.spread.title",
      {},
      element("h1", {}, operation.title),
      button("Choose another file", () => chooseFile(this.#opened.line)),
    );
    this.element = element("div.workspace", {}, title, this.#lead, options, this.#details);
    const [work, fail] = [(signal) => this.#update(signal), (problem) => this.#refuse(problem)];
    this.#read = latest({ region: this.element, lifetime, work, fail });
    this.#read();
  }

  get #opened() {
    return opened.get(this.#operation.route);
  }

  get #reading() {
    return inputs.files[this.#operation.route];
  }

  #reread(options, delay) {
    this.#reading.options = options;
    this.#opened.result = null;
    this.#read(delay);
  }

  /** What the buttons under a doubt do. */
  #remedies = {
    settle: (options) => {
      this.#form.load({ ...this.#reading.options, ...options });
      this.#reread(this.#form.value);
    },
    readAsEvents: () => {
      takeFile(this.#catalogue.events, this.#opened.file, this.#opened.line);
      opened.delete(this.#operation.route);
      location.hash = addressOf(this.#catalogue.events);
    },
  };

  async #update(signal) {
    this.#form.check();
    const isNew = !this.#opened.result;
    this.#opened.result ??= await upload(
      this.#operation.route,
      this.#opened.file,
      this.#reading.options,
      signal,
    );
    this.#form.showFaults([]);
    this.#show(isNew);
    this.#focusNextStep();
  }

  /** Merely coming back to the page must not displace claims that the user has since taken from elsewhere. */
  #show(isNew) {
    const { file, result } = this.#opened;
    const choose = (preferred) => {
      this.#reading.preferred = preferred;
      this.#show(true);
      this.#details.querySelector(":checked").focus({ preventScroll: true });
    };
    const tell = this.#operation === this.#catalogue.fit ? tellFit : tellEvents;
    const told = tell({ question: this.#operation, name: file.name, result, ...this.#reading, choose });
    const use = () => keepFile(useSource(told.source), file);
    if (told.source && isNew) use();
    const [weighty, minor] = fileWarnings(told.warnings, this.#remedies, provenance(result.diagnostics));
    const onward = told.source ? this.#onward(told, use) : yearsPrompt(this.#remedies.settle);
    const summary = [
      element("p.sentence", {}, told.sentence),
      figureList(told.figures),
      weighty,
      onward,
      minor,
    ];
    fill(this.#lead, element("div.card.summary", {}, summary));
    const workbook = downloadButton("Workbook", "Download workbook", () => this.#saveWorkbook());
    const exports = element("div.actions.exports", {}, workbook);
    fill(this.#details, exports, told.cards, cautionCard(this.#operation.cautions));
  }

  async #saveWorkbook() {
    const [{ route, name }, { file }] = [this.#operation, this.#opened];
    const response = await postFile(route, file, this.#reading.options, undefined, MEDIA_TYPES.xlsx);
    saveFile(await response.blob(), `cedent-${name}`, "xlsx");
  }

  #onward({ source, basis }, use) {
    const { line } = this.#opened;
    const held = line && draftOf(line.question).request.lines?.[line.index];
    const fillIt = () => {
      use();
      fillLine(line.question, line.index);
      this.#opened.line = null;
      location.hash = addressOf(line.question);
    };
    return element(
      "div.prompt.inline",
      {},
      element("p", {}, "Go on with these claims", basis && [", as: ", element("b", {}, basis)]),
      held
        ? element(
            "div.actions",
            {},
            button(`Fill line "${held.name ?? line.index + 1}" →`, fillIt, "primary"),
          )
        : onwardLinks(this.#catalogue, use, source.listing?.isDated),
    );
  }

  #refuse({ body, mayPass }) {
    const isQuestion = body.candidates || body.fixes;
    const faults = this.#form.showFaults(isQuestion ? [] : body.errors);
    fill(this.#lead, refusalPrompt(body, faults, this.#remedies, mayPass && this.#read));
    fill(this.#details);
    this.#focusNextStep();
  }

  /** Not while the user is typing an option. */
  #focusNextStep() {
    if (!this.#form.element.contains(document.activeElement))
      (this.#lead.querySelector("input") ?? this.#lead.querySelector("a, button"))?.focus({
        preventScroll: true,
      });
  }
}

export function filePage(catalogue, operation, lifetime) {
  if (opened.has(operation.route)) return new FilePage(catalogue, operation, lifetime).element;
  return [
    element("div.title", {}, element("h1", {}, operation.title)),
    dropZone(operation === catalogue.fit),
  ];
}
