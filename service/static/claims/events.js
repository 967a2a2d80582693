// What the page says of an event loss table.

import { element } from "../dom.js";
import { viewOf } from "../views/index.js";

export function tellEvents({ question, name, options, result }) {
  const [view, answer] = [viewOf(question), { question, request: options, result }];
  return {
    sentence: view.sentence(answer),
    figures: view.figures(answer),
    warnings: result.diagnostics.warnings,
    cards: element("div.cards", {}, view.cards(answer)),
    source: { name, claims: result.claims, varianceToMean: 1, cautions: [] },
  };
}
