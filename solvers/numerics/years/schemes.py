"""Ways to draw a year that make a bad one likelier, each with the ratio of its density to the true one.

A heavy tail's bad year has one large loss, and a light tail's has more of everything. So years are drawn
plainly, with one extra large claim, with a rare attritional loss, or exponentially tilted. Every ratio is a
function of a score that adds up over the year's losses.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from solvers.numerics.arrays import Array
from solvers.numerics.years.sources import AttritionalSource, ClaimSource, Payoff

_PLAIN_SHARE = 0.2
# The relative entropy of a tilt that moves a normal total by 2.2 standard deviations.
_USUAL_ENTROPY = 2.4
_NOTHING = np.zeros(0)


@dataclass(frozen=True)
class Scheme:
    """The ratio is the year's score, or exp(score - `log_mean`) for a tilt. Arrays run over kinds of loss."""

    share: float
    claim_rates: Array
    attritional_chances: Array
    claim_scores: Array
    attritional_scores: Array
    log_mean: float | None = None
    adds_claim: bool = False

    def ratio(self, scores: Array) -> Array:
        return scores if self.log_mean is None else np.exp(scores - self.log_mean)


def schemes_for(
    claims: ClaimSource | None,
    attritional: AttritionalSource | None,
    payoffs: Sequence[Payoff],
    rarest: float,
) -> list[Scheme]:
    """There are tilts for the year's total of each payoff of a claim, plus the attritional loss."""
    rates, chances = claims.rates if claims else _NOTHING, attritional.chances if attritional else _NOTHING
    plain = Scheme(_PLAIN_SHARE, rates, chances, 0 * rates, 0 * chances, log_mean=0.0)
    others = []
    if attritional:
        rare = attritional.rare_chances
        others.append(
            replace(
                plain, share=1.0, attritional_chances=rare, attritional_scores=rare / chances, log_mean=None
            )
        )
    if claims:
        scores = claims.extra_chances / rates
        others.append(replace(plain, share=2.5, claim_scores=scores, log_mean=None, adds_claim=True))
        deviations = attritional.deviations if attritional else _NOTHING
        entropies = [_USUAL_ENTROPY, -math.log(rarest) - _USUAL_ENTROPY][: 1 + (rarest < 1e-3)]
        for values in map(claims.capped, payoffs):
            if values.any():
                tilt = _Tilt(plain, claims, values, deviations)
                others += [
                    tilt.with_entropy(entropy, 4 / len(payoffs) / len(entropies)) for entropy in entropies
                ]
    total = sum(scheme.share for scheme in others) / (1 - _PLAIN_SHARE)
    return [plain, *(replace(scheme, share=scheme.share / total) for scheme in others)]


class _Tilt:
    """Years in proportion to exp(strength * total), for a total of these values by kind of loss."""

    def __init__(self, plain: Scheme, claims: ClaimSource, values: Array, deviations: Array) -> None:
        scale = max(values.max(), np.abs(deviations).max(initial=0.0))
        self._plain, self._count = plain, claims.count
        self._values, self._deviations = values / scale, deviations / scale

    def with_entropy(self, entropy: float, share: float) -> Scheme:
        low, high = 1e-12, 100.0
        for _ in range(24):
            middle = math.sqrt(low * high)
            scheme = self._scheme(middle)
            score = (
                scheme.claim_rates @ scheme.claim_scores
                + scheme.attritional_chances @ scheme.attritional_scores
            )
            # Past the pole of the count's generating function this is NaN.
            low, high = (middle, high) if score - (scheme.log_mean or 0.0) <= entropy else (low, middle)
        return replace(self._scheme(low), share=share)

    def _scheme(self, strength: float) -> Scheme:
        count, plain = self._count, self._plain
        claim_scores, attritional_scores = strength * self._values, strength * self._deviations
        shortfall = -(plain.claim_rates @ np.expm1(claim_scores)) / count.rate
        chances = plain.attritional_chances * np.exp(attritional_scores)
        mass = chances.sum() if chances.size else 1.0
        return replace(
            plain,
            claim_rates=plain.claim_rates * np.exp(claim_scores) / (1 + count.excess * shortfall),
            attritional_chances=chances / mass,
            claim_scores=claim_scores,
            attritional_scores=attritional_scores,
            log_mean=float(count.log_pgf(np.array([shortfall]))[0]) + math.log(mass),
        )
