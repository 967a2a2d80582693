"""Ceded and net loss under annual terms, where neither is a sum of per-claim amounts.

Without annual terms both are such sums, and the lattice gives their measures. So the simulation need only
find the difference that the terms make, from the same years with and without them. Where the plain estimate
is steadier, as on an atom, that is used. Means are exact, and so is each layer's own variance.
"""

import math
from collections.abc import Sequence

import numpy as np

from solvers.deadline import check_deadline
from solvers.errors import AccuracyError
from solvers.numerics.arrays import Array
from solvers.numerics.lattice.count import Count
from solvers.numerics.lattice.measures import Measures
from solvers.pricing.tower.layers import Layers
from solvers.pricing.tower.years import QUANTILES, YearSampler
from solvers.severity.distribution import Distribution

HIGHEST_LEVEL = 0.99999

_SEED = 20_240_101
_BATCHES = 16
_FEWEST_YEARS, _MOST_YEARS = 2**18, 2**22
_YEARS_A_DRAW = 2**14


class Simulation:
    """Weighted years, with a row for each of several independent batches."""

    def __init__(self, count: Count, claim: Distribution, layers: Layers, levels: Array) -> None:
        if levels.max() > HIGHEST_LEVEL:
            raise AccuracyError(
                f"/levels/{int(levels.argmax())}",
                f"With annual terms the net loss is simulated, which reaches levels up to {HIGHEST_LEVEL:g}. "
                "Ask for a lower level, or leave out aggregate deductibles and reinstatements.",
            )
        self._levels = levels
        rarest = float(1 - levels.max())
        self.years = min(max(2 ** math.ceil(math.log2(100 / rarest)), _FEWEST_YEARS), _MOST_YEARS)
        sampler, rng = YearSampler(count, claim, layers, rarest), np.random.default_rng(_SEED)
        columns, covariances = [], []
        for _ in range(self.years // _YEARS_A_DRAW):
            years = sampler.draw(rng, _YEARS_A_DRAW)
            ceded = years.ceded.sum(axis=0)
            columns.append([years.weights, ceded, years.net, years.free_ceded, years.free_net])
            covariances.append(_variance(ceded, years.weights) - _variance(years.ceded, years.weights).sum())
        self._weights, self._ceded, self._net, self._free_ceded, self._free_net = (
            np.concatenate(column).reshape(_BATCHES, -1) for column in zip(*columns, strict=True)
        )
        self._covariances = np.reshape(covariances, (_BATCHES, -1)).mean(axis=1)

    def ceded(self, free: Measures, mean: float, own_variances: float, is_heavy: bool) -> Measures:
        """`own_variances` is the sum of the layers' variances, to which their covariances are added."""
        variances = own_variances + np.append(self._covariances.mean(), self._covariances)
        return self._measures(
            mean, [variances], self._tails(self._ceded, self._free_ceded, free, is_heavy), free
        )

    def net(self, free: Measures, mean: float, is_heavy: bool) -> Measures:
        plain, control = (
            np.append(_variance(losses.ravel(), self._weights.ravel()), _variance(losses, self._weights))
            for losses in (self._net, self._free_net)
        )
        variances = [plain] * (not is_heavy) + [plain - control + free.variance]
        return self._measures(mean, variances, self._tails(self._net, self._free_net, free, is_heavy), free)

    def _tails(
        self, losses: Array, free_losses: Array, free: Measures, is_heavy: bool
    ) -> tuple[list[Array], list[Array]]:
        """Rival estimates of VaR and of TVaR. A plain mean of a heavy tail is steady only until it is not."""
        (var, tvar), (free_var, free_tvar) = self._sample_tails(losses), self._sample_tails(free_losses)
        return [var, var - free_var + free.var], [tvar] * (not is_heavy) + [tvar - free_tvar + free.tvar]

    def _sample_tails(self, losses: Array) -> tuple[Array, Array]:
        """VaR and TVaR with a row for all years, then one for each batch."""
        samples = [(losses.ravel(), self._weights.ravel()), *zip(losses, self._weights, strict=True)]
        var, tvar = np.stack([_weighted_tail(*sample, 1 - self._levels) for sample in samples], axis=1)
        return var, tvar

    def _measures(
        self, mean: float, variances: list[Array], tails: tuple[list[Array], list[Array]], free: Measures
    ) -> Measures:
        (variance, variance_error), (var, var_error), (tvar, tvar_error) = map(
            _steadiest, (variances, *tails)
        )
        order = np.argsort(self._levels)
        var[order] = np.maximum.accumulate(var[order])
        tvar[order] = np.maximum.accumulate(np.maximum(tvar, var)[order])
        errors = np.concatenate(
            [[variance_error / (2 * variance)], var_error / np.where(var > 0, var, tvar), tvar_error / tvar]
        )
        # A figure that is infinite, or surely 0, has no error.
        error = min(float(np.nan_to_num(errors).max()), 1.0) + free.error + 1 / QUANTILES
        return Measures(mean, float(variance), var, tvar, error)


def _variance(losses: Array, weights: Array) -> Array:
    shares = weights / weights.sum(axis=-1, keepdims=True)
    return np.asarray(np.vecdot((losses - np.vecdot(losses, shares)[..., None]) ** 2, shares))


def _weighted_tail(losses: Array, weights: Array, beyond: Array) -> Array:
    check_deadline()
    order = np.argsort(-losses)
    losses, shares = losses[order], weights[order] / weights.sum()
    passed = shares.cumsum()
    year = np.minimum(passed.searchsorted(beyond, side="right"), losses.size - 1)
    excess = (losses * shares).cumsum()[year] - losses[year] * passed[year]
    return np.stack([losses[year], losses[year] + np.maximum(excess, 0.0) / beyond])


def _steadiest(rivals: Sequence[Array]) -> tuple[Array, Array]:
    """Of estimates from all years and then each batch, the least scattered, and three standard errors."""
    estimates = np.stack(rivals)
    errors = 3 * estimates[:, 1:].std(axis=1, ddof=1) / math.sqrt(_BATCHES)
    best = errors.argmin(axis=0)[None]
    return np.maximum(np.take_along_axis(estimates[:, 0], best, 0)[0], 0.0), errors.min(axis=0)
