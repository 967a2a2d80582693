"""Where a command's requests are answered: in this process, or by a running service."""

import json
import os
import random
import time
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, TypeVar

from service.cli.failure import CommandError
from service.documents.jobs import XLSX, answer_workbook
from service.http.parsing import parse_json
from service.http.problems import PROBLEM_JSON, Refusal
from service.http.validation import operation_at
from service.running.jobs import Ask, Job, Reply, file_job, solver_job
from solvers.operations import FILE_OPERATIONS, FileOperation, Operation

if TYPE_CHECKING:
    import httpx

__all__ = ["Local", "Remote", "Reply", "backend"]

Value = TypeVar("Value")

_TRANSIENT = {429, 502, 503, 504}


class Local:
    def solve(self, route: str, payload: Any, as_workbook: bool = False) -> Reply:
        try:
            operation = operation_at(route)
            return _run(operation, solver_job(operation, payload), as_workbook)
        except Refusal as refusal:
            return Reply.of(refusal)

    def read(self, route: str, content: bytes, options: dict[str, str], as_workbook: bool = False) -> Reply:
        (operation,) = (each for each in FILE_OPERATIONS if each.route == route)
        try:
            return _run(operation, file_job(operation, content, options), as_workbook)
        except Refusal as refusal:
            return Reply.of(refusal)

    def report(self, study: bytes, as_workbook: bool) -> Reply:
        from service.documents.report import HTML, report_job  # here, so that other commands start without it

        try:
            return Reply(200, self.many(report_job(parse_json(study), XLSX if as_workbook else HTML).work))
        except Refusal as refusal:
            return Reply.of(refusal)

    def many(self, work: Callable[[Ask], Value]) -> Value:
        """Run `work`, whose questions are answered on every core."""
        import asyncio

        from service.cli.many import local_batch

        async def drive() -> Value:
            async with local_batch() as batch:
                return await batch.drive(work)

        return asyncio.run(drive())

    def close(self) -> None:
        """Nothing is held open."""


def _run(operation: Operation | FileOperation, job: Job, as_workbook: bool) -> Reply:
    body = job.run()
    assert job.inputs
    return Reply(200, answer_workbook(operation, job.inputs, job.key, body).run() if as_workbook else body)


class Remote:
    """Every route is a pure function, so any call is safe to repeat."""

    def __init__(self, url: str, attempts: int) -> None:
        import httpx  # here, so that a local command starts without it

        if not url.startswith(("http://", "https://")):
            raise CommandError("--url must start with http:// or https://, as in http://127.0.0.1:8000")
        key = os.environ.get("CEDENT_API_KEY", "").strip()
        try:
            self._client = httpx.Client(
                base_url=url,
                headers={b"Authorization": f"Bearer {key}".encode()} if key else None,
                timeout=httpx.Timeout(600, connect=10),
                limits=httpx.Limits(max_connections=None),
            )
        except httpx.InvalidURL as error:
            raise CommandError(f"--url is not valid: {error}") from None
        self._attempts = attempts

    def solve(self, route: str, payload: Any, as_workbook: bool = False) -> Reply:
        try:
            operation_at(route)
        except Refusal as refusal:
            return Reply.of(refusal)
        return self._post(route, json.dumps(payload).encode(), {}, as_workbook)

    def read(self, route: str, content: bytes, options: dict[str, str], as_workbook: bool = False) -> Reply:
        return self._post(route, content, options, as_workbook)

    def report(self, study: bytes, as_workbook: bool) -> Reply:
        return self._post("/v1/reports", study, {}, as_workbook)

    def many(self, work: Callable[[Callable[[Iterable[tuple[str, Any]]], list[Reply]]], Value]) -> Value:
        """Run `work`, whose questions are sent several at a time."""
        from concurrent.futures import ThreadPoolExecutor

        with ThreadPoolExecutor(8) as threads:
            return work(lambda questions: list(threads.map(lambda each: self.solve(*each), questions)))

    def close(self) -> None:
        self._client.close()

    def _post(self, route: str, content: bytes, query: dict[str, str], as_workbook: bool = False) -> Reply:
        import httpx

        for attempt in range(1, self._attempts + 1):
            pause = min(0.1 * 2**attempt, 10.0)
            try:
                response = self._client.post(
                    route, content=content, params=query, headers={"Accept": XLSX} if as_workbook else None
                )
            except httpx.RequestError as error:
                cause = type(error).__name__
            else:
                if response.status_code not in _TRANSIENT:
                    return _reply(response)
                cause, asked = f"status {response.status_code}", response.headers.get("retry-after", "")
                pause = max(pause, min(int(asked), 30) if asked.isdecimal() else 0)
            if attempt < self._attempts:
                time.sleep(pause * random.uniform(1, 1.5))
        raise CommandError(f"The service at --url did not answer ({cause}). Is it running?")


def _reply(response: "httpx.Response") -> Reply:
    if response.status_code == 401:
        raise CommandError("The service refused the request: put a valid API key in CEDENT_API_KEY.")
    ours = response.headers.get("content-type") == PROBLEM_JSON or "x-cedent-version" in response.headers
    if not ours or response.status_code == 404:
        raise CommandError(f"--url does not lead to this version of cedent (status {response.status_code}).")
    return Reply(response.status_code, response.content)


def backend(url: str | None, attempts: int = 3) -> Local | Remote:
    return Local() if url is None else Remote(url, attempts)
