"""A sweep as the requests that it stands for."""

import itertools
from collections.abc import Iterator
from typing import Any

from schemas.batch import SweepRequest
from service.http.parsing import MAX_DEPTH
from service.http.problems import Refusal


def combinations(sweep: SweepRequest) -> Iterator[dict[str, Any]]:
    """The value of each varied path, for each item in turn."""
    return (dict(zip(sweep.vary, values, strict=True)) for values in itertools.product(*sweep.vary.values()))


def expand(sweep: SweepRequest) -> Iterator[tuple[dict[str, Any], Any]]:
    """Each combination's parameters and request. A path that leads nowhere is refused before the first."""

    def with_request(parameters: dict[str, Any]) -> tuple[dict[str, Any], Any]:
        request = sweep.request
        for path, value in parameters.items():
            request = _replaced(request, path.split(".", MAX_DEPTH), value, path)
        return parameters, request

    with_request(next(combinations(sweep)))
    return map(with_request, combinations(sweep))


def _replaced(node: Any, steps: list[str], value: Any, path: str) -> Any:
    """A copy of `node` with `value` at `steps`. Only what lies on the way is copied."""
    if not steps:
        return value
    step, rest = steps[0], steps[1:]
    if node is None or isinstance(node, dict):
        members = node or {}
        return members | {step: _replaced(members.get(step), rest, value, path)}
    if isinstance(node, list) and step.isdecimal() and len(step) < 9 and int(step) < len(node):
        index = int(step)
        return [*node[:index], _replaced(node[index], rest, value, path), *node[index + 1 :]]
    holds = f"a list of {len(node)}, counted from 0" if isinstance(node, list) else "a single value"
    raise Refusal.invalid(
        "/vary", f"`{path[:100]}` leads nowhere: before `{step[:60]}` the request has {holds}."
    )
