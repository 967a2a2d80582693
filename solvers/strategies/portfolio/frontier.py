"""The best positions within one period.

While a window lies inside one period, its mean and variance are multiples of the period's own. So
with or without the limit, the best position is on the mean-variance frontier

    b q = min(b, tolerance * eta a / b),    p = tolerance * v,    v = the tangency portfolio.

Without the limit, tolerance = 1 / (m D(t)). The limit clips it to an interval that does not depend on t.
"""

import math

import numpy as np

from solvers.deadline import check_deadline
from solvers.numerics.arrays import Array
from solvers.strategies.portfolio.model import Periods, PortfolioModel, tangency
from solvers.strategies.portfolio.window import Window, annuity, net_risk


class Frontier:
    """The frontier of every period, indexed by risk tolerance."""

    def __init__(self, model: PortfolioModel) -> None:
        self.volatility = model.claims_volatility
        self.claims_sharpe = model.retained_margin / self.volatility
        # The tolerance from which every claim is kept.
        self.corner = self.volatility / self.claims_sharpe if self.claims_sharpe else math.inf
        self.portfolios = np.empty_like(model.excess_returns)
        for period, returns in enumerate(model.excess_returns):
            check_deadline()
            self.portfolios[period] = tangency(returns, model.covariances[period], model.long_only)
        self.sharpes = np.sqrt(np.vecdot(self.portfolios, model.excess_returns))

    def positions(self, tolerances: Array, periods: Periods) -> Array:
        return np.column_stack([self._kept(tolerances), tolerances[:, None] * self.portfolios[periods]])

    def moments(self, tolerances: Array, periods: Periods) -> tuple[Array, Array]:
        """The yearly excess return and standard deviation of those positions."""
        kept, sharpes = self._kept(tolerances), self.sharpes[periods]
        invested = tolerances * sharpes
        return kept * self.claims_sharpe + invested * sharpes, np.hypot(kept, invested)

    def _kept(self, tolerances: Array) -> Array:
        return np.minimum(self.volatility, tolerances * self.claims_sharpe)


class LimitedFrontier:
    """The part of each period's frontier that meets a feasible limit."""

    def __init__(self, frontier: Frontier, window: Window) -> None:
        model = window.model
        self._frontier = frontier
        self._mean_weights = annuity(model.rates, window.length)
        self._spread_weights = window.multiple * np.sqrt(annuity(2 * model.rates, window.length))
        self._sure_gains = model.ceded_margin * self._mean_weights
        self.lowest, self.highest = np.zeros_like(model.rates), np.full_like(model.rates, math.inf)
        holds_window = (model.starts <= model.stops - window.length) & (model.starts <= model.horizon)
        for period in np.flatnonzero(holds_window).tolist():
            budget = window.amount + self._sure_gains[period]
            self.lowest[period], self.highest[period] = self._interval(period, budget)

    def risk(self, tolerances: Array, periods: Periods) -> tuple[Array, Array]:
        """The risk of the frontier's positions, and the size of the terms that make it up."""
        mean, deviation = self._frontier.moments(tolerances, periods)
        return net_risk(
            self._sure_gains[periods],
            self._mean_weights[periods] * mean,
            self._spread_weights[periods] * deviation,
        )

    def _interval(self, period: int, budget: float) -> tuple[float, float]:
        """The tolerances that add at most `budget` to the risk of ceding all and holding cash."""
        frontier = self._frontier
        sharpe = math.hypot(frontier.claims_sharpe, frontier.sharpes[period])
        slope = sharpe * (self._spread_weights[period] - self._mean_weights[period] * sharpe)
        # Up to the corner, the added risk is slope * tolerance.
        if slope > 0 and budget <= slope * frontier.corner:
            return 0.0, max(budget, 0.0) / slope
        lowest, highest = self._interval_keeping_all(period, budget)
        if slope >= 0 or budget >= 0:
            return 0.0, highest
        return (budget / slope if budget >= slope * frontier.corner else lowest), highest

    def _interval_keeping_all(self, period: int, budget: float) -> tuple[float, float]:
        """The same past the corner: spread * hypot(1, x) <= room + reward * x, x = tolerance * sharpe / b."""
        frontier = self._frontier
        sharpe, spread = frontier.sharpes[period], self._spread_weights[period]
        if sharpe == 0:
            return frontier.corner, math.inf
        reward = self._mean_weights[period] * sharpe
        room = budget / frontier.volatility + self._mean_weights[period] * frontier.claims_sharpe
        curvature = (spread - reward) * (spread + reward)
        root = spread * np.sqrt(max(room**2 - curvature, 0.0))
        # Each root is written in the form that does not cancel.
        if room > 0:
            lowest = (spread - room) * (spread + room) / (room * reward + root)
        else:
            lowest = (room * reward - root) / curvature
        highest = (room * reward + root) / curvature if curvature > 0 else math.inf
        return lowest * frontier.volatility / sharpe, highest * frontier.volatility / sharpe
