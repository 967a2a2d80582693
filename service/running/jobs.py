"""A validated piece of work and its parameter hash. The service and the CLI both run these."""

import hashlib
import logging
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

import schemas
import solvers
from schemas.batch import BatchItem
from schemas.diagnostics import Result
from service.http.problems import Refusal
from service.http.validation import operation_at, validate
from solvers.errors import AccuracyError, CedentError
from solvers.operations import FileOperation, Operation

logger = logging.getLogger("cedent")

_BYTES_PER_DEADLINE = 2**24


@dataclass(frozen=True)
class Job:
    key: str
    solve: Callable[[], Result]
    deadlines: float = 1.0  # how many times the usual deadline it may take

    def run(self) -> bytes:
        """The result as JSON, or a `Refusal`."""
        try:
            result = self.solve()
        except CedentError as error:
            if isinstance(error, AccuracyError) and error.__cause__:
                logger.info("a computation failed, and was refused", exc_info=error.__cause__)
            raise Refusal.of(error) from None
        return result.__pydantic_serializer__.to_json(result)


def solver_job(operation: Operation, payload: Any) -> Job:
    request = validate(operation.request, payload)
    key = parameter_hash(operation.route, request.__pydantic_serializer__.to_json(request))
    return Job(key, partial(operation.solve, request))


def item_job(item: Any) -> Job:
    """The job of one `{route, request}` in a batch."""
    named = validate(BatchItem, item)
    return solver_job(operation_at(named.route), named.request)


def file_job(operation: FileOperation, content: bytes, query: dict[str, Any]) -> Job:
    options = validate(operation.options, query)
    key = parameter_hash(operation.route, options.model_dump_json().encode(), content)
    return Job(key, partial(operation.solve, content, options), 1 + len(content) / _BYTES_PER_DEADLINE)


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
