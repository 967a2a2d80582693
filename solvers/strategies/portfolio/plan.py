"""The strategy at a set of times."""

import numpy as np

from solvers.numerics.arrays import Array
from solvers.strategies.portfolio.model import Periods, PortfolioModel


class Plan:
    """A position (b q, p) for each time, with its yearly excess return and standard deviation.

    Without a limit `risk` is 0. `risk_terms` is the size of the terms that sum to it, and `error` how
    far, at worst and relatively, the conditions for an optimum are from holding.
    """

    def __init__(self, model: PortfolioModel, positions: Array, mean: Array, deviation: Array) -> None:
        self._claims_volatility = model.claims_volatility
        self.positions, self.mean, self.deviation = positions, mean, deviation
        self.risk, self.risk_terms = np.zeros_like(mean), np.zeros_like(mean)
        self.binds = np.zeros(mean.size, dtype=bool)
        self.error = 0.0

    @classmethod
    def of(cls, model: PortfolioModel, positions: Array, periods: Periods) -> "Plan":
        variance = np.empty(len(positions))
        for period in np.unique(periods).tolist():
            held = positions[periods == period]
            variance[periods == period] = np.vecdot(held @ model.joint_covariances[period], held)
        return cls(model, positions, np.vecdot(positions, model.returns[periods]), np.sqrt(variance))

    @property
    def retention(self) -> Array:
        return self.positions[:, 0] / self._claims_volatility

    @property
    def risky_amounts(self) -> Array:
        return self.positions[:, 1:] + 0.0  # turns -0.0 into 0.0

    def settle_at(self, amount: float) -> None:
        """Report a binding limit as met exactly, and count the difference as error."""
        measurable = self.binds & (self.risk_terms != 0)
        missed = np.abs(self.risk[measurable] - amount) / self.risk_terms[measurable]
        self.error = float(np.max(missed, initial=self.error))
        self.risk[self.binds] = amount
