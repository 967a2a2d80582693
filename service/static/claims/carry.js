// Carrying the user's claims into a question: as its `claims`, its losses, or a line of its book.

import { Problem } from "../api.js";
import { draftOf, inputs, isSame } from "../inputs.js";
import { isObject, shapesOf, valueAt, withValue } from "../schema.js";
import { lineNames, linesOf, withLines } from "../tables/lines.js";
import { words } from "../words.js";
import { recordOf } from "./listing.js";
import { claimsFor, lineFor, sizeOf, termsFor } from "./terms.js";

const STARTED = "Other terms that you have not changed are placeholders, sized to the claims.";
const LONGEST_NAME = 40;

const takes = (question, field) => field in question.request.properties;
export const hasLines = (question) => takes(question, "lines");
export const hasLosses = (question) => takes(question, "losses");

/** The field that takes a rate and a severity: `claims`, or `catastrophes` for dividends. */
export function claimsField(question) {
  const takesClaims = ([, node]) =>
    ["rate", "severity"].every((name) => shapesOf(node)[0].properties?.[name]);
  return Object.entries(question.request.properties).find(takesClaims)?.[0];
}

export const isUnedited = ({ request, start }, path) =>
  start && isSame(valueAt(request, path), valueAt(start, path));
const isOwnBook = (draft) => ["lines", "menu", "stop_loss"].some((name) => !isUnedited(draft, [name]));

/** Whether there are claims that `question` has not yet been offered. The study's own must ask for them. */
export function lacksSource(question) {
  return !question.id && inputs.current !== null && draftOf(question).offered !== inputs.current;
}

/** Why `question` has not taken the current source, if the user might think that it had. */
export function passedOver(question) {
  const source = inputs.sources[inputs.current];
  if (!source || question.id || draftOf(question).origin?.source === inputs.current) return null;
  if (hasLosses(question) && !source.listing && source.draws)
    return `A study holds no single losses of ${source.name}. To use them here, choose the file again.`;
  if (hasLosses(question) && source.listing && !source.listing.isDated)
    return `The losses of ${source.name} are not used here, since they have no dates.`;
  return hasLines(question)
    ? `The claims of ${source.name} join this book only if you add or fill a line with them.`
    : null;
}

/** Sets each of `terms`, by its dotted path, unless the user has changed it or taken its part away. */
export function setTerms(draft, terms) {
  for (const [dotted, value] of Object.entries(terms)) {
    const path = dotted.split(".");
    if (!isUnedited(draft, path) || !isObject(valueAt(draft.request, path.slice(0, -1)))) continue;
    for (const name of ["request", "start"]) draft[name] = withValue(draft[name], path, value);
  }
}

async function carryClaims(question, source, signal) {
  const size = await sizeOf(source, signal);
  const [draft, field] = [draftOf(question), claimsField(question)];
  const { claims, assumed } = claimsFor(question, source.claims, size);
  setTerms(draft, termsFor(question, size));
  const hasOwnClustering =
    !question.id && "variance_to_mean" in draft.request && !isUnedited(draft, ["variance_to_mean"]);
  if (takes(question, "variance_to_mean") && !hasOwnClustering)
    for (const name of ["request", "start"])
      draft[name] &&= { ...draft[name], variance_to_mean: source.varianceToMean };
  draft.request = { ...draft.request, [field]: claims };
  return { subject: `The ${words(field)}`, assumed: draft.start ? [...assumed, STARTED] : assumed };
}

async function carryLosses(question, source, signal) {
  if (!source.listing?.isDated) return null;
  const [size, record] = await Promise.all([sizeOf(source, signal), recordOf(source, signal)]);
  const draft = draftOf(question);
  setTerms(draft, { ...termsFor(question, size), ...record.terms, variance_to_mean: source.varianceToMean });
  draft.request = { ...draft.request, losses: record.losses };
  return { subject: "The losses", assumed: [...record.assumed, STARTED] };
}

