// What a question's page says of where it belongs, and where its inputs came from.

import { claimsField, passedOver } from "../claims/carry.js";
import { button, element } from "../dom.js";
import { backToExamples, draftOf, inputs, isSame } from "../inputs.js";
import { STUDY_ADDRESS } from "../links.js";
import { termsTaken } from "../study/terms.js";
import { studyName } from "../study/writing.js";
import { withLimit } from "./interval.js";

export function contextOf({ id }) {
  const study = element("a", { href: STUDY_ADDRESS }, studyName());
  return [
    id && ["A question of ", study, ", which keeps your changes. "],
    inputs.moneyUnit && `Amounts are in ${inputs.moneyUnit}.`,
  ];
}

/** A question of the study keeps its claims until the user asks for the shared ones. */
function otherClaims(question, takeSource) {
  const [source, field] = [inputs.sources[inputs.current], claimsField(question)];
  if (!source || !field) return null;
  const { request, origin } = draftOf(question);
  const isHeld = isSame(withLimit(request[field]), withLimit(source.claims));
  if (!isHeld) return button(`Use the claims of ${source.name}`, takeSource, "link");
  return !origin && ["The claims came from ", element("b", {}, source.name), "."];
}

export function originOf(question, { reload, takeSource }) {
  const { origin } = draftOf(question);
  const forget = () => {
    backToExamples(question);
    reload();
  };
  const came = origin && [
    `${origin.subject} came from `,
    element("b", {}, inputs.sources[origin.source].name),
    `. ${origin.assumed.join(" ")} `,
  ];
  if (question.id) return [came, otherClaims(question, takeSource)];
  return [
    came,
    termsTaken(question),
    origin && [button("Back to the example", forget, "link"), " "],
    passedOver(question),
  ];
}
