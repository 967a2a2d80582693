"""Simulated years of a programme, at a cost that does not grow with the claim rate.

Claims are sorted into bands by their chance of being exceeded. Bands break where layers do, so within one
every layer is linear in the claim, and a year needs only the band's count and sum.

- A rare band is drawn more often than it occurs, and the year is weighted to make up for it.
- A frequent band is replaced by two sizes that have its first three moments.
- Any other claim is one of evenly spaced quantiles of its band.
"""

import math
from dataclasses import dataclass

import numpy as np

from solvers.deadline import check_deadline
from solvers.numerics.arrays import Array
from solvers.numerics.lattice.count import Count
from solvers.pricing.tower.layers import Layers
from solvers.severity.distribution import Distribution

QUANTILES = 4096

_BAND_RATIO = 4.0
_FREQUENT = 8.0
# Claims a year added to the rare bands in all. No year's weight exceeds exp of it.
_BOOST = 1.0


@dataclass(frozen=True)
class Years:
    """A column for each year. `ceded` has a row for each layer, after its annual terms and share.

    The `free` losses are what the same years would give without annual terms.
    """

    weights: Array
    ceded: Array
    net: Array
    free_ceded: Array
    free_net: Array


class YearSampler:
    """`rarest` is the smallest chance of a year that has to be seen well."""

    def __init__(self, count: Count, claim: Distribution, layers: Layers, rarest: float) -> None:
        self._count, self._layers = count, layers
        reaching = claim.survival(layers.attachments)
        filling = np.where(layers.tops < math.inf, claim.survival(np.minimum(layers.tops, 1e300)), 0.0)
        depth = math.ceil(math.log(max(100 * count.rate / rarest, 100.0), _BAND_RATIO))
        edges = np.concatenate([[0.0], _BAND_RATIO ** -np.arange(depth + 1), reaching, filling])
        edges = np.unique(np.minimum(edges, 1.0))
        low, widths = edges[:-1, None], np.diff(edges)
        self._rates = count.rate * widths
        self._sizes = []
        for start, width in zip(edges, widths, strict=False):
            check_deadline()
            self._sizes.append(
                claim.inverse_survival(start + width * (np.arange(QUANTILES) + 0.5) / QUANTILES)
            )
        level = _BOOST / max(int(np.sum(self._rates < _BOOST)), 4)
        self._boosts = np.maximum(level - self._rates, 0.0)

        # What a claim of each band pays into each layer: a constant, plus its size or not.
        self._slopes = ((low < reaching) & (low >= filling)).astype(float)
        self._constants = np.where(low < filling, layers.limits, -self._slopes * layers.attachments)

    def draw(self, rng: np.random.Generator, years: int) -> Years:
        layers, excess = self._layers, self._count.excess
        # A negative binomial count is Poisson with a gamma rate.
        spread = excess / self._count.rate
        rate_factor = rng.gamma(1 / spread, spread, years) if spread > 1e-20 else np.ones(years)
        counts, sums = np.empty((2, self._rates.size, years))
        log_weights = np.zeros(years)
        for band, (rate, boost) in enumerate(zip(self._rates, self._boosts, strict=True)):
            check_deadline()
            draw = _frequent_claims if rate > _FREQUENT else _single_claims
            counts[band], sums[band] = draw(rng, rate * rate_factor + boost, self._sizes[band])
            if boost:
                hit = np.flatnonzero(counts[band])
                log_weights[hit] -= counts[band, hit] * np.log1p(boost / (rate * rate_factor[hit]))

        totals = np.maximum(self._constants.T @ counts + self._slopes.T @ sums, 0.0)
        paid = np.stack([cover.paid(total) for cover, total in zip(layers.covers, totals, strict=True)])
        shares = layers.shares
        free_net = np.maximum((1 - self._slopes @ shares) @ sums - (self._constants @ shares) @ counts, 0.0)
        weights = np.exp(log_weights + self._boosts.sum())
        return Years(
            weights, shares[:, None] * paid, free_net + shares @ (totals - paid), shares @ totals, free_net
        )


def _single_claims(rng: np.random.Generator, rates: Array, sizes: Array) -> tuple[Array, Array]:
    counts = rng.poisson(rates)
    year = np.repeat(np.arange(rates.size), counts)
    sums = np.bincount(year, sizes[rng.integers(sizes.size, size=year.size)], rates.size)
    return counts.astype(float), sums.astype(float)


def _frequent_claims(rng: np.random.Generator, rates: Array, sizes: Array) -> tuple[Array, Array]:
    mean, deviation = sizes.mean(), sizes.std()
    skewness = np.mean(((sizes - mean) / deviation) ** 3) if deviation > 1e-12 * mean else 0.0
    above = skewness / 2 + math.hypot(skewness / 2, 1.0)
    large, small = rng.poisson(np.outer([1.0, above**2], rates) / (1 + above**2)).astype(float)
    return large + small, large * (mean + deviation * above) + small * (mean - deviation / above)
