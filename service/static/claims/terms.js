// Terms to start each question from, in proportion to the user's claims. They stand in for the user's own.

import { solve } from "../api.js";
import { exact, rounded, roundedUp } from "../format.js";

const AGGREGATE = "/v1/risk/aggregate";
// A first layer typically attaches where about this many claims a year reach it.
const LARGE_CLAIMS_A_YEAR = 0.7;
// How much rarer the top of a first layer and of the whole cover are: about once in 10 and in 100 years.
const RARITIES = [1, 7, 70];
const LEAST_STEP = 1.2;
const BOUNDED = ["constant", "empirical", "mbbefd", "uniform"];
const MARGIN = 0.15;
const EXPENSE_RATIO = 0.25;
const LAYER_PRICE = { principle: "expected_value", loading: 0.5 };

const about = (amount) => rounded(amount, 2);

/** A volatile book, such as one of catastrophes, earns more than the usual margin. */
const profitOf = ({ mean, deviation }) => Math.max(MARGIN * mean, deviation / 4);

function isBounded({ family, limit, components }) {
  return limit != null || BOUNDED.includes(family) || Boolean(components?.every(isBounded));
}

/**
 * The size of a book: three rising `edges` for layers, a policy `limit` if its claims have none, and the `mean` and
 * `deviation` of a year under that limit. Without one, a heavy tail has no variance, or one that no file can show.
 */
export async function sizeOf({ claims, listing }, signal) {
  const grid = { size: 2 };
  const often = Math.min(LARGE_CLAIMS_A_YEAR, claims.rate / 2);
  const levels = RARITIES.map((rarity) => Math.exp(-often / rarity));
  const { occurrence_var: sizes, claim_size: claim } = await solve(
    AGGREGATE,
    { claims, levels, grid },
    signal,
  );
  const attachment = about(sizes[0] || claim.mean); // most events may cause no loss at all
  const middle = about(Math.max(sizes[1], LEAST_STEP * attachment));
  const top = roundedUp(Math.max(sizes[2], LEAST_STEP * middle, listing?.largest ?? 0));
  const year = await solve(AGGREGATE, { claims, retention: top, levels: [0.5], grid }, signal);
  return {
    edges: [attachment, middle, top],
    limit: isBounded(claims.severity) ? undefined : top,
    mean: year.mean,
    deviation: year.standard_deviation,
  };
}

const between = (attachment, top) => ({ attachment, limit: rounded(top - attachment, 12) });

function twoLayers([attachment, middle, top], terms) {
  return [between(attachment, middle), between(middle, top)].map((layer, index) => ({
    ...layer,
    reinstatements: { count: 2 - index, price: 1 },
    ...terms,
  }));
}

// For each question, the values of its fields by their paths. The example's others need no scaling.
const TERMS = {
  dividends: (size) => ({ drift: about(profitOf(size)), volatility: about(size.deviation / 4) }),
  investment: (size) => ({
    invested_amount: about(size.mean),
    premium_loading: about(profitOf(size) / size.mean),
  }),
  // This aversion keeps about two thirds of each claim. The limit can be met even by ceding them all, at a loss.
  portfolio: ({ mean, deviation }) => ({
    risk_aversion: about(mean / (4 * deviation ** 2)),
    initial_surplus: about(4 * deviation),
    "risk_limit.amount": about(deviation + 0.06 * mean),
  }),
  layer: ({ edges }) => between(edges[0], edges[1]),
  tower: ({ edges }) => ({
    layers: twoLayers(edges, { premium: { principle: "standard_deviation", loading: 0.15 } }),
  }),
  experience: ({ edges }) => ({ layers: twoLayers(edges) }),
  aggregate: () => ({ retention: undefined }),
  // Where large claims make up most of the book, ceding them all would cost more than its margin.
  ruin: ({ edges, mean, deviation }) => ({ "reinsurance.retention": edges[deviation < mean / 2 ? 0 : 1] }),
};
// These keep a share of even the largest claim.
const NEEDS_LIMIT = ["dividends", "investment", "portfolio"];

export const termsFor = ({ name }, size) => TERMS[name]?.(size) ?? {};

function limited(claims, { limit }) {
  if (limit === undefined) return { claims, assumed: [] };
  return {
    claims: { ...claims, severity: { ...claims.severity, limit } },
    assumed: [`Each claim is capped at ${exact(limit, "money")}, which stands in for your policy limit.`],
  };
}

/** The claims as `question` should start from them, and what is `assumed` to that end. */
export function claimsFor({ name }, claims, size) {
  return NEEDS_LIMIT.includes(name) ? limited(claims, size) : { claims, assumed: [] };
}

/** A line of a book with these claims, and the `offers` for it on a menu. */
export function lineFor(name, source, size) {
  const { claims, assumed } = limited(source.claims, size);
  const [attachment, middle, top] = size.edges;
  const premium = about((size.mean + profitOf(size)) / (1 - EXPENSE_RATIO));
  const quotes = [attachment, about((attachment + middle) / 2), middle].map((edge) => between(edge, top));
  const line = {
    name,
    premium,
    expenses: rounded(EXPENSE_RATIO * premium, 12),
    claims,
    variance_to_mean: source.varianceToMean,
    layers: [{ ...quotes[0], premium: LAYER_PRICE }],
  };
  const column = (field) => quotes.map((quote) => quote[field]);
  const offers = {
    name,
    layers: [
      { attachment: column("attachment"), limit: column("limit"), premium: LAYER_PRICE, share: [0, 1] },
    ],
    quota_share: { share: [0, 0.2, 0.4], commission: 0.3 },
  };
  return { line, offers, assumed };
}
