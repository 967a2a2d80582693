"""Weighted years of one line: its gross loss, and each layer's total before annual terms.

A batch mixes the `schemes`, and weights each year by its true density over the mixture's.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solvers.deadline import check_deadline
from solvers.numerics.arrays import Array
from solvers.numerics.lattice.count import Count
from solvers.numerics.years.bands import Slices
from solvers.numerics.years.batches import BATCH_YEARS
from solvers.numerics.years.schemes import Scheme, schemes_for
from solvers.numerics.years.sources import AttritionalSource, ClaimSource, Payoff, stratified
from solvers.severity.distribution import Distribution


@dataclass(frozen=True)
class LineLosses:
    """A line has claims (a count and a size), an attritional total, or both."""

    claims: tuple[Count, Distribution] | None
    attritional: Distribution | None = None


@dataclass(frozen=True)
class Years:
    """`losses` has a column for each year, and rows for the gross and then each layer. Weights sum to 1."""

    weights: Array
    losses: Array

    @property
    def gross(self) -> Array:
        return np.asarray(self.losses[0])


class YearSampler:
    """Years as rare as `rarest` are seen well, in the total of each of the `payoffs` of a claim."""

    def __init__(self, losses: LineLosses, layers: Slices, payoffs: Sequence[Payoff], rarest: float) -> None:
        slices = Slices(np.append(0.0, layers.attachments), np.append(math.inf, layers.limits))
        rarest = min(rarest, 0.01)
        self._slice_count = slices.limits.size
        self.claims = ClaimSource(*losses.claims, slices, rarest) if losses.claims else None
        self.attritional = AttritionalSource(losses.attritional, rarest) if losses.attritional else None
        self._schemes = schemes = schemes_for(self.claims, self.attritional, payoffs, rarest)
        shares = np.append(0.0, np.cumsum([scheme.share for scheme in schemes]))
        self._starts = np.rint(BATCH_YEARS * shares).astype(int)
        if self.claims:
            self._claim_tally = self.claims.tallied(np.column_stack([each.claim_scores for each in schemes]))
        if self.attritional:
            scores = np.column_stack([each.attritional_scores for each in schemes])
            self._attritional_tally = self.attritional.tallied(self._slice_count, scores)

    def draw(self, rng: np.random.Generator) -> Years:
        """One batch, in no particular order."""
        totals = np.zeros((BATCH_YEARS, self._slice_count + len(self._schemes)))
        for scheme, block in zip(self._schemes, np.split(totals, self._starts[1:-1]), strict=True):
            check_deadline()
            self._fill(block, rng, scheme)
        rows = np.ascontiguousarray(totals.T)
        scored = zip(np.diff(self._starts), self._schemes, rows[self._slice_count :], strict=True)
        weights = 1 / sum(years * scheme.ratio(scores) for years, scheme, scores in scored)
        return Years(weights / np.sum(weights), rows[: self._slice_count])

    def _fill(self, totals: Array, rng: np.random.Generator, scheme: Scheme) -> None:
        years = len(totals)
        if self.attritional:
            once = np.ones(years, np.int64)
            self._attritional_tally.add(totals, once, scheme.attritional_chances, stratified(rng, years))
        if self.claims:
            # A negative binomial count is Poisson with a gamma rate, which an extra claim biases upwards.
            spread = self.claims.count.excess / self.claims.count.rate
            factors = rng.gamma(1 / spread + scheme.adds_claim, spread, years) if spread > 1e-20 else 1.0
            self._claim_tally.add(totals, rng, scheme.claim_rates, factors)
            if scheme.adds_claim:
                self._claim_tally.add_one(totals, rng, self.claims.extra_chances)
