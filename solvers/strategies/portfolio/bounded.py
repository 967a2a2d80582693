"""The strategy under `bounds` on the retention, on each asset and on their total (Liu and others' 3.2).

The best positions of a period still lie on one mean-variance frontier, but it has no closed form. While a
window lies inside one period, a binding limit holds the position at one end of a stretch of that frontier.
"""

import math

import numpy as np

from schemas.strategies.portfolio import Bounds, RiskLimit
from solvers.deadline import check_deadline
from solvers.numerics.arrays import Array, Points
from solvers.strategies.portfolio.active_set import Mandate
from solvers.strategies.portfolio.bounded_limit import (
    ExposureFields,
    best_positions,
    least_risk_within,
    meet_limit_within,
)
from solvers.strategies.portfolio.feasibility import UNBOUNDED, require_feasible
from solvers.strategies.portfolio.model import Periods, PortfolioModel
from solvers.strategies.portfolio.plan import Plan
from solvers.strategies.portfolio.strategy import Strategy
from solvers.strategies.portfolio.window import LEAST_MULTIPLE, Window, WindowMoments

_BATCH = 64
# A position this much smaller than the best one without the limit is rounding about 0.
_NOTHING = 1e-20


class BoundedStrategy(Strategy):
    def __init__(
        self, model: PortfolioModel, risk_aversion: float, limit: RiskLimit | None, bounds: Bounds
    ) -> None:
        super().__init__(model, risk_aversion, limit)
        self._mandate = _mandate(model, bounds)
        may_hold_nothing = not self._mandate.position.any()
        if self.window:
            self.forces_risk = not require_feasible(self.window, self._least_risk, may_hold_nothing)

    def free_plan(self, times: Array, periods: Periods) -> Plan:
        model, tolerances = self.model, self.tolerances(times)
        positions = np.empty((times.size, self._mandate.position.size))
        for period in np.unique(periods).tolist():
            market, rows = (
                (model.returns[period], model.joint_covariances[period]),
                np.flatnonzero(periods == period),
            )
            for batch in np.array_split(rows, rows.size // _BATCH + 1):
                check_deadline()
                positions[batch] = best_positions(self._mandate[:], *market, tolerances[batch])
        return Plan.of(model, positions, periods)

    def limited_plan(self, window: Window, free: Plan, times: Array, periods: Periods) -> Plan:
        order = np.argsort(times, kind="stable")
        positions, risks = free.positions.copy(), np.empty((2, times.size))
        binds, guess = np.zeros(times.size, dtype=bool), np.zeros(2)
        # By period, the end of its stretch that was last met: its deviation, from which side and position.
        ends: dict[int, tuple[float, float, Array]] = {}
        for batch, moments in window.moments(times[order]):
            rows = order[batch]
            binds[rows] = window.risk(moments, positions[rows])[0] > window.amount
            for index in np.flatnonzero(binds[rows]).tolist():
                row, period = rows[index], int(periods[rows[index]])
                inside = times[row] <= self.model.stops[period] - window.length
                if (
                    inside
                    and period in ends
                    and (free.deviation[row] - ends[period][0]) * ends[period][1] > 0
                ):
                    positions[row] = ends[period][2]
                    continue
                positions[row] = self._meet_limit(window, moments, index, times[row], period, guess)
                positions[row] *= np.abs(positions[row]).max() > _NOTHING * np.abs(free.positions[row]).max()
                deviation = math.sqrt(positions[row] @ self.model.joint_covariances[period] @ positions[row])
                ends[period] = deviation, np.sign(free.deviation[row] - deviation), positions[row]
            risks[:, rows] = window.risk(moments, positions[rows])
        plan = Plan.of(self.model, positions, periods)
        plan.binds, (plan.risk, plan.risk_terms) = binds, risks
        return plan

    def _meet_limit(
        self, window: Window, moments: WindowMoments, index: int, time: Points, period: int, guess: Array
    ) -> Array:
        check_deadline()
        meet_limit_within(
            self._mandate[:],
            self.model.returns[period],
            self.model.joint_covariances[period] / self.tolerances(np.asarray(time)),
            self._exposure(window, moments, index),
            window.amount + moments.sure_gain[index],
            guess,
        )
        return self._mandate.position

    def _least_risk(self, window: Window, moments: WindowMoments) -> Array:
        least = np.empty_like(moments.sure_gain)
        for index, sure_gain in enumerate(moments.sure_gain.tolist()):
            check_deadline()
            # Afresh each time, since a search without end leaves the position far out.
            start = self._mandate._replace(
                position=self._mandate.position.copy(), free=self._mandate.free.copy()
            )
            risk, beyond = least_risk_within(start[:], self._exposure(window, moments, index))
            least[index] = UNBOUNDED * (1 + beyond) if beyond > 0 else risk - sure_gain
        return least

    def _exposure(self, window: Window, moments: WindowMoments, index: int) -> ExposureFields:
        multiple = max(window.multiple, LEAST_MULTIPLE)
        return moments.mean[index], moments.covariance[index], multiple, self.model.claims_volatility


def _mandate(model: PortfolioModel, bounds: Bounds) -> Mandate:
    """The bounds on u = (b q, p), and a position within them: 0 if that is allowed."""
    least, most = bounds.amounts(model.excess_returns.shape[1], model.long_only)
    lower = np.array([model.claims_volatility * bounds.retention_min, *least])
    upper = np.array([model.claims_volatility * bounds.retention_max, *most])
    total_max = math.inf if bounds.total_max is None else bounds.total_max
    position = np.clip(0.0, lower, upper)
    for asset in range(1, position.size):
        position[asset] = max(position[asset] - max(position[1:].sum() - total_max, 0.0), lower[asset])
    return Mandate(lower, upper, total_max, position, np.append(lower < upper, True))
