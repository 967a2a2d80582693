"""The request that is asked of every draw."""

from typing import Any

from pydantic import ValidationError

from schemas.base import FieldError, Schema
from schemas.claims import Claims
from schemas.grid import Grid
from schemas.uncertainty import Figures
from solvers.errors import IllPosedError
from solvers.operations import BY_ROUTE, OPERATIONS, Operation

_GROUPS = ("pricing", "risk", "strategies")


def operation_for(route: str) -> Operation:
    if route in BY_ROUTE and _takes_draws(BY_ROUTE[route]):
        return BY_ROUTE[route]
    routes = ", ".join(operation.route for operation in OPERATIONS if _takes_draws(operation))
    raise IllPosedError("/route", f"Draws need a route whose request has `claims`. Choose one of {routes}.")


def _takes_draws(operation: Operation) -> bool:
    return operation.group in _GROUPS and "claims" in operation.request.model_fields


def parse_question(operation: Operation, body: dict[str, Any]) -> tuple[Schema, Claims]:
    """The route's request and its own claims. The service has checked it already, and says more of faults."""
    try:
        question = operation.request.model_validate(body)
    except ValidationError as error:
        raise _first_fault(error, body) from error
    if (claims := vars(question)["claims"]) is None:
        raise IllPosedError("/request/claims", "Each draw replaces `claims`, so the request must have them.")
    return question, claims


def _first_fault(error: ValidationError, body: Any) -> IllPosedError:
    fault, path = error.errors()[0], ["/request"]
    for step in fault["loc"]:  # pydantic's path also names the members of unions
        if step in (body if isinstance(body, dict) else range(len(body)) if isinstance(body, list) else ()):
            path.append(str(step))
            body = body[step]
    if isinstance(cause := fault.get("ctx", {}).get("error"), FieldError):
        return IllPosedError("/".join([*path, cause.path]), str(cause))
    if fault["type"] == "missing":
        path.append(str(fault["loc"][-1]))
    return IllPosedError("/".join(path), f"{fault['msg']}.")


def capped(claims: Claims, limit: float | None) -> Claims:
    return claims.model_copy(update={"severity": claims.severity.model_copy(update={"limit": limit})})


def on_same_points(question: Schema, estimate: Figures) -> Schema:
    """Left to itself, each draw would choose its own grids."""
    grids = {}
    if "grid" in vars(question):
        grids["grid"] = grid_at(next(iter(estimate["grid"].values())))
    if "surplus_grid" in vars(question):
        grids["surplus_grid"] = grid_at(estimate["value_function"]["surplus"])
    return question.model_copy(update=grids)


def grid_at(points: list[float]) -> Grid:
    """Points that solvers chose, which may lie beyond those that a user may ask for."""
    return Grid.model_construct(at=points)
