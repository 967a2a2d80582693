"""Ceded and net loss under annual terms, where neither is a sum of per-claim amounts.

The gross loss is such a sum, and so are both sides without their annual terms: the lattice gives their
measures. So the simulation need only find the difference from one of them, on the same years. Of these
estimates and the plain one, each figure takes the steadiest. Means are exact, as is a layer's own variance.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solvers.errors import AccuracyError
from solvers.numerics.arrays import Array
from solvers.numerics.lattice.count import Count
from solvers.numerics.lattice.measures import Measures
from solvers.numerics.years.bands import TABLE_ERROR, Slices
from solvers.numerics.years.batches import (
    BATCH_YEARS,
    TARGET,
    Estimate,
    generator,
    mean_of,
    quantile_of,
    rounds,
)
from solvers.numerics.years.ranked import Ranked, variance
from solvers.numerics.years.sampler import LineLosses, Years, YearSampler
from solvers.pricing.tower.layers import Layers
from solvers.severity.distribution import Distribution

HIGHEST_LEVEL = 0.99999


@dataclass(frozen=True)
class Known:
    """What the lattice gives. `free` is without annual terms; `own_variances` sums the layers' variances."""

    gross: Measures
    free_ceded: Measures
    free_net: Measures
    ceded_mean: float
    net_mean: float
    own_variances: float


@dataclass(frozen=True)
class Simulated:
    ceded: Measures
    net: Measures
    years: int


class _Samples:
    """One loss's figures in each batch."""

    def __init__(self, beyond: Array) -> None:
        self._beyond = beyond
        self._rows: list[Array] = []

    def add(self, losses: Array, weights: Array) -> None:
        ranked, beyond = Ranked(losses, weights), self._beyond
        moments = np.outer([losses @ weights, variance(losses, weights)], np.ones(beyond.size))
        self._rows.append(np.vstack([moments, ranked.var(beyond), ranked.tvar(beyond)]))

    def figures(self) -> "_Figures":
        mean, variances, var, tvar = np.stack(self._rows, axis=1)
        return _Figures(mean, variances[:, 0], var, tvar)


@dataclass(frozen=True)
class _Figures:
    mean: Array
    variance: Array
    var: Array
    tvar: Array


def simulate(count: Count, claim: Distribution, layers: Layers, levels: Array, known: Known) -> Simulated:
    if levels.max() > HIGHEST_LEVEL:
        raise AccuracyError(
            f"/levels/{int(levels.argmax())}",
            f"With annual terms the net loss is simulated, which reaches levels up to {HIGHEST_LEVEL:g}. "
            "Ask for a lower level, or leave out aggregate deductibles, aggregate limits and reinstatements.",
        )
    sampler = YearSampler(
        LineLosses((count, claim)),
        Slices(layers.attachments, layers.limits),
        [np.positive, layers.ceded, layers.net],
        float(1 - levels.max()),
    )
    simulation, rng = _Simulation(layers, 1 - levels, known), generator()
    for batches in rounds():
        for _ in batches:
            simulation.add(sampler.draw(rng))
        ceded, net = simulation.sides()
        if max(ceded.error, net.error) <= TARGET:
            break
    return Simulated(ceded, net, batches.stop * BATCH_YEARS)


class _Simulation:
    def __init__(self, layers: Layers, beyond: Array, known: Known) -> None:
        self._layers, self._beyond, self._known = layers, beyond, known
        self._losses = [_Samples(beyond) for _ in range(5)]
        self._covariances: list[Array] = []

    def add(self, years: Years) -> None:
        layers, totals = self._layers, years.losses[1:]
        paid = np.stack([cover.paid(total) for cover, total in zip(layers.covers, totals, strict=True)])
        ceded, free_ceded = layers.shares @ paid, layers.shares @ totals
        net, free_net = (_less(years.gross, each) for each in (ceded, free_ceded))
        for samples, losses in zip(
            self._losses, (years.gross, ceded, net, free_ceded, free_net), strict=True
        ):
            samples.add(losses, years.weights)
        own = layers.shares**2 @ variance(paid, years.weights)
        self._covariances.append(variance(ceded, years.weights) - own)

    def sides(self) -> tuple[Measures, Measures]:
        known = self._known
        gross, ceded, net, free_ceded, free_net = (samples.figures() for samples in self._losses)
        ceded_variance = mean_of(known.own_variances + np.array(self._covariances))
        ceded_controls = [(free_ceded, known.free_ceded), (gross, known.gross)]
        net_controls = [(free_net, known.free_net), (gross, known.gross)]
        net_variances = [net.variance - each.variance + exact.variance for each, exact in net_controls]
        if not self._layers.net.slopes[-1]:  # otherwise the plain variance lacks the farthest tail's
            net_variances = [net.variance, *net_variances[:1]]
        net_variance = _steadiest([mean_of(each) for each in net_variances])
        return (
            self._measures(ceded, known.ceded_mean, ceded_variance, ceded_controls),
            self._measures(net, known.net_mean, net_variance, net_controls),
        )

    def _measures(
        self, side: _Figures, mean: float, spread: Estimate, controls: list[tuple[_Figures, Measures]]
    ) -> Measures:
        gross = self._known.gross
        plain = quantile_of(side.var)
        shifted = [quantile_of(side.var - each.var + exact.var) for each, exact in controls]
        var = _steadiest([plain, *shifted])
        # At low levels the excess over VaR is steadier as the exact mean less the capped loss.
        tvars = [side.tvar, side.tvar + (mean - side.mean) / self._beyond]
        tvars += [side.tvar - each.tvar + exact.tvar for each, exact in controls]
        tvar = _steadiest([mean_of(each) for each in tvars])

        order = np.argsort(-self._beyond)
        quantiles = np.clip(var.value, 0.0, gross.var)
        quantiles[order] = np.maximum.accumulate(quantiles[order])
        means = np.where(
            quantiles > 0, np.maximum(tvar.value, np.maximum(quantiles, mean)), mean / self._beyond
        )
        means = np.minimum(means, gross.tvar)
        means[order] = np.maximum.accumulate(means[order])
        error = max(
            spread.relative_error() / 2,
            var.relative_error(np.where(quantiles > 0, 0.0, means)),
            tvar.relative_error() if mean < math.inf else 0.0,
        )
        exact_error = max(exact.error for _, exact in controls)
        return Measures(
            mean, max(float(spread.value), 0.0), quantiles, means, error + exact_error + TABLE_ERROR
        )


def _less(gross: Array, ceded: Array) -> Array:
    """The difference, without the rounding that would be left of a year that is ceded in full."""
    net = gross - ceded
    return np.where(net > 1e-13 * gross, net, 0.0)


def _steadiest(rivals: Sequence[Estimate]) -> Estimate:
    """For each figure the rival of least error. One that rests on an infinite figure comes last."""
    values, errors = np.stack([each.value for each in rivals]), np.stack([each.error for each in rivals])
    best = np.nan_to_num(errors, nan=math.inf).argmin(axis=0)[None]
    return Estimate(np.take_along_axis(values, best, 0)[0], np.take_along_axis(errors, best, 0)[0])
