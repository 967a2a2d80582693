"""The capital of a total T under each of several stop losses, from one ranking of its years.

A stop loss pays share * W, for W = min(max(T - attachment, 0), limit). The net loss still rises with T, so
its VaR and TVaR are those of T less those of the recovery.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from schemas.risk.book import BookTerms, StopLoss, StopLossRule
from solvers.numerics.arrays import Array
from solvers.numerics.years.batches import Estimate, mean_of, quantile_of
from solvers.numerics.years.ranked import Ranked
from solvers.risk.book.lines import Choice

_NO_STOP_LOSS = StopLoss(attachment=0.0, share=0.0, premium=0.0)


@dataclass(frozen=True)
class Total:
    """The lines' net losses together: a batch of years, and what is known without simulating."""

    years: Ranked
    mean: float
    hidden_variance: float


@dataclass(frozen=True)
class Protected:
    """An entry for each stop loss, with money for its share. `capital` may be a little below 0."""

    capital: Array
    recovery: Array
    premium: Array


class StopLosses:
    """Alternative stop losses, any of which may be none."""

    def __init__(self, treaties: Sequence[StopLoss | None]) -> None:
        self.treaties = treaties
        terms = [treaty or _NO_STOP_LOSS for treaty in treaties]
        self.shares = np.array([each.share for each in terms])
        self.attachments = np.array([each.attachment for each in terms])
        self.limits = np.array([each.limit or math.inf for each in terms])
        self.is_placed = bool(self.shares.any())
        # Every premium is a quote, plus a multiple of the mean, plus a multiple of the standard deviation.
        self._quotes, self._on_mean, self._on_deviation = np.array([_pricing(each) for each in terms]).T

    def paid(self, totals: Array) -> Array:
        return np.asarray(self.shares * np.clip(totals - self.attachments, 0.0, self.limits))

    def needing_variance(self) -> Array:
        """Whether each has an infinite premium if the total's variance is infinite."""
        return np.asarray((self.shares * self._on_deviation > 0) & (self.limits == math.inf))

    def protect(self, total: Total, terms: BookTerms) -> Protected:
        years, beyond = total.years, 1 - terms.capital_level
        measure = years.tvar(beyond) if terms.capital_measure == "tvar" else years.var(beyond)
        nothing = np.zeros(self.shares.size)
        if not self.is_placed:
            return Protected(nothing + measure - total.mean, nothing, nothing)
        starts, tops, var = self.attachments, self.attachments + self.limits, years.var(beyond)
        relief = self.paid(var)
        if terms.capital_measure == "tvar":
            in_tail = years.excess(np.maximum(starts, var)) - years.excess(np.maximum(tops, var))
            relief = relief + self.shares * in_tail / beyond

        above = years.excess(tops)
        sampled = years.excess(starts) - above
        # Had the sample the exact mean, the years inside the cover would move with it.
        inside = years.chance_from(starts) - years.chance_from(tops)
        mean = np.clip(sampled + inside * (total.mean - years.losses @ years.weights), 0.0, self.limits)
        premium = self._quotes + self._on_mean * mean
        if self._on_deviation.any():
            beyond_top = np.where(
                tops < math.inf, years.excess_square(tops) + 2 * self.limits * above, -total.hidden_variance
            )
            deviation = np.sqrt(np.maximum(years.excess_square(starts) - beyond_top - sampled**2, 0.0))
            premium += np.where(self.shares * self._on_deviation > 0, self._on_deviation * deviation, 0.0)
        recovery = self.shares * mean
        return Protected(measure - relief - (total.mean - recovery), recovery, self.shares * premium)


def _pricing(treaty: StopLoss) -> tuple[float, float, float]:
    rule = treaty.premium
    if not isinstance(rule, StopLossRule):
        return rule, 0.0, 0.0
    return (0.0, 1 + rule.loading, 0.0) if rule.principle == "expected_value" else (0.0, 1.0, rule.loading)


class Trial:
    """One programme, measured batch by batch."""

    def __init__(self, terms: BookTerms, choices: Sequence[Choice], stop_loss: StopLoss | None) -> None:
        self._terms, self.choices, self.stop_loss = terms, choices, stop_loss
        self.stop_losses = StopLosses([stop_loss])
        self.total_mean = math.fsum(choice.mean for choice in choices)
        self.line_cost = math.fsum(choice.cost for choice in choices)
        self.hidden_variance = sum(choice.hidden_variance for choice in choices)
        self._batches: list[Protected] = []

    def add(self, total: Ranked) -> None:
        """Take a batch of the lines' net losses together."""
        self._batches.append(
            self.stop_losses.protect(Total(total, self.total_mean, self.hidden_variance), self._terms)
        )

    @property
    def capitals(self) -> Array:
        return np.concatenate([batch.capital for batch in self._batches])

    @property
    def recoveries(self) -> Array:
        return np.concatenate([batch.recovery for batch in self._batches])

    @property
    def premiums(self) -> Array:
        return np.concatenate([batch.premium for batch in self._batches])

    @property
    def costs(self) -> Array:
        return self.line_cost + (self.premiums - self.recoveries)

    @property
    def cost(self) -> float:
        return float(mean_of(self.costs).value)

    def capital(self, floor: float) -> Estimate:
        """`floor` is the least capital that is measured in relative terms; far below it is rounding."""
        estimate = (mean_of if self._terms.capital_measure == "tvar" else quantile_of)(self.capitals)
        if estimate.value > 1e-4 * floor:
            return estimate
        return Estimate(np.zeros(()), np.maximum(estimate.value + estimate.error, 0.0))

    def stop_loss_error(self) -> float:
        """The relative error of the stop loss's premium and mean recovery."""
        return max(mean_of(each).relative_error() for each in (self.premiums, self.recoveries))
