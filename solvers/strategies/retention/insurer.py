"""An insurer that buys excess of loss, in the diffusion approximation (Meng and Zhang 2010).

With retention a and surplus x, M1 = E min(X, a) and M2 = E min(X, a)^2:

    drift = L (eta E X - theta (E X - M1)) + r x        variance = L M2 + v^2 x^2

Ruin is least likely under the a that maximises the exponent 2 drift / variance at each x. That is
the positive root of the convex function a drift - theta variance / 2, where the exponent is theta / a.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from solvers.deadline import check_deadline
from solvers.errors import NumericalError
from solvers.numerics.arrays import Array, Points
from solvers.numerics.compiled import kernel
from solvers.severity import Distribution

# Retentions from which Newton's method starts, in mean claims: close together where they are usual.
_TRIALS = 2.0 ** np.concatenate(
    [np.arange(-72, -8), np.arange(-8, 16, 0.125), np.arange(16, 64), np.linspace(64, 480, 24)]
)
_FIRST_LARGE = int(_TRIALS.searchsorted(16.0))


@dataclass(frozen=True)
class Insurer:
    """Money is in mean claims: `claim` has mean 1."""

    claim: Distribution
    claim_rate: float
    premium_loading: float
    reinsurance_loading: float
    asset_return: float
    asset_volatility: float = 0.0

    @property
    def cost_of_ceding_all(self) -> float:
        return self.claim_rate * (self.reinsurance_loading - self.premium_loading)

    @property
    def safe_surplus(self) -> float:
        """Where riskless interest pays for ceding everything; infinite if nowhere."""
        riskless = self.asset_volatility == 0 and self.asset_return > 0
        return self.cost_of_ceding_all / self.asset_return if riskless else math.inf

    def gross_drift(self, surplus: Points) -> Array:
        """Expected growth of the surplus a year with no cover."""
        return np.asarray(self.claim_rate * self.premium_loading + self.asset_return * surplus)

    def variance(self, second_moment: Points, surplus: Points) -> Array:
        """Of a year's change in surplus, given the kept claim's second moment."""
        return np.asarray(self.claim_rate * second_moment + np.square(self.asset_volatility * surplus))

    def gross_exponent(self, surplus: Array) -> Array:
        return 2 * self.gross_drift(surplus) / self.variance(self.claim.second_moment, surplus)

    def exponent(self, surplus: Array) -> Array:
        """The largest 2 drift / variance, below the safe surplus."""
        root = self.root(surplus)
        if self.reinsurance_loading == 0:
            covered = 2 * self.gross_drift(surplus) / self.variance(0.0, surplus)
        else:
            covered = self.reinsurance_loading / root
        return np.where(root < math.inf, covered, self.gross_exponent(surplus))

    def root(self, surplus: Array) -> Array:
        """The best retention, not yet capped at the largest claim; infinite where no cover can help."""
        root = np.where(surplus >= self.safe_surplus, 0.0, math.inf)
        open_ = np.flatnonzero((self.gross_drift(surplus) > 0) & (surplus < self.safe_surplus))
        root[open_] = self._first_guess(surplus[open_]) if self.reinsurance_loading > 0 else 0.0
        open_ = open_[(root[open_] > 0) & (root[open_] < math.inf)]
        for _ in range(600):
            if not open_.size:
                return root
            check_deadline()
            previous = root[open_]
            root[open_] = improved = self._newton_step(previous, surplus[open_])
            open_ = open_[np.abs(improved - previous) > 1e-5 * improved]  # the error is this squared
        raise NumericalError("the retention did not converge")

    @property
    def _price(self) -> float:
        return self.claim_rate * self.reinsurance_loading

    def _shortfall(self, surplus: Array) -> Array:
        """What ceding everything costs beyond the return on the surplus."""
        if self.safe_surplus < math.inf:
            return self.asset_return * (self.safe_surplus - surplus)
        return self.cost_of_ceding_all - self.asset_return * surplus

    def _newton_step(self, retention: Array, surplus: Array) -> Array:
        first, second = self.claim.limited_moments(retention)
        drift = self._price * first - self._shortfall(surplus)
        thin = drift < 1e-4 * self._price * first  # the line above has cancelled
        if thin.any():
            drift[thin] = self.gross_drift(surplus[thin]) - self._price * self.claim.stop_loss(
                retention[thin]
            )
        return self.reinsurance_loading * self.variance(second, surplus) / (2 * drift)

    @cached_property
    def _trial_moments(self) -> tuple[Array, Array]:
        """Each trial's variance, and its drift over ceding all or, where that would cancel, keeping all."""
        first, second = self.claim.limited_moments(_TRIALS)
        first[_FIRST_LARGE:] = -self.claim.stop_loss(_TRIALS[_FIRST_LARGE:])
        return self.claim_rate * second, self._price * first

    def _first_guess(self, surplus: Array) -> Array:
        drifts = self._shortfall(surplus), self.gross_drift(surplus)
        noise = self.variance(0.0, surplus)
        return _interpolate_roots(self.reinsurance_loading, *self._trial_moments, *drifts, noise)

    def buys_cover(self, surplus: Array) -> NDArray[np.bool_]:
        """Whether the root is below the largest claim."""
        if self.claim.largest == math.inf:
            return self.gross_drift(surplus) > 0
        variance = self.variance(self.claim.second_moment, surplus)
        return 2 * self.claim.largest * self.gross_drift(surplus) > self.reinsurance_loading * variance

    def surpluses_at(self, retention: Array) -> Array:
        """Every positive surplus at which the root is one of these retentions, ascending."""
        if not retention.size:
            return retention
        kept_square = self.claim.limited_moments(retention)[1]
        constant = self._price * (self.claim.stop_loss(retention) + kept_square / (2 * retention))
        constant -= self.claim_rate * self.premium_loading
        curvature = self.reinsurance_loading * self.asset_volatility**2 / (2 * retention)
        # curvature x^2 - asset_return x + constant = 0, in the form that keeps both roots' digits
        spread = np.sqrt(self.asset_return**2 - 4 * curvature * constant)
        half_sum = (self.asset_return + math.copysign(1, self.asset_return) * spread) / 2
        roots = np.concatenate([constant / half_sum, half_sum / curvature])
        return np.unique(roots[(roots > 0) & (roots < math.inf)])

    def kinks(self) -> Array:
        """The surpluses at which the exponent is not smooth. Of many atoms only the heaviest count."""
        sizes, masses = self.claim.atoms
        if sizes.size > 40:
            sizes = sizes[[0, *np.argsort(masses * sizes, kind="stable")[-40:], -1]]
        return self.surpluses_at(np.concatenate([sizes[sizes > 0], self.claim.kinks]))