function freeName(source, taken) {
  const stem = source.name.replace(/\.\w+( \(.*)?$/, "").slice(0, LONGEST_NAME);
  const names = [stem, ...taken.map((_, index) => `${stem} ${index + 2}`)];
  return names.find((name) => !taken.includes(name));
}

/** The example's lines make way for the user's first. Later ones join it. */
function putLine(question, source, size) {
  const draft = draftOf(question);
  const kept = isOwnBook(draft)
    ? draft.request
    : { ...draft.request, lines: [], menu: {}, stop_loss: undefined };
  const { line, offers, assumed } = lineFor(freeName(source, lineNames(kept)), source, size);
  const { menu, ...book } = withLines(kept, [...linesOf(kept), line]);
  draft.request = takes(question, "menu")
    ? { ...book, menu: { ...menu, lines: [...(menu?.lines ?? []), offers] } }
    : book;
  const placeholders = "Its premium, expenses and treaties are placeholders: put in your own.";
  return { subject: `The claims of line "${line.name}"`, assumed: [...assumed, placeholders] };
}

async function carryFirstLine(question, source, signal) {
  if (isOwnBook(draftOf(question))) return null;
  const origin = putLine(question, source, await sizeOf(source, signal));
  draftOf(question).start = draftOf(question).request;
  return origin;
}

function noteOrigin(question, id, origin) {
  const draft = draftOf(question);
  draft.offered = id;
  if (origin)
    Object.assign(draft, { surplus: undefined, origin: { source: id, ...origin }, written: undefined });
  if (question.id) draft.isUnanswered = true;
}

/** Offers `question` the current source. Terms that the user has changed stay, and so does a book of their own. */
export async function carrySource(question, signal) {
  const id = inputs.current;
  const carry = claimsField(question) ? carryClaims : hasLosses(question) ? carryLosses : carryFirstLine;
  const isTaker = claimsField(question) || hasLosses(question) || hasLines(question);
  try {
    noteOrigin(question, id, isTaker && (await carry(question, inputs.sources[id], signal)));
  } catch (error) {
    if (!(error instanceof Problem) || error.mayPass) throw error;
    // Its pointers are into another request. The page stays usable, on the inputs that it had.
    draftOf(question).offered = id;
    throw Problem.saying(
      `These inputs are not yet those of ${inputs.sources[id].name}. ${error.message}`,
      422,
    );
  }
}

/** Adds the current source as a line to each of `questions`, whose books are then the user's own. */
export async function addLine(questions) {
  const id = inputs.current;
  const size = await sizeOf(inputs.sources[id]);
  for (const question of questions) {
    noteOrigin(question, id, putLine(question, inputs.sources[id], size));
    draftOf(question).start = null;
  }
}

/** Gives one line the current source's claims. Its other figures stay. */
export function fillLine(question, index) {
  const { claims, varianceToMean } = inputs.sources[inputs.current];
  const draft = draftOf(question);
  const line = { ...draft.request.lines[index], claims, variance_to_mean: varianceToMean };
  draft.request = withValue(draft.request, ["lines", index], line);
  const assumed = ["Its other figures are as they were, and any attritional total still counts."];
  noteOrigin(question, inputs.current, {
    subject: `The claims of line "${line.name ?? index + 1}"`,
    assumed,
  });
}

/** Gives `question` the book of `other`. Offers for lines that it no longer has are dropped. */
export function copyBook(other, question) {
  const [from, draft] = [draftOf(other), draftOf(question)];
  const shared = Object.keys(question.request.properties).filter((name) => takes(other, name));
  draft.request = shared.reduce(
    (request, name) => withValue(request, [name], from.request[name]),
    draft.request,
  );
  const offers = draft.request.menu?.lines?.filter(({ name }) => lineNames(from.request).includes(name));
  if (offers) draft.request = withValue(draft.request, ["menu", "lines"], offers);
  Object.assign(draft, { start: null, origin: from.origin, written: undefined });
}
