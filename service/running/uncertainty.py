"""The draws of an uncertainty request as a batch: through the caches, and on every core."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from schemas.base import Schema
from schemas.uncertainty import UncertaintyRequest
from service.http.problems import Refusal
from service.http.question import with_valid_question
from service.http.validation import validate
from service.running.batch import Composite
from service.running.jobs import Job, Reply, request_job
from solvers.errors import CedentError, IllPosedError
from solvers.operations import BY_ROUTE, Operation
from solvers.uncertainty import REFUSAL_CODES, Outcome, solve_uncertainty_with

ROUTE = "/v1/uncertainty"

# Told how many answers have come, and how many have been asked for so far.
Progress = Callable[[int, int], None]

# Answers are held a group at a time. A progress bar needs smaller groups than memory does.
_GROUP, _WATCHED_GROUP = 250, 25
_USUAL_MEMBERS = ("type", "title", "status", "code", "detail", "errors")
# A draw's own loading can be beyond what a route takes, and that is a refusal of the draw like any other.
_REFUSALS = {code: kind for kind, code in REFUSAL_CODES.items()} | {"invalid_request": IllPosedError}


def uncertainty_job(payload: Any) -> Composite:
    request = with_valid_question(validate(UncertaintyRequest, payload))
    return Composite(request_job(BY_ROUTE[ROUTE], request).key, partial(_as_jobs, request), request)


def answer_uncertainty(
    payload: Any, ask: Callable[[Iterable[tuple[str, Any]]], list[Reply]], progress: Progress | None = None
) -> bytes:
    """For the command line, whose `ask` may be a remote service. The result as JSON, or a `Refusal`."""

    def answer_group(operation: Operation, requests: Sequence[Schema]) -> list[Reply]:
        return ask((operation.route, request.model_dump()) for request in requests)

    return _solve(with_valid_question(validate(UncertaintyRequest, payload)), _Groups(answer_group, progress))


def _as_jobs(request: UncertaintyRequest, ask: Callable[[Iterable[Job]], list[Reply]]) -> bytes:
    return _solve(
        request, _Groups(lambda operation, group: ask(request_job(operation, each) for each in group))
    )


@dataclass
class _Groups:
    answer_group: Callable[[Operation, Sequence[Schema]], list[Reply]]
    progress: Progress | None = None
    done: int = 0

    def answer_all(self, operation: Operation, requests: Sequence[Schema]) -> Iterator[Outcome]:
        total, size = self.done + len(requests), _WATCHED_GROUP if self.progress else _GROUP
        for first in range(0, len(requests), size):
            replies = self.answer_group(operation, requests[first : first + size])
            self.done += len(replies)
            if self.progress:
                self.progress(self.done, total)
            yield from map(_outcome, replies)


def _solve(request: UncertaintyRequest, groups: _Groups) -> bytes:
    try:
        return solve_uncertainty_with(request, groups.answer_all).model_dump_json().encode()
    except CedentError as error:
        raise Refusal.of(error) from None


def _outcome(reply: Reply) -> Outcome:
    body: dict[str, Any] = json.loads(reply.body)
    if reply.status == 200:
        return body
    code, pointer, message = body["code"], body["errors"][0]["pointer"], body["errors"][0]["message"]
    if code == "deadline_exceeded":
        message = "A draw ran out of time, and the slow draws cannot fairly be left out. Give fewer draws, "
        message += "or ask less of each."
    if code not in _REFUSALS:
        raise Refusal(reply.status, code, [("", message)])
    refusal = _REFUSALS[code](pointer, message)
    if isinstance(refusal, IllPosedError):
        refusal.details = {name: value for name, value in body.items() if name not in _USUAL_MEMBERS}
    return refusal
