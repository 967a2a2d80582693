"""The certainty equivalent of a sum of independent gains, under the utility -exp(-m x).

The expected utility of the sum is the product of the gains' expected utilities, and each of those is
estimated by itself. The mean of the product would be useless for a real book, where a few paths in a billion
decide it. For the same reason a gain that is still too risky is split into like parts, and one is simulated.
"""

import math

import numpy as np

from schemas.diagnostics import Notice
from solvers.deadline import check_deadline
from solvers.simulation.gains import BATCH, Gain
from solvers.simulation.paths import VALUE, batch_sizes, stream
from solvers.simulation.report import Average, Measurement

# Of risk aversion times a gain. Above about 1, the utility's mean is hard to estimate.
MOST_VARIANCE = 0.2

MINUS_INFINITY = Notice(
    code="utility_unbounded",
    message="Against real claims the certainty equivalent is minus infinity, and is given as null: the kept "
    "claims' tail is too heavy for exponential utility. Give the severity a policy `limit`.",
)
UNSEEN_CLAIMS = Notice(
    code="unseen_claims",
    message="Claims too rare to have been drawn weigh heavily in the expected utility, so the true "
    "`certainty_equivalent` may be far below its estimate. Do not rely on it.",
)


class UtilityCheck:
    def __init__(self, gains: list[Gain], risk_aversion: float) -> None:
        self._aversion = risk_aversion
        counts = [math.ceil(risk_aversion**2 * gain.variances.sum() / MOST_VARIANCE) or 1 for gain in gains]
        self._parts = [(gain.part(count), count) for gain, count in zip(gains, counts, strict=True)]
        self.events_per_path = sum(part.events for part, _ in self._parts)

    def run(self, paths: int, seed: int) -> tuple[Measurement | None, list[Notice]]:
        """No measurement if the certainty equivalent is minus infinity."""
        if any(self._is_unbounded(part) for part, _ in self._parts):
            return None, [MINUS_INFINITY]
        rng, aversion = stream(seed, VALUE), self._aversion
        total, variance, foreseen, seen = 0.0, 0.0, 0.0, 0.0
        for part, count in self._parts:
            # With the mean taken out, and expm1, neither a large nor a tiny exponent loses digits.
            excess = Average()
            for size in batch_sizes(paths, BATCH):
                check_deadline()
                excess.add(np.expm1(-aversion * part.surprises(rng, size)) / aversion)
            error = excess.standard_error / (1 + aversion * excess.mean)
            # The logarithm of a mean is too low by half its squared relative error.
            penalty = math.log1p(aversion * excess.mean) / aversion + aversion * error**2 / 2
            total += count * (part.mean - penalty)
            variance += (count * error) ** 2
            foreseen += count**2 * self._claims_variance(part) / paths
            seen += excess.deciding
        measured = Measurement(total, math.sqrt(variance), round(paths * self.events_per_path), seen=seen)
        return measured, [] if foreseen <= 4 * aversion**2 * variance else [UNSEEN_CLAIMS]

    def _is_unbounded(self, gain: Gain) -> bool:
        exposure = self._aversion * float(gain.shares.max())
        return gain.claim is not None and exposure > 0 and exposure >= gain.claim.mgf_pole

    def _claims_variance(self, gain: Gain) -> float:
        """What real claims add to the variance of the utility over its mean, to first order."""
        if gain.claim is None or not gain.shares.any():
            return 0.0
        exposure = self._aversion * float(np.average(gain.shares, weights=gain.counts))
        squares = gain.claim.excess_mgf(2 * exposure) - 2 * gain.claim.excess_mgf(exposure)
        return float(gain.counts.sum()) * squares
