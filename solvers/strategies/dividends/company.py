"""A request's parameters, as the solvers use them."""

from dataclasses import dataclass

from schemas.strategies.dividends import DividendsRequest
from solvers.severity import Distribution, distribution, require_finite_mean

SEVERITY = "/catastrophes/severity"


@dataclass(frozen=True)
class Jumps:
    rate: float
    size: Distribution
    gains: bool

    @property
    def yearly_mean(self) -> float:
        return self.rate * self.size.mean


@dataclass(frozen=True)
class Company:
    drift: float
    volatility: float
    discount_rate: float
    reinsured: bool
    jumps: Jumps | None

    @classmethod
    def from_request(cls, request: DividendsRequest) -> "Company":
        jumps, given = None, request.catastrophes
        if given and given.rate > 0 and given.scale > 0:
            size = distribution(given.severity, SEVERITY)
            require_finite_mean(size, SEVERITY)
            jumps = Jumps(given.rate, size.scaled(given.scale), given.direction == "gain")
        return cls(request.drift, request.volatility, request.discount_rate, request.reinsurance, jumps)

    @property
    def steady_drift(self) -> float:
        """P, the drift between catastrophes."""
        if self.jumps is None:
            return self.drift
        return self.drift + (-1 if self.jumps.gains else 1) * self.jumps.yearly_mean
