"""A layer's terms as numbers, and the distortions of probability that two of the principles use."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from schemas.pricing.layer import LayerTerms
from solvers.numerics.arrays import Array


@dataclass(frozen=True)
class Cover:
    """The layer pays Z = min(max(S - deductible, 0), annual_limit) of the year's total S in the layer."""

    terms: LayerTerms

    @property
    def limit(self) -> float:
        return math.inf if self.terms.limit is None else self.terms.limit

    @property
    def deductible(self) -> float:
        return self.terms.aggregate_deductible

    @property
    def annual_limit(self) -> float:
        reinstatements = self.terms.reinstatements
        reinstated = math.inf if reinstatements is None else (reinstatements.count + 1) * self.limit
        return min(reinstated, self.terms.aggregate_limit or math.inf)

    @property
    def exhaustion(self) -> float:
        return self.deductible + self.annual_limit

    @property
    def useful_limit(self) -> float:
        """A claim's part in the layer can be capped here without changing what the year pays."""
        return min(self.limit, self.exhaustion)

    @property
    def has_annual_terms(self) -> bool:
        return self.deductible > 0 or self.annual_limit < math.inf

    def paid(self, total: Array) -> Array:
        return np.clip(total - self.deductible, 0.0, self.annual_limit)

    @cached_property
    def reinstatement_ends(self) -> Array:
        """The totals at which each reinstatement has been bought in full."""
        count = self.terms.reinstatements.count if self.terms.reinstatements else 0
        return self.deductible + self.limit * np.arange(1, count + 1)

    def reinstatement_rate(self, total: Array) -> Array:
        """What one more unit of the total costs in reinstatement, as a share of the up-front premium."""
        prices = np.zeros(self.reinstatement_ends.size + 1)
        if self.terms.reinstatements:
            prices[:-1] = self.terms.reinstatements.price
        return np.asarray(prices[self.reinstatement_ends.searchsorted(total)] / self.limit)

    def reinstated(self, paid: Array) -> Array:
        """The reinstatement premium of a year that pays this much, over the up-front premium."""
        terms = self.terms.reinstatements
        if terms is None:
            return np.zeros_like(paid)
        prices = np.broadcast_to(terms.price, terms.count)
        return np.asarray(
            np.interp(paid / self.limit, np.arange(prices.size + 1), np.append(0.0, prices.cumsum()))
        )

    @property
    def is_distorted(self) -> bool:
        rule = self.terms.premium
        return rule.loading > 0 and rule.principle in ("wang", "proportional_hazard")

    def log_distorted(self, log_probability: Array) -> Array:
        loading = self.terms.premium.loading
        if self.terms.premium.principle == "wang":
            return np.asarray(special.log_ndtr(special.ndtri_exp(log_probability) + loading))
        return log_probability / (1 + loading)
