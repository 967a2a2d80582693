"""The optimal position at any time.

Nothing in the limit depends on the surplus, so at each time the position maximises the rate at which
the certainty equivalent grows: D (k + g.u) - m D^2 u.S.u / 2, with D the growth of cash to the horizon.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from schemas.portfolio import RiskLimit
from solvers.deadline import check_deadline
from solvers.numerics.arrays import Array
from solvers.portfolio.feasibility import ROUNDING, require_feasible
from solvers.portfolio.frontier import Frontier, LimitedFrontier
from solvers.portfolio.model import Periods, PortfolioModel
from solvers.portfolio.straddle import meet_limit
from solvers.portfolio.window import Window

# The multiplier equations divide by z, which is 0 for a VaR at 50%.
_LEAST_MULTIPLE = 1e-15


@dataclass
class Plan:
    """A row for each time. `error` is how far the optimality conditions are from holding, at worst."""

    positions: Array
    mean: Array
    deviation: Array
    risk: Array
    binds: NDArray[np.bool_]
    error: float = 0.0


class Strategy:
    """The best retention and investments over time. Raises `IllPosedError` if none meets the limit."""

    def __init__(self, model: PortfolioModel, risk_aversion: float, limit: RiskLimit | None) -> None:
        self.model = model
        self.risk_aversion = risk_aversion
        self._frontier = Frontier(model)
        self._window = Window(model, limit) if limit else None
        self.forces_risk = self._window is not None and not require_feasible(self._window)
        self._limited = LimitedFrontier(self._frontier, self._window) if self._window else None

    def controls(self, times: Array) -> tuple[Array, Array, Plan]:
        """The retention and the risky amounts at each time, and the plan that they come from."""
        plan = self.plan(times, self.model.period(times))
        return plan.positions[:, 0] / self.model.claims_volatility, plan.positions[:, 1:] + 0.0, plan

    def edges(self) -> Array:
        """0, the horizon, and the times between at which the strategy is known not to be smooth."""
        model = self.model
        kinks = [np.full_like(model.rates, self._frontier.corner)]
        edges = [model.starts, np.array([model.horizon])]
        if self._window and self._limited:
            kinks += [self._limited.lowest, self._limited.highest]
            edges.append(self._window.edges())
        reached = model.starts + np.log(np.array(kinks) / self._tolerances(model.starts)) / model.rates
        edges.append(reached[(reached > model.starts) & (reached < model.stops)])
        return np.unique(np.minimum(np.concatenate(edges), model.horizon))

    def worth(self, times: Array, periods: Periods) -> tuple[Array, float]:
        """The growth of the certainty equivalent with and without the limit (two rows), and its error."""
        plan = self.plan(times, periods)
        free_mean, free_deviation = self._frontier.moments(self._tolerances(times), periods)
        growth = self.model.growth(times)
        mean, deviation = (
            np.array([plan.mean, free_mean]),
            growth * np.array([plan.deviation, free_deviation]),
        )
        penalty = self.risk_aversion * deviation * deviation / 2
        return growth * (self.model.ceded_margin + mean) - penalty, plan.error

    def plan(self, times: Array, periods: Periods) -> Plan:
        """The optimum at each time. At a change of market, `periods` says which side is meant."""
        free = self._tolerances(times)
        window, limited = self._window, self._limited
        if window is None or limited is None:
            return self._on_frontier(free, periods)
        straddles = times > self.model.stops[periods] - window.length
        binds = ~straddles & (limited.risk(free, periods)[0] > window.amount)
        tolerances = np.where(binds, np.clip(free, limited.lowest[periods], limited.highest[periods]), free)
        plan = self._on_frontier(tolerances, periods)
        plan.binds = binds
        plan.risk, terms = limited.risk(tolerances, periods)
        if straddles.any():
            rows = np.flatnonzero(straddles)
            rows = rows[np.argsort(times[rows], kind="stable")]
            terms[rows] = self._limit_straddling(window, plan, rows, times[rows], periods[rows])
        missed = np.abs(plan.risk - window.amount) / np.maximum(terms, math.ulp(0.0))
        plan.error = float(np.max(missed[plan.binds & (terms > 0)], initial=plan.error))
        plan.risk[plan.binds] = window.amount
        return plan

    def _tolerances(self, times: Array) -> Array:
        return 1 / (self.risk_aversion * self.model.growth(times))

    def _on_frontier(self, tolerances: Array, periods: Periods) -> Plan:
        mean, deviation = self._frontier.moments(tolerances, periods)
        unlimited = np.full_like(mean, math.nan), np.zeros(mean.size, dtype=bool)
        return Plan(self._frontier.positions(tolerances, periods), mean, deviation, *unlimited)

    def _limit_straddling(
        self, window: Window, plan: Plan, rows: NDArray[np.intp], times: Array, periods: Periods
    ) -> Array:
        """Apply the limit to those `rows`, in order of time. Return the size of the risk's terms."""
        terms = np.empty_like(times)
        tolerances = self._tolerances(times)
        held, guess = plan.positions[rows[0]] >= 0, np.array([1 / window.length, window.length])
        held |= not self.model.long_only
        lowest = np.zeros(held.size) if self.model.long_only else np.full(held.size, -math.inf)
        cap = self.model.claims_volatility
        for batch, moments in window.moments(times):
            positions = plan.positions[rows[batch]]
            binds = window.risk(moments, positions)[0] > window.amount
            for index in np.flatnonzero(binds).tolist():
                check_deadline()
                row, period, tolerance = (each[batch.start + index] for each in (rows, periods, tolerances))
                returns, covariance = window.returns[period], window.covariances[period]
                position, sure_gain = positions[index], moments.sure_gain[index]
                error = meet_limit(
                    returns,
                    covariance,
                    moments.mean[index],
                    moments.covariance[index],
                    max(window.multiple, _LEAST_MULTIPLE),
                    (window.amount + sure_gain) / tolerance,
                    4 * ROUNDING * (abs(window.amount) + abs(sure_gain)) / tolerance,
                    cap / tolerance,
                    self.model.long_only,
                    held,
                    guess,
                    position,
                )
                np.maximum(position * tolerance, lowest, out=position)
                position[0] = min(position[0], cap)
                plan.mean[row], plan.deviation[row] = (
                    returns @ position,
                    np.sqrt(position @ covariance @ position),
                )
                plan.error = max(plan.error, error)
            plan.positions[rows[batch]], plan.binds[rows[batch]] = positions, binds
            plan.risk[rows[batch]], terms[batch] = window.risk(moments, positions)
        return terms
