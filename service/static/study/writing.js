// The user's inputs as a study of format 1, which is what is saved and what /v1/reports takes.

import { Problem } from "../api.js";
import { UNCERTAINTY_ROUTE } from "../catalogue.js";
import { drawsOf } from "../claims/listing.js";
import { inputs } from "../inputs.js";
import { cautionsOf, doubtsOf } from "../question/findings.js";
import { listingBehind } from "../question/interval.js";

export const FORMAT = 1;

export const studyName = () => inputs.name || "Untitled study";
const unlessEmpty = (entries) => (Object.keys(entries ?? {}).length ? entries : undefined);

/** A study must be saved even if its draws can no longer be had, as when the claims file has been closed. */
function unlessRefused(draws) {
  return draws.catch((error) => {
    if (!(error instanceof Problem) || error.mayPass) throw error;
  });
}

export async function writtenQuestion(operation, draft) {
  const { title, request } = draft;
  const listing = !draft.isPlain && !draft.isIntervalRefused && listingBehind(operation, draft);
  const draws = listing?.draws && (await unlessRefused(listing.draws()));
  const asked = { route: operation.route, request };
  return {
    title,
    ...(draws ? { route: UNCERTAINTY_ROUTE, request: { ...asked, draws, level: listing.level } } : asked),
    surplus: draft.surplus ?? draft.suggested,
    cautions: unlessEmpty(cautionsOf(operation, draft)),
  };
}

async function writtenSource(source) {
  return {
    name: source.name,
    claims: source.claims,
    variance_to_mean: source.varianceToMean,
    clustered: source.isClustered,
    cautions: unlessEmpty(doubtsOf(source)),
    draws: source.listing ? await unlessRefused(drawsOf(source)) : source.draws,
  };
}

export function studyOf(questions) {
  return { format: FORMAT, name: studyName(), money_unit: inputs.moneyUnit, questions };
}

export async function wholeStudy(catalogue) {
  const source = inputs.sources[inputs.current];
  const questions = inputs.questions.map((draft) => writtenQuestion(catalogue.at(draft.route), draft));
  return {
    ...studyOf(await Promise.all(questions)),
    source: source && (await writtenSource(source)),
    terms: unlessEmpty(inputs.terms),
  };
}
