"""The optimal position at any time.

Nothing in the limit depends on the surplus, so at each time the position maximises the rate at which
the certainty equivalent grows. With D the growth of cash to the horizon, that is

    D ((theta - eta) a + g.u) - m D^2 u.S.u / 2.
"""

from abc import ABC, abstractmethod

import numpy as np

from schemas.strategies.portfolio import RiskLimit
from solvers.numerics.arrays import Array
from solvers.strategies.portfolio.feasibility import least_risk_without_bounds, require_feasible
from solvers.strategies.portfolio.frontier import Frontier, LimitedFrontier
from solvers.strategies.portfolio.market_change import limit_across_change
from solvers.strategies.portfolio.model import Periods, PortfolioModel
from solvers.strategies.portfolio.plan import Plan
from solvers.strategies.portfolio.window import Window


class Strategy(ABC):
    """The best retention and investments over time. Raises `IllPosedError` if none meets the limit."""

    def __init__(self, model: PortfolioModel, risk_aversion: float, limit: RiskLimit | None) -> None:
        self.model = model
        self.risk_aversion = risk_aversion
        self.window = Window(model, limit) if limit else None
        self.forces_risk = False

    @abstractmethod
    def free_plan(self, times: Array, periods: Periods) -> Plan:
        """The optimum without the limit. At a change of market, `periods` can ask for the earlier side."""

    @abstractmethod
    def limited_plan(self, window: Window, free: Plan, times: Array, periods: Periods) -> Plan:
        """The optimum within the limit, with its risk and where the limit binds."""

    def edges(self) -> Array:
        """0, the horizon, and the times between at which the strategy is known not to be smooth."""
        if self.window:
            return self.window.edges()
        return np.unique(np.minimum(np.append(self.model.starts, self.model.horizon), self.model.horizon))

    def plans(self, times: Array, periods: Periods) -> tuple[Plan, Plan]:
        """The optimum at each time, with the limit and without."""
        free = self.free_plan(times, periods)
        if self.window is None:
            return free, free
        plan = self.limited_plan(self.window, free, times, periods)
        plan.settle_at(self.window.amount)
        return plan, free

    def worth(self, times: Array, periods: Periods) -> tuple[Array, float]:
        """The growth of the certainty equivalent with and without the limit (two rows), and its error."""
        plan, free = self.plans(times, periods)
        growth = self.model.growth(times)
        deviation = growth * np.array([plan.deviation, free.deviation])
        gain = growth * (self.model.ceded_margin + np.array([plan.mean, free.mean]))
        return gain - self.risk_aversion * deviation * deviation / 2, plan.error

    def tolerances(self, times: Array) -> Array:
        return 1 / (self.risk_aversion * self.model.growth(times))


class FrontierStrategy(Strategy):
    """With no bounds but `long_only`, the frontier and the limit's stretch of it have closed forms."""

    def __init__(self, model: PortfolioModel, risk_aversion: float, limit: RiskLimit | None) -> None:
        super().__init__(model, risk_aversion, limit)
        self._frontier = Frontier(model)
        self._kinks = [np.full_like(model.rates, self._frontier.corner)]
        if self.window:
            self.forces_risk = not require_feasible(self.window, least_risk_without_bounds)
            self._limited = LimitedFrontier(self._frontier, self.window)
            self._kinks += [self._limited.lowest, self._limited.highest]

    def edges(self) -> Array:
        model = self.model
        with np.errstate(all="ignore"):  # a kink that is never reached comes out infinite or NaN
            reached = (
                model.starts + np.log(np.array(self._kinks) / self.tolerances(model.starts)) / model.rates
            )
        reached = reached[(reached > model.starts) & (reached < model.stops)]
        return np.union1d(super().edges(), np.minimum(reached, model.horizon))

    def free_plan(self, times: Array, periods: Periods) -> Plan:
        return self._on_frontier(self.tolerances(times), periods)

    def limited_plan(self, window: Window, free: Plan, times: Array, periods: Periods) -> Plan:
        wanted, limited = self.tolerances(times), self._limited
        spans_change = times > self.model.stops[periods] - window.length
        binds = ~spans_change & (limited.risk(wanted, periods)[0] > window.amount)
        tolerances = np.where(
            binds, np.clip(wanted, limited.lowest[periods], limited.highest[periods]), wanted
        )
        plan = self._on_frontier(tolerances, periods)
        plan.binds = binds
        plan.risk, plan.risk_terms = limited.risk(tolerances, periods)
        if spans_change.any():
            limit_across_change(window, plan, np.flatnonzero(spans_change), times, periods, wanted)
        return plan

    def _on_frontier(self, tolerances: Array, periods: Periods) -> Plan:
        positions = self._frontier.positions(tolerances, periods)
        return Plan(self.model, positions, *self._frontier.moments(tolerances, periods))
