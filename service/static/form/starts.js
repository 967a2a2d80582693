// Starting values for a part that the user adds or changes, so that the answer stays realistic meanwhile.

import { rounded } from "../format.js";
import { shapesOf } from "../schema.js";

// Each has about the given mean. A family that is not listed starts empty.
const FAMILIES = {
  constant: (mean) => ({ value: mean }),
  exponential: (mean) => ({ mean }),
  gamma: (mean) => ({ mean, cv: 1.5 }),
  weibull: (mean) => ({ shape: 0.5, scale: mean / 2 }),
  lognormal: (mean) => ({ mean, cv: 2 }),
  pareto: (mean) => ({ shape: 3, scale: 2 * mean }),
  pareto1: (mean) => ({ shape: 2.5, min: rounded(0.6 * mean, 4) }),
  burr: (mean) => ({ shape1: 2, shape2: 1.5, scale: rounded(1.24 * mean, 3) }),
  uniform: (mean) => ({ min: 0, max: 2 * mean }),
  gpd: (mean) => ({ shape: 0.25, scale: rounded(0.75 * mean, 4) }),
  mbbefd: (mean) => ({ max: rounded(11.5 * mean, 3), c: 3 }),
  empirical: (mean) => ({ losses: [0.2, 0.4, 0.6, 1, 2.8].map((part) => rounded(part * mean, 4)) }),
  mixture: (mean) => ({
    components: [startOfVariant("family", "gamma", mean / 2), startOfVariant("family", "pareto", 5.5 * mean)],
    weights: [0.9, 0.1],
  }),
  spliced: (mean) => ({
    body: startOfVariant("family", "lognormal", mean),
    tail: startOfVariant("family", "pareto", mean),
    threshold: rounded(3 * mean, 3),
    tail_probability: 0.06,
  }),
};

export function startOfVariant(tag, choice, meanClaim) {
  return { [tag]: choice, ...(tag === "family" && FAMILIES[choice]?.(rounded(meanClaim, 3))) };
}

/** A part that is switched on, and that no example has. */
export function startOfPart(node, meanClaim) {
  const { properties } = shapesOf(node)[0];
  const severity = startOfVariant("family", "lognormal", meanClaim);
  if (properties.family) return severity;
  return properties.rate && properties.severity ? { rate: 1, severity } : {};
}

/** A copy of a list's last entry, but a layer goes on top of it and a market comes after it. */
export function nextEntry(last) {
  if (last?.attachment >= 0 && last.limit > 0)
    return { ...last, attachment: rounded(last.attachment + last.limit, 15) };
  if (last?.expected_returns) return { ...last, start: (last.start ?? 0) + 1 };
  return last ?? {};
}
