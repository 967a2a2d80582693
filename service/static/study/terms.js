// Loadings and returns that are typed once. They are shared by what they mean, which their names do not always tell.

import { isUnedited, setTerms } from "../claims/carry.js";
import { exact, rounded } from "../format.js";
import { draftOf, inputs } from "../inputs.js";
import { valueAt } from "../schema.js";
import { words } from "../words.js";

const named = (...terms) => Object.fromEntries(terms.map((term) => [term, term]));
const LOADINGS = named("premium_loading", "reinsurance_loading");
const RISKY_ASSET = named("asset_return", "asset_volatility");
const TARGET = named("target_ruin_probability");
// Under any other principle a loading multiplies something else than the mean.
const isOnMean = (principle) => principle === "expected_value";

// For each question, the term that each of its fields holds, by dotted path.
const PLACES = {
  retention: ({ asset_volatility: volatility }) => ({
    ...LOADINGS,
    ...TARGET,
    ...(volatility > 0 ? RISKY_ASSET : { asset_return: "risk_free_rate" }),
  }),
  equilibrium: ({ premium_principle: principle }) => ({
    ...named("risk_free_rate"),
    ...(isOnMean(principle) && {
      ...named("premium_loading"),
      reinsurance_loading_min: "reinsurance_loading",
    }),
  }),
  investment: () => ({ ...named("premium_loading", "risk_free_rate"), ...RISKY_ASSET, ...TARGET }),
  portfolio: () => ({ ...LOADINGS, "market.risk_free_rate": "risk_free_rate" }),
  ruin: () => ({ ...named("premium_loading"), "reinsurance.loading": "reinsurance_loading", ...TARGET }),
  layer: ({ premium }) => (isOnMean(premium?.principle) ? { "premium.loading": "reinsurance_loading" } : {}),
};
// The second of each pair must exceed the first, so a placeholder there makes way for a term of the user's.
const RISING = [
  ["premium_loading", "reinsurance_loading"],
  ["premium_loading", "reinsurance.loading"],
  ["premium_loading", "reinsurance_loading_min"],
  ["reinsurance_loading_min", "reinsurance_loading_max"],
  ["risk_free_rate", "discount_rate"],
  ["risk_free_rate", "asset_return"],
];

const placesIn = (question) => PLACES[question.name]?.(draftOf(question).request) ?? {};
const read = (request, dotted) => valueAt(request, dotted.split("."));

/** Hears that the user has changed the field at `path`. */
export function shareTerm(question, path) {
  const term = placesIn(question)[path.join(".")];
  if (!term) return;
  const value = valueAt(draftOf(question).request, path);
  if (typeof value === "number") inputs.terms[term] = value;
  else delete inputs.terms[term];
}

/** Drops the terms that were typed in `question`, which would otherwise outlive its reset. */
export function unshareTerms(question) {
  const draft = draftOf(question);
  for (const [dotted, term] of Object.entries(placesIn(question))) {
    const isTyped = draft.start && !isUnedited(draft, dotted.split("."));
    if (isTyped && read(draft.request, dotted) === inputs.terms[term]) delete inputs.terms[term];
  }
}

/** Gives the shared terms to the fields that the user has not changed. A question of the study stays as it is. */
export function takeTerms(question) {
  const draft = draftOf(question);
  const places = Object.entries(placesIn(question)).filter(([, term]) => term in inputs.terms);
  const shared = Object.fromEntries(places.map(([dotted, term]) => [dotted, inputs.terms[term]]));
  setTerms(draft, shared);
  if (!places.length) return;
  const [example] = question.request.examples;
  for (const pair of RISING) {
    const [lower, upper] = pair.map((dotted) => read(draft.request, dotted));
    const gap = read(example, pair[1]) - read(example, pair[0]);
    if (upper <= lower && !(pair[1] in shared)) setTerms(draft, { [pair[1]]: rounded(lower + gap, 12) });
  }
}

/** A sentence on the terms that `question` holds from elsewhere, if any. */
export function termsTaken(question) {
  const draft = draftOf(question);
  const taken = Object.entries(placesIn(question))
    .filter(([dotted, term]) => term in inputs.terms && read(draft.request, dotted) === inputs.terms[term])
    .filter(([dotted]) => isUnedited(draft, dotted.split(".")))
    .map(([, term]) => `${words(term)} ${exact(inputs.terms[term], "fraction")}`);
  return taken.length > 0 && `From your other questions: ${taken.join(", ")}. `;
}
