"""A validated piece of work and its parameter hash. The service and the CLI both run these."""

import hashlib
import logging
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from dataclasses import dataclass
from enum import Enum, auto
from functools import cache, partial
from pathlib import Path
from typing import Any

import schemas
import solvers
from schemas.base import Schema
from schemas.batch import BatchItem
from schemas.diagnostics import Result
from service.http.problems import Refusal
from service.http.validation import operation_at, validate
from solvers.deadline import Deadline
from solvers.errors import AccuracyError, CedentError
from solvers.operations import FileOperation, Operation

logger = logging.getLogger("cedent")

_BYTES_PER_DEADLINE = 2**24
_LARGE_FILE_BYTES = 2**22
_HEAVY_ROUTES = ("/v1/simulations/", "/v1/risk/book", "/v1/strategies/programme", "/v1/uncertainty")


class Weight(Enum):
    """What a job is expected to cost, which decides where it starts."""

    LIGHT = auto()
    HEAVY = auto()
    FILE = auto()
    LARGE_FILE = auto()


@dataclass(frozen=True)
class Reply:
    """What a single call would answer: a result or a problem, as JSON."""

    status: int
    body: bytes

    @classmethod
    def of(cls, refusal: Refusal) -> "Reply":
        return cls(refusal.status, refusal.body)


@dataclass(frozen=True)
class Job:
    """It may be sent to another process, so `solve` must be something that pickles."""

    key: str
    solve: Callable[[], Result | bytes]
    inputs: Schema | None = None
    weight: Weight = Weight.LIGHT
    deadlines: float = 1.0  # how many times the usual deadline it may take

    def run(self, deadline: Deadline | None = None) -> bytes:
        """A result as JSON, a document as it is, or a `Refusal`."""
        try:
            with deadline.running() if deadline else nullcontext():
                result = self.solve()
            return result if isinstance(result, bytes) else result.__pydantic_serializer__.to_json(result)
        except CedentError as error:
            if isinstance(error, AccuracyError) and error.__cause__:
                logger.info("a computation failed, and was refused", exc_info=error.__cause__)
            raise Refusal.of(error) from None
        except MemoryError:
            raise Refusal.out_of_memory() from None
        except StopIteration as error:  # a future cannot hold this one, and would never finish
            raise RuntimeError("a solver ran off the end of an iterator") from error


# Answers each job, or each route and payload, in order.
Ask = Callable[[Iterable[Job | tuple[str, Any]]], list[Reply]]


def solver_job(operation: Operation, payload: Any) -> Job:
    request: Any = validate(operation.request, payload)
    if operation.route == "/v1/uncertainty":
        from service.http.question import with_valid_question  # here, since it imports that solver

        request = with_valid_question(request)
    return request_job(operation, request)


def request_job(operation: Operation, request: Schema) -> Job:
    key = parameter_hash(operation.route, request.__pydantic_serializer__.to_json(request))
    weight = Weight.HEAVY if operation.route.startswith(_HEAVY_ROUTES) else Weight.LIGHT
    return Job(key, partial(_solve, operation, request), request, weight)


def item_job(item: Any) -> Job:
    """The job of one `{route, request}` in a batch."""
    named = validate(BatchItem, item)
    return solver_job(operation_at(named.route), named.request)


def file_job(operation: FileOperation, content: bytes, query: dict[str, Any]) -> Job:
    options = validate(operation.options, query)
    key = parameter_hash(operation.route, options.model_dump_json().encode(), content)
    weight = Weight.LARGE_FILE if len(content) > _LARGE_FILE_BYTES else Weight.FILE
    deadlines = 1 + len(content) / _BYTES_PER_DEADLINE
    return Job(key, partial(_solve, operation, content, options), options, weight, deadlines)


def _solve(operation: Operation | FileOperation, *arguments: Any) -> Result:
    """Late, so that a process that only sends the job on need not import its solver."""
    return operation.solve(*arguments)


def parameter_hash(route: str, *parameters: bytes) -> str:
    digest = hashlib.sha256(f"{solver_version()} {route} ".encode())
    for part in parameters:
        digest.update(part)
    return digest.hexdigest()


@cache
def solver_version() -> str:
    """A digest of the solvers' source, so that a shared cache never serves another release's answers."""
    digest = hashlib.sha256()
    for package in (schemas, solvers):
        for source in sorted(Path(package.__path__[0]).rglob("*.py")):
            digest.update(source.read_bytes())
    return digest.hexdigest()
