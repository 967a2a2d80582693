"""Runs jobs off the event loop: through the caches, once for identical requests, and in a bounded queue."""

import asyncio
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TypeVar

from service.http.problems import Refusal
from service.metrics import Metrics
from service.running.batch import Batch, Composite
from service.running.cache import Caches
from service.running.executor import Executor
from service.running.jobs import Job, Weight
from service.running.quick import QuickSolves
from service.settings import Settings

Value = TypeVar("Value")

# Parsing or formatting this many bytes takes about a millisecond, which the event loop can spare.
_QUICK_BYTES = 32_768


@dataclass(frozen=True)
class Answer:
    body: bytes
    cached: bool


@dataclass
class _Flight:
    """A solve that one or more single requests are waiting for. Batches keep to themselves."""

    task: asyncio.Task[Answer]
    waiters: int = 0


class Engine:
    def __init__(self, settings: Settings, metrics: Metrics) -> None:
        self.settings = settings
        self.executor = Executor(settings, metrics)
        self._metrics = metrics
        self._caches = Caches(settings, metrics)
        self._quick = QuickSolves(settings)
        # One thread: large bodies swell when parsed, and must not wait behind long solves either.
        self._parser = ThreadPoolExecutor(1, "parser")
        self._flights: dict[str, _Flight] = {}
        self._depth = 0

    async def close(self) -> None:
        self._quick.close()
        self._parser.shutdown(wait=False, cancel_futures=True)
        await self.executor.close()
        await self._caches.close()

    async def by_size(self, size: int, work: Callable[[], Value]) -> Value:
        """Parse or format `size` bytes: at once if that is quick, else in a thread."""
        if size <= _QUICK_BYTES:
            return work()
        return await asyncio.get_running_loop().run_in_executor(self._parser, work)

    @contextmanager
    def batch(self, request_id: str = "") -> Iterator[Batch]:
        """A batch counts as one solve in the queue. A full queue refuses it."""
        batch = Batch(self.executor, self._caches, self.settings.batch_deadline_seconds, request_id)
        with self._queued():
            try:
                yield batch
            finally:
                batch.close()

    def recall(self, job: Job | Composite) -> Answer | None:
        """The answer, if it is in memory."""
        body = self._caches.recall(job.key)
        return None if body is None else Answer(body, cached=True)

    async def answer(self, job: Job | Composite, request_id: str = "") -> Answer:
        """Cancelling this stops the solve, unless another request waits for it too."""
        if known := self.recall(job):
            return known
        flight = self._flights.get(job.key)
        joined = flight is not None
        if flight is None:
            flight = self._flights[job.key] = _Flight(asyncio.create_task(self._fetch(job, request_id)))
        flight.waiters += 1
        try:
            answer = await asyncio.shield(flight.task)
        finally:
            flight.waiters -= 1
            if not flight.waiters:
                del self._flights[job.key]
                flight.task.cancel()
        if joined:
            self._metrics.cache_hits.inc()
        return Answer(answer.body, joined or answer.cached)

    async def _fetch(self, job: Job | Composite, request_id: str) -> Answer:
        (body,) = await self._caches.fetch([job.key])
        if body:
            return Answer(body, cached=True)
        if isinstance(job, Composite):
            with self.batch(request_id) as batch:
                body = await batch.drive(job.work)
        else:
            with self._queued():
                body = await self._solve(job)
        await self._caches.keep({job.key: body})
        return Answer(body, cached=False)

    async def _solve(self, job: Job) -> bytes:
        # A small simulation must not wait for long ones, so it is tried here when they fill the executor.
        try_here = job.weight is Weight.LIGHT or (
            job.weight is Weight.HEAVY and self.executor.slots.available_tokens < 1
        )
        if try_here and (body := await self._quick.attempt(job)):
            return body
        if job.weight is Weight.LIGHT:
            job = replace(job, weight=Weight.HEAVY)
        (outcome,) = (await self.executor.run([job], self.settings.queue_seconds)).outcomes
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    @contextmanager
    def _queued(self) -> Iterator[None]:
        if self._depth >= self.settings.solver_threads + self.settings.queue_size:
            raise Refusal.busy()
        self._depth += 1
        self._metrics.queue_depth.set(self._depth)
        try:
            yield
        finally:
            self._depth -= 1
            self._metrics.queue_depth.set(self._depth)
