"""The limit at times whose window spans a change of market, taken in order so that each starts the next."""

import numpy as np
from numpy.typing import NDArray

from solvers.deadline import check_deadline
from solvers.numerics.arrays import Array
from solvers.strategies.portfolio.feasibility import ROUNDING
from solvers.strategies.portfolio.model import Periods
from solvers.strategies.portfolio.multipliers import meet_limit
from solvers.strategies.portfolio.plan import Plan
from solvers.strategies.portfolio.window import LEAST_MULTIPLE, Window, WindowMoments


def limit_across_change(
    window: Window, plan: Plan, rows: NDArray[np.intp], times: Array, periods: Periods, tolerances: Array
) -> None:
    """Apply the limit to those `rows` of a plan that ignores it there."""
    rows = rows[np.argsort(times[rows], kind="stable")]
    search = _Search(window, plan.positions[rows[0]])
    for batch, moments in window.moments(times[rows]):
        these = rows[batch]
        plan.binds[these] = window.risk(moments, plan.positions[these])[0] > window.amount
        for index in np.flatnonzero(plan.binds[these]).tolist():
            check_deadline()
            row = these[index]
            position, period = plan.positions[row], periods[row]
            error = search.fill(position, moments, index, period, tolerances[row])
            plan.error = max(plan.error, error)
            plan.mean[row] = window.model.returns[period] @ position
            plan.deviation[row] = np.sqrt(position @ window.model.joint_covariances[period] @ position)
        plan.risk[these], plan.risk_terms[these] = window.risk(moments, plan.positions[these])


class _Search:
    """Remembers the assets held and the multipliers from one time to the next."""

    def __init__(self, window: Window, first_position: Array) -> None:
        self._window = window
        self._held = (first_position > 0) | (not window.model.long_only)
        self._held[0] = True
        self._guess = np.array([1 / window.length, window.length])

    def fill(
        self, position: Array, moments: WindowMoments, index: int, period: int, tolerance: float
    ) -> float:
        """Overwrite `position` with the optimum under row `index` of `moments`, and return its error."""
        window, model, sure_gain = self._window, self._window.model, moments.sure_gain[index]
        error = meet_limit(
            window.model.returns[period],
            window.model.joint_covariances[period],
            moments.mean[index],
            moments.covariance[index],
            max(window.multiple, LEAST_MULTIPLE),
            (window.amount + sure_gain) / tolerance,
            4 * ROUNDING * (abs(window.amount) + abs(sure_gain)) / tolerance,
            model.claims_volatility / tolerance,
            model.long_only,
            self._held,
            self._guess,
            position,
        )
        position *= tolerance
        # The last Newton step may cross a bound by a hair.
        position[0] = min(position[0], model.claims_volatility)
        if model.long_only:
            np.maximum(position, 0.0, out=position)
        return error
