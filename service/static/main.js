// Starts the page: the list of questions, the page that the address names, and files dropped anywhere.

import { loadCatalogue } from "./catalogue.js";
import { filePage, takeFile } from "./claims/page.js";
import { toast } from "./dialogs.js";
import { element, fill } from "./dom.js";
import { addressOf, readAddress } from "./links.js";
import { questionPage } from "./question/page.js";
import { problemBanner } from "./report.js";
import { heading } from "./words.js";

const [page, navigation, menu] = ["page", "questions", "menu"].map((id) => document.getElementById(id));
let visit;

function listQuestions({ questions, files, version }) {
  const link = (operation) =>
    element("li", {}, element("a", { href: addressOf(operation) }, operation.title));
  const groups = [...Map.groupBy([...questions, ...files], ({ group }) => group)].map(([group, members]) => {
    return [element("p.group", {}, heading(group)), element("ul", {}, members.map(link))];
  });
  const reference = element(
    "p.colophon",
    {},
    element("a", { href: "docs" }, "API reference"),
    `Version ${version}`,
  );
  fill(navigation, groups, reference);
}

function show(catalogue) {
  const { address, inputs } = readAddress();
  const operations = [...catalogue.questions, ...catalogue.files];
  const operation = operations.find((each) => addressOf(each) === address) ?? operations[0];
  if (inputs === null) toast("That link is incomplete, so its inputs could not be loaded.");
  visit?.abort();
  visit = new AbortController();
  document.title = `${operation.title} · cedent`;
  menu.ariaExpanded = "false";
  for (const link of navigation.querySelectorAll("li a")) {
    link.ariaCurrent = link.hash === addressOf(operation) ? "page" : null;
  }
  const { signal } = visit;
  const isFile = catalogue.files.includes(operation);
  fill(
    page,
    isFile ? filePage(catalogue, operation, signal) : questionPage(catalogue, operation, inputs, signal),
  );
}

/** A file is a claims listing, unless it is given to the page of another kind. */
function acceptFiles(catalogue) {
  const open = (file, line) => {
    if (!file) return;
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
  show(catalogue);
}

loadCatalogue().then(start, (problem) => {
  fill(
    page,
    problemBanner("The page could not start", [{ message: problem.message }], () => location.reload()),
  );
});
