"""The optimal position at any time.

Nothing in the limit depends on the surplus, so at each time the position maximises the rate at which
the certainty equivalent grows. With D the growth of cash to the horizon, that is

    D ((theta - eta) a + g.u) - m D^2 u.S.u / 2.
"""

import numpy as np

from schemas.strategies.portfolio import RiskLimit
from solvers.numerics.arrays import Array
from solvers.strategies.portfolio.feasibility import require_feasible
from solvers.strategies.portfolio.frontier import Frontier, LimitedFrontier
from solvers.strategies.portfolio.market_change import limit_across_change
from solvers.strategies.portfolio.model import Periods, PortfolioModel
from solvers.strategies.portfolio.plan import Plan
from solvers.strategies.portfolio.window import Window


class Strategy:
    """The best retention and investments over time. Raises `IllPosedError` if none meets the limit."""

    def __init__(self, model: PortfolioModel, risk_aversion: float, limit: RiskLimit | None) -> None:
        self.model = model
        self.risk_aversion = risk_aversion
        self._frontier = Frontier(model)
        self._window = Window(model, limit) if limit else None
        self.forces_risk = self._window is not None and not require_feasible(self._window)
        self._limited = LimitedFrontier(self._frontier, self._window) if self._window else None

    def edges(self) -> Array:
        """0, the horizon, and the times between at which the strategy is known not to be smooth."""
        model = self.model
        kinks = [np.full_like(model.rates, self._frontier.corner)]
        edges = [model.starts, np.array([model.horizon])]
        if self._window and self._limited:
            kinks += [self._limited.lowest, self._limited.highest]
            edges.append(self._window.edges())
        with np.errstate(all="ignore"):  # a kink that is never reached comes out infinite or NaN
            reached = model.starts + np.log(np.array(kinks) / self._tolerances(model.starts)) / model.rates
        edges.append(reached[(reached > model.starts) & (reached < model.stops)])
        return np.unique(np.minimum(np.concatenate(edges), model.horizon))

    def plan(self, times: Array, periods: Periods | None = None) -> Plan:
        """The optimum at each time. At a change of market, `periods` can ask for the earlier side."""
        periods = self.model.period(times) if periods is None else periods
        free = self._tolerances(times)
        window, limited = self._window, self._limited
        if window is None or limited is None:
            return self._on_frontier(free, periods)
        spans_change = times > self.model.stops[periods] - window.length
        binds = ~spans_change & (limited.risk(free, periods)[0] > window.amount)
        tolerances = np.where(binds, np.clip(free, limited.lowest[periods], limited.highest[periods]), free)
        plan = self._on_frontier(tolerances, periods)
        plan.binds = binds
        plan.risk, plan.risk_terms = limited.risk(tolerances, periods)
        if spans_change.any():
            limit_across_change(window, plan, np.flatnonzero(spans_change), times, periods, free)
        plan.settle_at(window.amount)
        return plan

    def worth(self, times: Array, periods: Periods) -> tuple[Array, float]:
        """The growth of the certainty equivalent with and without the limit (two rows), and its error."""
        plan = self.plan(times, periods)
        free_mean, free_deviation = self._frontier.moments(self._tolerances(times), periods)
        growth = self.model.growth(times)
        deviation = growth * np.array([plan.deviation, free_deviation])
        gain = growth * (self.model.ceded_margin + np.array([plan.mean, free_mean]))
        return gain - self.risk_aversion * deviation * deviation / 2, plan.error

    def _tolerances(self, times: Array) -> Array:
        return 1 / (self.risk_aversion * self.model.growth(times))

    def _on_frontier(self, tolerances: Array, periods: Periods) -> Plan:
        positions = self._frontier.positions(tolerances, periods)
        return Plan(self.model, positions, *self._frontier.moments(tolerances, periods))
