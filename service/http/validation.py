"""From JSON to a request, or to faults that name the field and say what would work."""

import difflib
import json
from collections.abc import Sequence
from functools import cache
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from schemas.base import FieldError, Schema
from service.http.problems import MAX_FAULTS, Refusal
from solvers.operations import BY_ROUTE, Operation

Request = TypeVar("Request", bound=Schema)
Node = dict[str, Any]

_BOUNDS = {
    "greater_than": "above",
    "greater_than_equal": "at least",
    "less_than": "below",
    "less_than_equal": "at most",
}
_TYPES = {
    "float": "a number",
    "int": "a whole number",
    "bool": "true or false",
    "string": "text",
    "list": "a list",
    "dict": "an object",
    "model": "an object",
}


def validate(model: type[Request], payload: Any) -> Request:
    try:
        return model.model_validate(payload)
    except ValidationError as error:
        if error.error_count() > 10_000:
            raise Refusal.invalid(
                "", f"{error.error_count():,} values are invalid. Check the lists."
            ) from None
        details = error.errors(include_url=False)[: 2 * MAX_FAULTS]
    # Where a field takes one of two shapes, the shape that was not meant also complains, of the type.
    details.sort(key=lambda detail: (detail["type"].endswith("_type"), -len(detail["loc"])))
    faults: dict[str, str] = {}
    for detail in details:
        pointer, message = _explain(_json_schema(model), payload, detail)
        if not (
            detail["type"].endswith("_type") and any(other.startswith(f"{pointer}/") for other in faults)
        ):
            faults.setdefault(pointer, message)
    raise Refusal(422, "invalid_request", list(faults.items()))


def operation_at(route: str) -> Operation:
    """The operation that a batch item or a sweep names."""
    if route not in BY_ROUTE:
        raise Refusal.invalid("/route", f"There is no such JSON route. Choose one of {', '.join(BY_ROUTE)}.")
    return BY_ROUTE[route]


@cache
def _json_schema(model: type[Schema]) -> Node:
    return model.model_json_schema()


def _resolve(root: Node, node: Node, value: Any) -> Node:
    """The part of the schema that describes `value`, past references and unions."""
    if "$ref" in node:
        return _resolve(root, root["$defs"][node["$ref"].rpartition("/")[2]], value)
    if "discriminator" in node and isinstance(value, dict):
        tag = value.get(node["discriminator"]["propertyName"])
        target = node["discriminator"]["mapping"].get(tag) if isinstance(tag, str) else None
        return _resolve(root, {"$ref": target}, value) if target else {}
    for option in node.get("anyOf", []) + node.get("oneOf", []):
        resolved = _resolve(root, option, value)
        if resolved.get("type") == ("array" if isinstance(value, list) else "object"):
            return resolved
    return node


def _locate(root: Node, payload: Any, detail: ErrorDetails) -> tuple[list[str | int], Node, Node]:
    """The path without pydantic's union tags, the field's schema, and that of the object that holds it."""
    path: list[str | int] = []
    value, field, holder = payload, root, root
    for position, step in enumerate(detail["loc"], 1):
        present = step in value if isinstance(value, dict) else isinstance(value, list) and type(step) is int
        last = position == len(detail["loc"])
        is_tag = isinstance(value, dict) and step == value.get("family") and not last
        if (present and not is_tag) or (last and detail["type"] == "missing"):
            holder = _resolve(root, field, value)
            if isinstance(step, int):
                field = {"description": field.get("description", "")} | holder.get("items", {})
            else:
                field = holder.get("properties", {}).get(step, {})
            path.append(step)
            value = value[step] if present else None
    return path, field, holder


def _explain(root: Node, payload: Any, detail: ErrorDetails) -> tuple[str, str]:
    path, field, holder = _locate(root, payload, detail)
    kind, context = detail["type"], detail.get("ctx", {})
    if isinstance(cause := context.get("error"), FieldError):
        return f"{_pointer(path)}/{cause.path.lstrip('/')}".rstrip("/"), str(cause)
    if kind == "extra_forbidden":
        return _pointer(path), f"{_name(path)} is not a field here. {_suggest(path[-1], holder)}"
    if kind.startswith("union_tag") and "discriminator" in field:
        path.append(field["discriminator"]["propertyName"])
        choices = ", ".join(sorted(field["discriminator"]["mapping"]))
        return _pointer(path), f"{_name(path)} must be one of {choices}."
    meaning = field.get("description", "").partition(" Symbol:")[0]
    return _pointer(path), f"{_name(path)} {_complaint(detail)}. {meaning}".strip()


def _complaint(detail: ErrorDetails) -> str:
    kind, context, given = detail["type"], detail.get("ctx", {}), detail["input"]
    if kind == "missing":
        return "is missing"
    if kind == "finite_number":
        return "must be a finite number, not NaN or Infinity"
    if kind in _BOUNDS:
        bound = next(iter(context.values()))
        just_positive = 0 < bound < 1e-3 and isinstance(given, int | float) and given <= 0
        return f"must be {'positive' if just_positive else f'{_BOUNDS[kind]} {bound:g}'}, not {_show(given)}"
    if kind == "literal_error":
        return f"must be {context['expected']}, not {_show(given)}"
    if kind == "too_long":
        return f"may hold at most {context['max_length']:,} entries"
    if kind == "too_short":
        return f"must hold at least {context['min_length']:,}"
    if kind.endswith(("_type", "_parsing")) and kind.split("_")[0] in _TYPES:
        return f"must be {_TYPES[kind.split('_')[0]]}, not {_show(given)}"
    return f"is not valid: {detail['msg'].removeprefix('Value error, ').rstrip('.')}"


def _suggest(name: str | int, holder: Node) -> str:
    known = list(holder.get("properties", {}))
    if close := difflib.get_close_matches(str(name)[:60], known, n=1, cutoff=0.75):
        return f"Did you mean `{close[0]}`?"
    return f"The fields are {', '.join(known)}." if known else "Remove it."


def _name(path: Sequence[str | int]) -> str:
    names = [step[:60] for step in path if isinstance(step, str)]
    if not names:
        return "The request"
    return f"Entry {path[-1]} of `{names[-1]}`" if isinstance(path[-1], int) else f"`{names[-1]}`"


def _pointer(path: Sequence[str | int]) -> str:
    return "".join("/" + str(step)[:100].replace("~", "~0").replace("/", "~1") for step in path)


def _show(value: Any) -> str:
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else "a list"
    text = json.dumps(value[:60] if isinstance(value, str) else value)
    return text if len(text) <= 40 else f"{text[:37]}..."
