"""The one table of what cedent computes. Routers, batches, sweeps, the CLI and the web page all read it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast, get_type_hints

from schemas.base import Schema
from schemas.diagnostics import Result
from service.http.problems import Refusal
from solvers.pricing.layer import solve_layer
from solvers.pricing.tower import solve_tower
from solvers.risk.aggregate import solve_aggregate
from solvers.risk.ruin import solve_ruin
from solvers.simulation import (
    simulate_dividends,
    simulate_equilibrium,
    simulate_investment,
    simulate_portfolio,
    simulate_retention,
)
from solvers.strategies.dividends import solve_dividends
from solvers.strategies.equilibrium import solve_equilibrium
from solvers.strategies.investment import solve_investment
from solvers.strategies.portfolio import solve_portfolio
from solvers.strategies.retention import solve_retention


@dataclass(frozen=True)
class Operation:
    """The request and result types are those that `solve` declares; the examples are the request's."""

    route: str
    question: str
    solve: Callable[[Any], Result]

    @property
    def group(self) -> str:
        return self.route.split("/")[2]

    @property
    def name(self) -> str:
        """What the CLI calls it."""
        last = self.route.split("/")[3]
        return f"simulate-{last}" if self.group == "simulations" else last

    @cached_property
    def request(self) -> type[Schema]:
        return cast(type[Schema], get_type_hints(self.solve)["request"])

    @cached_property
    def result(self) -> type[Result]:
        return cast(type[Result], get_type_hints(self.solve)["return"])

    @property
    def examples(self) -> list[dict[str, Any]]:
        return examples_of(self.request)


OPERATIONS = (
    Operation("/v1/strategies/retention", "How much should we retain?", solve_retention),
    Operation("/v1/strategies/equilibrium", "What will the reinsurer charge?", solve_equilibrium),
    Operation("/v1/strategies/dividends", "When do we pay dividends?", solve_dividends),
    Operation("/v1/strategies/investment", "How do we invest?", solve_investment),
    Operation("/v1/strategies/portfolio", "How do we invest within a risk limit?", solve_portfolio),
    Operation("/v1/pricing/layer", "What is this layer worth?", solve_layer),
    Operation("/v1/pricing/tower", "What does our programme leave us with?", solve_tower),
    Operation("/v1/risk/aggregate", "How bad can a year be?", solve_aggregate),
    Operation("/v1/risk/ruin", "How likely is ruin?", solve_ruin),
    Operation("/v1/simulations/retention", "Does the retention hold up?", simulate_retention),
    Operation("/v1/simulations/equilibrium", "Does the equilibrium hold up?", simulate_equilibrium),
    Operation("/v1/simulations/dividends", "Do the dividends hold up?", simulate_dividends),
    Operation("/v1/simulations/investment", "Does the investment hold up?", simulate_investment),
    Operation("/v1/simulations/portfolio", "Does the portfolio hold up?", simulate_portfolio),
)

FIT_ROUTE = "/v1/claims/fit"

BY_NAME = {operation.name: operation for operation in OPERATIONS}
_BY_ROUTE = {operation.route: operation for operation in OPERATIONS}


def operation_at(route: str) -> Operation:
    """The operation that a batch item or a sweep names."""
    if route not in _BY_ROUTE:
        raise Refusal.invalid("/route", f"There is no such JSON route. Choose one of {', '.join(_BY_ROUTE)}.")
    return _BY_ROUTE[route]


def examples_of(request: type[Schema]) -> list[dict[str, Any]]:
    return cast(dict[str, list[dict[str, Any]]], request.model_config["json_schema_extra"])["examples"]
