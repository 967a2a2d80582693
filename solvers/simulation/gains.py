"""What a position in the portfolio model gains over a period, with interest to the period's end."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import exprel

from solvers.deadline import check_deadline
from solvers.numerics.arrays import Array
from solvers.severity import Distribution
from solvers.strategies.portfolio.model import PortfolioModel

# The most paths, and the most claims, to draw at once.
BATCH = 65_536


@dataclass(frozen=True)
class Book:
    """`claim` is the size of real claims, or None where they are smoothed into noise."""

    model: PortfolioModel
    claim: Distribution | None


@dataclass(frozen=True)
class Gain:
    """`mean` plus a surprise. Arrays have an entry for each span of the period.

    A unit of claim costs `shares`, and `counts` real claims are expected. `variances` includes the claims.
    """

    mean: float
    variances: Array
    asset_variance: float
    claim: Distribution | None
    shares: Array
    counts: Array

    @property
    def events(self) -> float:
        return 1 + float(self.counts.sum())

    def carried(self, growth: float) -> "Gain":
        """The same gain after more interest."""
        return replace(
            self,
            mean=growth * self.mean,
            variances=growth**2 * self.variances,
            asset_variance=growth**2 * self.asset_variance,
            shares=growth * self.shares,
        )

    def part(self, pieces: int) -> "Gain":
        """One of this many independent and like gains whose sum is this one."""
        return replace(
            self,
            mean=self.mean / pieces,
            variances=self.variances / pieces,
            asset_variance=self.asset_variance / pieces,
            counts=self.counts / pieces,
        )

    def surprises(self, rng: np.random.Generator, paths: int) -> Array:
        if self.claim is None:
            return np.asarray(np.sqrt(self.variances.sum()) * rng.standard_normal(paths))
        surprises = np.sqrt(self.asset_variance) * rng.standard_normal(paths)
        surprises += self.claim.mean * (self.shares @ self.counts)
        # All the paths' claims together are Poisson too, and each falls on any path alike.
        ends = np.cumsum(rng.poisson(paths * self.counts))
        for first in range(0, ends[-1], BATCH):
            check_deadline()
            costs = self.shares.repeat(np.diff(ends.clip(first, first + BATCH), prepend=first))
            costs *= self.claim.sample(rng, costs.size)
            surprises -= np.bincount(rng.integers(paths, size=costs.size), costs, paths)
        return np.asarray(surprises)


def gain_over(book: Book, edges: Array, retention: Array, amounts: Array) -> Gain:
    """With a position for each span between `edges`. No span may straddle a change of market."""
    check_deadline()
    model, widths = book.model, np.diff(edges)
    markets = model.period(edges[:-1])
    interest = model.rates[markets] * widths
    growth = np.exp(np.cumsum(interest[::-1])[::-1] - interest)
    once, twice = growth * exprel(interest), growth**2 * exprel(2 * interest)
    drift = model.ceded_margin + model.retained_margin * retention
    drift += (model.excess_returns[markets] * amounts).sum(axis=1)
    assets = np.empty_like(widths)
    for market in np.unique(markets):
        held = amounts[markets == market]
        assets[markets == market] = (held @ model.covariances[market] * held).sum(axis=1).clip(0.0)
    return Gain(
        mean=float(drift * once @ widths),
        variances=(assets + (model.claims_volatility * retention) ** 2) * twice * widths,
        asset_variance=float(assets * twice @ widths),
        claim=book.claim,
        shares=retention * once,
        counts=widths * (model.claims_drift / book.claim.mean if book.claim else 0.0),
    )
