// Starts the page: the list of questions, the page that the address names, and files dropped anywhere.

import { loadCatalogue } from "./catalogue.js";
import { filePage, takeFile } from "./claims/page.js";
import { toast } from "./dialogs.js";
import { element, fill } from "./dom.js";
import { inputs } from "./inputs.js";
import { addressOf, readAddress, STUDY_ADDRESS } from "./links.js";
import { questionPage } from "./question/page.js";
import { problemBanner } from "./report.js";
import { openStudy } from "./study/files.js";
import { storageNotice, studyPage } from "./study/page.js";
import { questionOf } from "./study/questions.js";
import { restore, storage } from "./study/storage.js";
import { studyName } from "./study/writing.js";
import { heading } from "./words.js";

const [page, navigation, menu] = ["page", "questions", "menu"].map((id) => document.getElementById(id));
let visit;
// Claims may come as JSON records too, so a name alone does not make a study.
const STUDY_FIELD = /^\s*\{.*?"(format|questions)"\s*:/s;

function studyLinks() {
  const link = element("a", { href: STUDY_ADDRESS });
  const update = () => {
    const count = inputs.questions.length;
    fill(link, `${studyName()}: ${count || "no"} ${count === 1 ? "question" : "questions"}`);
  };
  for (const type of ["change", "replace"]) storage.addEventListener(type, update);
  update();
  return [
    element("p.group", {}, "Study"),
    element("ul", {}, element("li", {}, link)),
    storageNotice("p.kept"),
  ];
}

function listQuestions({ questions, files, version }) {
  const link = (operation) =>
    element("li", {}, element("a", { href: addressOf(operation) }, operation.title));
  const groups = [...Map.groupBy([...files, ...questions], ({ group }) => group)].map(([group, members]) => {
    return [element("p.group", {}, heading(group)), element("ul", {}, members.map(link))];
  });
  const reference = element(
    "p.colophon",
    {},
    element("a", { href: "docs" }, "API reference"),
    `Version ${version}`,
  );
  fill(navigation, studyLinks(), groups, reference);
}

/** The `title` of the page at `address`, the `section` of the list that it is in, and how to `draw` it. */
function pageAt(catalogue, address, shared) {
  if (address.startsWith(STUDY_ADDRESS)) {
    const draft = inputs.questions.find((each) => addressOf(each) === address);
    const draw = (lifetime) =>
      draft
        ? questionPage(catalogue, questionOf(catalogue, draft), null, lifetime)
        : studyPage(catalogue, lifetime);
    return { title: draft?.title ?? "The study", section: STUDY_ADDRESS, draw };
  }
  const operations = [...catalogue.questions, ...catalogue.files];
  const operation =
    operations.find((each) => addressOf(each) === address) ??
    catalogue.at(`/v1${address.slice(1)}`) ??
    operations[0];
  const draw = (lifetime) =>
    catalogue.files.includes(operation)
      ? filePage(catalogue, operation, lifetime)
      : questionPage(catalogue, operation, shared, lifetime);
  return { title: operation.title, section: addressOf(operation), draw };
}

function show(catalogue) {
  const { address, inputs: shared } = readAddress();
  const { title, section, draw } = pageAt(catalogue, address, shared);
  if (shared === null) toast("That link is incomplete, so its inputs could not be loaded.");
  visit?.abort();
  visit = new AbortController();
  document.title = `${title} · cedent`;
  menu.ariaExpanded = "false";
  for (const link of navigation.querySelectorAll("li a"))
    link.ariaCurrent = link.hash === section ? "page" : null;
  fill(page, draw(visit.signal));
}

/** A file is a claims listing, unless it is a study or is given to the page of another kind. */
function acceptFiles(catalogue) {
  const open = async (file, line) => {
    if (!file) return;
    if (/\.json$/i.test(file.name) && STUDY_FIELD.test(await file.text())) return openStudy(catalogue, file);
    const present = catalogue.files.find((operation) => addressOf(operation) === location.hash);
    takeFile(present ?? catalogue.fit, file, line);
    if (present) show(catalogue);
    else location.hash = addressOf(catalogue.fit);
  };
  document.getElementById("file").addEventListener("change", ({ target }) => {
    open(target.files[0]);
    target.value = ""; // so that the same file, once corrected, can be chosen again
  });
  for (const type of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(type, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      document.body.classList.toggle("dropping", type === "dragover");
      if (type === "drop") open(event.dataTransfer.files[0], null);
    });
  }
}

function start(catalogue) {
  listQuestions(catalogue);
  acceptFiles(catalogue);
  document.getElementById("skip").addEventListener("click", () => page.focus());
  menu.addEventListener("click", () => (menu.ariaExpanded = String(menu.ariaExpanded !== "true")));
  addEventListener("hashchange", () => {
    show(catalogue);
    page.focus({ preventScroll: true });
    scrollTo(0, 0);
  });
  storage.addEventListener("replace", () => show(catalogue));
  show(catalogue);
}

Promise.all([loadCatalogue(), restore()]).then(
  ([catalogue]) => start(catalogue),
  (problem) => {
    fill(
      page,
      problemBanner("The page could not start", [{ message: problem.message }], () => location.reload()),
    );
  },
);
