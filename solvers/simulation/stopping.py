"""A cautious figure for the chance of ruin from a high surplus, found from the dynamics alone.

It says where a path may be stopped, and what that costs. With k(x) the local exponent of decay and K its
integral, the chance from u is I(u) / I(0), where I(u) is the integral of exp(-K) from u on. For a diffusion
k = 2 drift / variance, and that is exact. With claims, k is the adjustment coefficient of kept claims capped
at u, the chance is at least Lundberg's exp(-K(u)), and the expected number of later claims that exceed the
surplus is added for the part above the cap. That is a bound where the strategy is constant, and a guide
where it is not.
"""

import math
from dataclasses import dataclass

import numpy as np

from solvers.deadline import check_deadline
from solvers.numerics.arrays import Array
from solvers.severity import Distribution
from solvers.simulation.process import Process, Shocks, geometric

# What stopping may cost, in standard errors.
_LENIENT, _STRICT = 0.3, 0.05
# No simulation can see a chance this small.
_NEGLIGIBLE = 1e-10
# The adjustment coefficient changes slowly, so it is found in one cell out of this many.
_STRIDE = 48


@dataclass(frozen=True)
class RuinBound:
    """The logarithm of the chance, which never rises, at ascending surpluses from 0."""

    surplus: Array
    log_chance: Array

    def chance(self, surplus: Array | float) -> Array:
        return np.asarray(np.exp(np.interp(surplus, self.surplus, self.log_chance)))

    def level(self, chance: float) -> float:
        """The least surplus with at most this chance; infinite if there is none."""
        return float(np.interp(-math.log(chance), -self.log_chance, self.surplus, right=math.inf))


def ruin_bound(process: Process) -> RuinBound:
    starts, shocks = process.starts, process.shocks
    risk_at_zero = process.variance[0] > 0 or (shocks is not None and shocks.retention[0] > 0)
    if not risk_at_zero and process.drift[0] >= 0 and not (shocks and shocks.retention.any()):
        return RuinBound(np.zeros(1), np.full(1, -math.inf))
    if shocks is None:
        exponent = np.where(process.variance > 0, 2 * process.drift / process.variance, math.inf)
        surplus, log_chance = starts, _log_scale_ratio(starts, exponent)
    else:
        surplus, log_chance = _with_claims(process, shocks)
    return RuinBound(surplus, np.minimum.accumulate(log_chance.clip(-700.0, 0.0)))


def stopping_levels(bound: RuinBound, surplus: float, paths: int) -> tuple[float, float]:
    """Where to stop paths at the least, and where if there is time to spare."""
    chance = float(bound.chance(surplus))
    standard_error = math.sqrt(max(min(chance, 0.5), 1 / paths) / paths)
    return bound.level(_LENIENT * standard_error), bound.level(_STRICT * standard_error)


def _log_scale_ratio(starts: Array, exponent: Array) -> Array:
    """log I / I(0) at each start, for an exponent that is constant in each cell and then falls like 1 / x."""
    power = exponent[-1] * starts[-1]
    if not power > 1:
        return np.zeros_like(starts)
    widths = np.diff(starts)
    rises = (exponent[:-1] * widths).clip(-700.0, 1e6)
    integral = np.append(0.0, np.cumsum(rises))
    means = np.where(rises == 0, 1.0, -np.expm1(-rises) / rises)
    pieces = np.append(np.log(widths) + np.log(means), np.log(starts[-1] / (power - 1))) - integral
    remaining = np.logaddexp.accumulate(pieces[::-1])[::-1]
    return np.asarray(remaining - remaining[0])


def _with_claims(process: Process, shocks: Shocks) -> tuple[Array, Array]:
    starts = process.starts
    net_drift = process.drift - shocks.rate * shocks.moments[0]
    if net_drift[-1] <= 0:
        return np.zeros(1), np.zeros(1)
    outright = _outright_ruins(starts, shocks, net_drift)
    sizes, masses = _spread(shocks.size)
    cells = np.append(np.arange(0, starts.size - 1, _STRIDE), starts.size - 1)
    retention = shocks.retention[cells, None]
    kept = retention * sizes if shocks.proportional else np.minimum(retention, sizes)

    log_chance, done, last_cap = np.zeros_like(starts), 0, 0.0
    for cap in geometric(shocks.size.mean, starts[-1], 1.25).tolist():
        check_deadline()
        if last_cap <= kept.max():  # else the cap no longer bites, and the last curve stands
            capped = np.minimum(kept, cap)
            exponent = _adjustment(capped, shocks.rate * masses, process.variance[cells], net_drift[cells])
            gradual = _log_gradual_ruin(starts[cells], exponent)
        band = slice(done, int(starts.searchsorted(cap, side="right")))
        log_chance[band] = np.logaddexp(
            np.interp(starts[band], starts[cells], gradual), np.log(outright[band])
        )
        done, last_cap = band.stop, cap
        if log_chance[done - 1] < math.log(_NEGLIGIBLE):
            break
    done = max(done, 1)
    return starts[:done], log_chance[:done]


def _log_gradual_ruin(surplus: Array, exponent: Array) -> Array:
    """From exponents at a few surpluses, taking the lesser of the two around each span."""
    exponent = np.minimum(exponent, np.append(exponent[1:], exponent[-1]))
    lundberg = -np.append(0.0, np.cumsum((exponent[:-1] * np.diff(surplus)).clip(max=1e6)))
    return np.asarray(np.maximum(lundberg, _log_scale_ratio(surplus, exponent)))


def _outright_ruins(starts: Array, shocks: Shocks, net_drift: Array) -> Array:
    """The expected number of kept claims that exceed the surplus, as that drifts up from each start."""
    retention = shocks.retention
    if shocks.proportional:
        exceeds = shocks.size.survival(np.where(retention > 0, starts / retention, 0.0)) * (retention > 0)
    else:
        exceeds = shocks.size.survival(starts) * (retention > starts * (1 + 1e-9))
    years = np.diff(starts, append=starts[-1]) / net_drift
    counts = np.where(exceeds > 0, np.where(net_drift > 0, shocks.rate * exceeds * years, 1.0), 0.0)
    return np.cumsum(counts[::-1])[::-1]


def _spread(claim: Distribution) -> tuple[Array, Array]:
    """A few sizes and masses with the claim's mean: each claim is split between the two sizes around it."""
    top = max(float(claim.inverse_survival(1e-14)), claim.mean)
    sizes = np.append(0.0, np.geomspace(claim.mean / 50, top, 100))
    survival = -np.diff(claim.stop_loss(sizes)) / np.diff(sizes)
    return sizes[1:], np.maximum(-np.diff(survival, append=0.0), 0.0)


def _adjustment(kept: Array, rates: Array, variance: Array, net_drift: Array) -> Array:
    """For each row of `kept`, from below, the k that solves rates . (exp(k Y) - 1 - k Y) + variance k^2 / 2 =
    net_drift k. It is 0 where the surplus does not drift upwards, and infinite where it bears no risk."""
    risk = kept**2 @ rates + variance
    largest = kept.max(axis=1)
    low, high = np.minimum(net_drift / risk, 1 / largest), np.minimum(2 * net_drift / risk, 600 / largest)
    for _ in range(9):
        middle = np.sqrt(low) * np.sqrt(high)
        powers = middle[:, None] * kept
        below = (np.expm1(powers) - powers) @ rates / middle + variance * middle / 2 < net_drift
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return np.where(risk == 0, math.inf, np.where(net_drift > 0, low, 0.0))
