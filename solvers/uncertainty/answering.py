"""Putting one question to every draw, by whatever means the caller has, and keeping count of refusals."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from schemas.base import Schema
from schemas.uncertainty import Figures, RefusedDraw
from solvers.deadline import check_deadline
from solvers.errors import AccuracyError, IllPosedError
from solvers.operations import Operation

# A result as plain data, or the route's refusal.
Outcome = Figures | IllPosedError | AccuracyError
# Gives each request's outcome, in order. Any other failure, such as a deadline, it raises: the draws
# that are slow are not a random sample, so none may be left out for that.
AnswerAll = Callable[[Operation, Sequence[Schema]], Iterable[Outcome]]

REFUSAL_CODES: dict[type[IllPosedError | AccuracyError], str] = {
    IllPosedError: "ill_posed",
    AccuracyError: "accuracy_out_of_reach",
}


def answer_in_turn(operation: Operation, requests: Sequence[Schema]) -> Iterator[Outcome]:
    for request in requests:
        check_deadline()
        try:
            yield operation.solve(request).model_dump()
        except (IllPosedError, AccuracyError) as refusal:
            yield refusal


@dataclass
class Draws:
    """`requests` holds those not yet refused, by position. `error` is the largest of any answer so far."""

    operation: Operation
    answer_all: AnswerAll
    count: int
    requests: dict[int, Schema] = field(default_factory=dict)
    refused: list[RefusedDraw] = field(default_factory=list)
    error: float = 0.0

    def refuse(self, index: int, refusal: IllPosedError | AccuracyError) -> None:
        code = next(code for kind, code in REFUSAL_CODES.items() if isinstance(refusal, kind))
        self.requests.pop(index, None)
        self.refused.append(RefusedDraw(index=index, code=code, message=refusal.message))

    def ask(self, indices: Iterable[int], **changes: Any) -> Iterator[tuple[int, Figures]]:
        """The answers of these draws, with `changes` to their requests. One that is refused stays so."""
        asked = {index: self.requests[index].model_copy(update=changes) for index in indices}
        outcomes = self.answer_all(self.operation, list(asked.values()))
        for index, outcome in zip(asked, outcomes, strict=True):
            if isinstance(outcome, dict):
                self.error = max(self.error, outcome["diagnostics"]["error_estimate"])
                yield index, outcome
            else:
                self.refuse(index, outcome)
