"""The one table of what cedent computes. Routers, batches, sweeps, the CLI and the web page all read it.

A route's path says where its code is: /v1/pricing/layer is `solve_layer` in `solvers.pricing.layer`, with
`LayerRequest` in `schemas.pricing.layer`. Each is imported on first use, so a command loads only its own.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pkgutil import resolve_name
from typing import Any, cast, get_type_hints

from schemas.base import Schema
from schemas.diagnostics import Result


@dataclass(frozen=True)
class Operation:
    route: str
    question: str

    @property
    def group(self) -> str:
        return self.route.split("/")[2]

    @property
    def name(self) -> str:
        """What the CLI calls it."""
        return f"simulate-{self._model}" if self._is_simulation else self._model

    @cached_property
    def solve(self) -> Callable[[Any], Result]:
        verb = "simulate" if self._is_simulation else "solve"
        return cast(Callable[[Any], Result], self._load("solvers", f"{verb}_{self._model}"))

    @cached_property
    def request(self) -> type[Schema]:
        kind = "SimulationRequest" if self._is_simulation else "Request"
        return cast(type[Schema], self._load("schemas", self._model.title() + kind))

    @cached_property
    def result(self) -> type[Result]:
        return cast(type[Result], get_type_hints(self.solve)["return"])

    @property
    def examples(self) -> list[dict[str, Any]]:
        return examples_of(self.request)

    @property
    def _model(self) -> str:
        return self.route.rpartition("/")[2]

    @property
    def _is_simulation(self) -> bool:
        return self.group == "simulations"

    def _load(self, package: str, name: str) -> object:
        module = "simulation" if self._is_simulation else self.route.removeprefix("/v1/").replace("/", ".")
        return resolve_name(f"{package}.{module}:{name}")


@dataclass(frozen=True)
class FileOperation:
    """A route that takes a file, with its options in the query. The last two are `module:name`."""

    route: str
    question: str
    solver: str
    schema: str

    @cached_property
    def solve(self) -> Callable[[Any, Any], Result]:
        return cast(Callable[[Any, Any], Result], resolve_name(self.solver))

    @cached_property
    def options(self) -> type[Schema]:
        return cast(type[Schema], resolve_name(self.schema))

    @cached_property
    def result(self) -> type[Result]:
        return cast(type[Result], get_type_hints(self.solve)["return"])


OPERATIONS = (
    Operation("/v1/strategies/retention", "How much should we retain?"),
    Operation("/v1/strategies/equilibrium", "What will the reinsurer charge?"),
    Operation("/v1/strategies/dividends", "When do we pay dividends?"),
    Operation("/v1/strategies/investment", "How do we invest?"),
    Operation("/v1/strategies/portfolio", "How do we invest within a risk limit?"),
    Operation("/v1/strategies/programme", "What reinsurance should we buy?"),
    Operation("/v1/pricing/layer", "What is this layer worth?"),
    Operation("/v1/pricing/tower", "What does our programme leave us with?"),
    Operation("/v1/pricing/experience", "What would these layers have cost us?"),
    Operation("/v1/pricing/exposure", "What does our risk profile say they are worth?"),
    Operation("/v1/risk/aggregate", "How bad can a year be?"),
    Operation("/v1/risk/ruin", "How likely is ruin?"),
    Operation("/v1/risk/book", "What does our whole book need in capital?"),
    Operation("/v1/simulations/retention", "Does the retention hold up?"),
    Operation("/v1/simulations/equilibrium", "Does the equilibrium hold up?"),
    Operation("/v1/simulations/dividends", "Do the dividends hold up?"),
    Operation("/v1/simulations/investment", "Does the investment hold up?"),
    Operation("/v1/simulations/portfolio", "Does the portfolio hold up?"),
    Operation("/v1/uncertainty", "How sure is this answer?"),
)

FIT = FileOperation(
    "/v1/claims/fit",
    "Which distribution fits our claims?",
    "solvers.claims.fitting:fit_claims",
    "schemas.claims.fit:FitOptions",
)
EVENTS = FileOperation(
    "/v1/claims/events",
    "What does our catastrophe model say?",
    "solvers.claims.events:read_events",
    "schemas.claims.events:EventOptions",
)
FILE_OPERATIONS = (FIT, EVENTS)
FIT_ROUTE = FIT.route

BY_NAME = {operation.name: operation for operation in OPERATIONS}
BY_ROUTE = {operation.route: operation for operation in OPERATIONS}


def examples_of(request: type[Schema]) -> list[dict[str, Any]]:
    return cast(dict[str, list[dict[str, Any]]], request.model_config["json_schema_extra"])["examples"]
