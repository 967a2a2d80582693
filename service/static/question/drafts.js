// Each question's inputs, kept while the user visits others, and the user's own claims carried into them.

import { solve } from "../api.js";
import { rounded } from "../format.js";
import { numbersIn, shapesOf, valueAt, withValue } from "../schema.js";

const drafts = new Map();
let ownClaims = null;

/** `claims` is `{source, caution, rate, severity, meanClaim, largeClaim, varianceToMean}`; null forgets them. */
export function useClaims(claims) {
  if (!claims) drafts.clear();
  // The same fit again must not overwrite what the user has since made of it.
  if (claims?.severity !== ownClaims?.severity) ownClaims = claims;
}

/**
 * A draft is `{request, surplus, start, claims, offered}`. `surplus` is undefined until the user picks one, and
 * `start` is the request before the user's edits. `claims` are the user's own, if the request holds them;
 * `offered` are the last that it took or passed over.
 */
export function draftOf(question) {
  if (!drafts.has(question)) resetDraft(question);
  return drafts.get(question);
}

export function resetDraft(question) {
  const [example] = question.request.examples;
  drafts.set(question, { request: example, start: example, claims: null, offered: null });
}

/** Inputs from a link stand as they are, whatever file is open. */
export function openShared(question, inputs) {
  drafts.set(question, { ...inputs, start: {}, claims: null, offered: ownClaims });
}

/** The field that takes a rate and a severity: `claims`, or `catastrophes` for dividends. */
export function claimsField(question) {
  const takesClaims = ([, node]) =>
    ["rate", "severity"].every((name) => shapesOf(node)[0].properties?.[name]);
  return Object.entries(question.request.properties).find(takesClaims)?.[0];
}

export function lacksOwnClaims(question) {
  return Boolean(ownClaims && claimsField(question)) && draftOf(question).offered !== ownClaims;
}

/**
 * How many times larger the user's book is than the example's. The amounts of a strategy, such as a portfolio
 * or a profit, go with the year's claims; layers go with the large claims; the rest go with the mean claim.
 */
async function relativeSize(question, field, signal) {
  const [example] = question.request.examples;
  const attachment = example.attachment ?? example.layers?.[0].attachment;
  if (attachment && ownClaims.largeClaim) return ownClaims.largeClaim / attachment;
  const { claim_size: size } = await solve(question.route, example, signal);
  if (!size?.mean) return 1;
  const frequency = question.group === "strategies" ? ownClaims.rate / example[field].rate : 1;
  return (frequency * ownClaims.meanClaim) / size.mean;
}

/** Puts the user's claims in the draft, and scales the example's other amounts to them unless they were edited. */
export async function carryOwnClaims(question, signal) {
  const field = claimsField(question);
  const scale = rounded(await relativeSize(question, field, signal), 1); // one digit keeps round amounts round
  const draft = draftOf(question);
  const { rate, severity, varianceToMean } = ownClaims;
  for (const { path, value, unit } of numbersIn(question.request, question.request.examples[0])) {
    const factor = unit === "per unit of money" ? 1 / scale : unit?.startsWith("money") && scale;
    const present = valueAt(draft.request, path);
    if (path[0] === field || !factor || present === undefined || present !== valueAt(draft.start, path))
      continue;
    for (const name of ["request", "start"])
      draft[name] = withValue(
        draft[name],
        path,
        rounded(value * factor, unit === "per unit of money" ? 2 : 12),
      );
  }
  draft.request = { ...draft.request, [field]: { rate, severity } };
  if (question.request.properties.variance_to_mean) draft.request.variance_to_mean = varianceToMean;
  Object.assign(draft, { surplus: undefined, claims: ownClaims, offered: ownClaims });
}
