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

from solvers.deadline import check_deadline
from solvers.numerics.arrays import Array, Points
from solvers.severity import Distribution

# Retentions from which Newton's method starts, in mean claims: close together where they are usual.
_TRIALS = 2.0 ** np.concatenate(
    [np.arange(-72, -8), np.arange(-8, 16, 0.2), np.arange(16, 64), np.linspace(64, 480, 24)]
)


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
            open_ = open_[np.abs(improved - previous) > 1e-6 * improved]  # the error is this squared
        raise ArithmeticError("the retention did not converge")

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
        """Each trial's second moment, and its drift over ceding all (if small) or keeping all (if large)."""
        first, second = self.claim.limited_moments(_TRIALS)
        first[_TRIALS > 1] = -self.claim.stop_loss(_TRIALS[_TRIALS > 1])
        return second, self._price * first

    def _first_guess(self, surplus: Array) -> Array:
        """A Newton step from the least trial above the root, which bisection finds."""
        seconds, gains = self._trial_moments
        all_ceded, all_kept = -self._shortfall(surplus), self.gross_drift(surplus)

        def step(trial: np.typing.NDArray[np.intp]) -> Array:
            drift = gains[trial] + np.where(_TRIALS[trial] > 1, all_kept, all_ceded)
            half_variance = self.variance(seconds[trial], surplus) / 2
            return np.asarray(self.reinsurance_loading * half_variance / np.maximum(drift, 0))

        trial = np.full(surplus.size, _TRIALS.size - 1)
        for stride in (128, 64, 32, 16, 8, 4, 2, 1):
            lower = trial - stride
            trial = np.where(step(lower) <= _TRIALS[lower], lower, trial)
        return step(trial)

    def surpluses_at(self, retention: Array) -> Array:
        """Every positive surplus at which the root is one of these retentions, ascending."""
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
