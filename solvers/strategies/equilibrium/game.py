"""The equilibrium of Bazyari's game between an insurer and its reinsurer.

The insurer keeps the retention that makes ruin least likely at the loading in force. The reinsurer's
profit rises with its loading by (1 - V') times the claims ceded, so it charges the lowest loading
where V' > 1 and the highest elsewhere. V' crosses 1 at most once, downwards, at the switch surplus.

Under the standard deviation principle the mean claim cancels, and the game is the one with constant
claims of size sqrt(E X^2), the retention being the share kept.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from schemas.strategies.equilibrium import EquilibriumRequest
from solvers.errors import NumericalError
from solvers.numerics.arrays import Array
from solvers.numerics.quadrature import geometric_edges
from solvers.numerics.riccati import Curve
from solvers.numerics.roots import find_root
from solvers.numerics.scale_function import RuinCurve, approach
from solvers.severity import Distribution, require_finite_mean, require_finite_variance
from solvers.strategies.equilibrium.reinsurer import Reinsurer
from solvers.strategies.retention.insurer import Insurer

# For each panel: the usual one, and one for a switch so sensitive that the usual one falls short.
_TOLERANCE, _FINE_TOLERANCE = 3e-9, 1e-11
_SHORTFALL = 3e-6
_HALVING = 1 - 0.5 ** np.arange(1, 30)


@dataclass(frozen=True)
class Equilibrium:
    """Surpluses, retentions and values are in units of `unit`. `error` is relative, for all of them."""

    unit: float
    cheap: Reinsurer
    dear: Reinsurer
    switch: float
    value_below: Curve | None
    value_above: Curve
    error: float

    def retention(self, surplus: Array) -> Array:
        """The insurer's answer to the price in force, not capped at the largest claim."""
        return self._by_side(surplus, self.cheap.insurer.root, self.dear.insurer.root)

    def value(self, surplus: Array) -> Array:
        """The reinsurer's expected discounted profit."""
        first = self.value_below or self.value_above
        value = self._by_side(surplus, first, self.value_above)
        # Removing the rounding at 0 keeps values next to it right in relative terms.
        value[surplus < first.edges[1]] -= first(0.0)
        value = np.where(surplus < self.value_above.edges[-1], value, self.dear.value_near_safety(surplus))
        return np.where(surplus > 0, np.clip(value, 0.0, self.dear.perpetuity), 0.0)

    def ruin_curve(self) -> RuinCurve:
        cheap, dear = self.cheap.insurer, self.dear.insurer
        final, tail = approach(dear.safe_surplus, dear.exponent)
        below = np.append(self.cheap.kinks, cheap.safe_surplus * _HALVING) if self.switch else np.empty(0)
        above = np.concatenate([geometric_edges(2.0, final[0]), self.dear.kinks, final])
        edges = np.concatenate([[0.0, self.switch], below[below < self.switch], above[above > self.switch]])
        exponent = partial(self._by_side, below=cheap.exponent, above=dear.exponent)
        return RuinCurve(exponent, edges[edges <= final[-1]], tail)

    def _by_side(
        self, surplus: Array, below: Callable[[Array], Array], above: Callable[[Array], Array]
    ) -> Array:
        return np.piecewise(surplus, [surplus < self.switch], [below, above])


class _ShareBuyer(Insurer):
    """With constant claims and a riskless asset, the best retention is explicit."""

    def root(self, surplus: Array) -> Array:
        price = self.claim_rate * self.reinsurance_loading
        share = 2 * self.asset_return * np.maximum(self.safe_surplus - surplus, 0.0) / price
        return np.where(share < 1, share, price / (2 * self.gross_drift(surplus)))


def find_equilibrium(request: EquilibriumRequest, claim: Distribution) -> Equilibrium:
    """Both strategies for a request whose severity is `claim`."""
    unit, cheap, dear = _players(request, claim)
    found = _play(unit, cheap, dear)
    if found.error <= _SHORTFALL:
        return found
    finer = _play(unit, replace(cheap, tolerance=_FINE_TOLERANCE), replace(dear, tolerance=_FINE_TOLERANCE))
    return min(finer, found, key=lambda each: each.error)


def _play(unit: float, cheap: Reinsurer, dear: Reinsurer) -> Equilibrium:
    upper, error = dear.from_safety()
    target = upper.unit_slope_value
    switch, switch_value, value_below = 0.0, 0.0, None
    if target(0.0) > 0:  # at the high price alone, V' would start above 1
        lower, lower_error = cheap.from_ruin(target)
        switch, sensitivity = _crossing(lower.unit_slope_value, target, cheap.insurer)
        error = (error + lower_error) * (1 + sensitivity)
        if switch > 0:
            switch_value = float(target(switch))
            value_below, below_error = cheap.value(lower, switch, switch_value, above=False)
            error += below_error
    value_above, above_error = dear.value(upper, switch, switch_value, above=True)
    return Equilibrium(unit, cheap, dear, switch, value_below, value_above, error + above_error)


def _players(request: EquilibriumRequest, claim: Distribution) -> tuple[float, Reinsurer, Reinsurer]:
    """The unit of money, and the reinsurer at its lowest and its highest loading."""
    require_finite_mean(claim)
    buyer = Insurer
    if request.premium_principle == "standard_deviation":
        require_finite_variance(claim, "the standard deviation principle gives them no premium")
        buyer, unit, scaled = _ShareBuyer, math.sqrt(claim.second_moment), Distribution.constant(1.0)
    else:
        unit, scaled = claim.mean, claim.scaled(1 / claim.mean)
    cheap, dear = (
        Reinsurer(
            buyer(scaled, request.claims.rate, request.premium_loading, loading, request.risk_free_rate),
            request.discount_rate,
            _TOLERANCE,
        )
        for loading in (request.reinsurance_loading_min, request.reinsurance_loading_max)
    )
    return unit, cheap, dear


def _crossing(lower: Curve, upper: Curve, insurer: Insurer) -> tuple[float, float]:
    """Where `lower` first reaches `upper`, and how much that magnifies their relative errors."""
    edges = lower.edges
    passed = np.flatnonzero(lower(edges) >= upper(edges))
    if not passed.size:
        raise NumericalError("the switch is too close to the safe surplus to resolve")
    if passed[0] == 0:
        return 0.0, 0.0

    def lead(surplus: float) -> float:
        return float(lower(surplus) - upper(surplus))

    low, high = edges[passed[0] - 1], edges[passed[0]]
    switch = find_root(lead, low, high)
    step = 1e-3 * (high - low)
    shift = 2 * step * float(upper(switch)) / abs(lead(switch + step) - lead(switch - step))
    # A shift of the switch changes the log of the ruin probability by at most the exponent times it.
    return switch, shift * (float(insurer.exponent(np.array([switch]))[0]) + 1 / high)