@kernel("f8[::1](f8, f8[::1], f8[::1], f8[::1], f8[::1], f8[::1])")
def _interpolate_roots(
    loading: float, variances: Array, gains: Array, shortfall: Array, gross_drift: Array, noise: Array
) -> Array:
    """Bisect the trials, then solve the cubic through the two on either side of the root."""
    roots = np.empty(noise.size)
    for point in range(noise.size):
        low, high = -1, _TRIALS.size
        low_value = high_value = low_slope = high_slope = 0.0
        while high - low > 1:
            trial = (low + high) // 2
            drift = gains[trial] + (gross_drift[point] if trial >= _FIRST_LARGE else -shortfall[point])
            value = _TRIALS[trial] * drift - loading * (variances[trial] + noise[point]) / 2
            if value >= 0:
                high, high_value, high_slope = trial, value, drift
            else:
                low, low_value, low_slope = trial, value, drift
        if high == _TRIALS.size:
            roots[point] = math.inf
        elif low < 0 or _TRIALS[high] > 2.1 * _TRIALS[low]:
            roots[point] = loading * (variances[high] + noise[point]) / (2 * high_slope)
        else:
            width = _TRIALS[high] - _TRIALS[low]
            chord = (high_value - low_value) / width
            square, cube = 3 * chord - 2 * low_slope - high_slope, low_slope + high_slope - 2 * chord
            part = 1.0
            for _ in range(5):
                value = low_value / width + part * (low_slope + part * (square + part * cube))
                part -= value / (low_slope + part * (2 * square + 3 * part * cube))
            roots[point] = _TRIALS[low] + width * (part if 0 <= part <= 1 else 1.0)
    return roots
