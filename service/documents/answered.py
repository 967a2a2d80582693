"""A question with its answer, as every document takes them."""

from dataclasses import dataclass
from typing import Any

from schemas.cautions import cautions_for
from solvers.operations import BY_ROUTE, FILE_OPERATIONS, FileOperation, Operation

Body = dict[str, Any]


@dataclass(frozen=True)
class Answered:
    """`request` has its defaults filled in; for a file it is the options. `key` is the parameter hash."""

    title: str
    route: str
    request: Body
    result: Body
    key: str

    @property
    def has_intervals(self) -> bool:
        return self.route == "/v1/uncertainty"

    @property
    def subject(self) -> Operation | FileOperation:
        """What was really asked: for intervals, the route that they are about."""
        route = self.request["route"] if self.has_intervals else self.route
        return BY_ROUTE.get(route) or next(each for each in FILE_OPERATIONS if each.route == route)

    @property
    def warnings(self) -> list[Body]:
        """For intervals, the estimate's own come first."""
        own = self.result["estimate"]["diagnostics"]["warnings"] if self.has_intervals else []
        return [*own, *self.result["diagnostics"]["warnings"]]

    @property
    def cautions(self) -> list[str]:
        routes = dict.fromkeys((self.subject.route, self.route))
        return [caution for route in routes for caution in cautions_for(route)]
