"""Runs jobs off the event loop: through the caches, once for identical requests, and in a bounded queue."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from service.http.problems import Refusal
from service.metrics import Metrics
from service.running.cache import MemoryCache, SharedCache
from service.running.jobs import Job
from service.running.threads import Lane, SolverThreads
from service.settings import Settings
from solvers.deadline import Deadline
from solvers.errors import DeadlineError

Value = TypeVar("Value")

# Parsing or formatting this many bytes takes about a millisecond, which the event loop can spare.
_QUICK_BYTES = 32_768


@dataclass(frozen=True)
class Answer:
    body: bytes
    cached: bool


@dataclass
class _Flight:
    """A solve that one or more requests are waiting for."""

    task: asyncio.Task[Answer]
    deadline: Deadline
    waiters: int = 0


class Engine:
    def __init__(self, settings: Settings, metrics: Metrics) -> None:
        self.settings = settings
        self._metrics = metrics
        self._memory = MemoryCache(settings.cache_bytes)
        self._shared = None
        if settings.redis_url:
            url = settings.redis_url.get_secret_value()
            self._shared = SharedCache(url, settings.redis_expiry_seconds, metrics.redis_failures.inc)
        self._solvers = SolverThreads(settings.solver_threads, settings.queue_size, metrics.queue_depth.set)
        # One thread: large bodies swell when parsed, and must not wait behind long solves either.
        self._parser = ThreadPoolExecutor(1, "parser")
        self._flights: dict[str, _Flight] = {}

    async def close(self) -> None:
        self._solvers.close()
        self._parser.shutdown(wait=False, cancel_futures=True)
        if self._shared:
            await self._shared.close()

    async def by_size(self, size: int, work: Callable[[], Value]) -> Value:
        """Parse or format `size` bytes: at once if that is quick, else in a thread."""
        if size <= _QUICK_BYTES:
            return work()
        return await asyncio.get_running_loop().run_in_executor(self._parser, work)

    def lane(self) -> Lane:
        """For one batch, which counts as one solve in the queue. A full queue refuses it."""
        return Lane(self._solvers, self.settings.batch_deadline_seconds)

    def recall(self, job: Job) -> Answer | None:
        """The answer, if it is in memory."""
        body = self._memory.get(job.key)
        if body is None:
            return None
        self._metrics.cache_hits.inc()
        return Answer(body, cached=True)

    async def answer(self, job: Job, lane: Lane | None = None) -> Answer:
        """Cancelling this stops the solve, unless another request waits for it too."""
        if known := self.recall(job):
            return known
        flight = self._flights.get(job.key)
        joined = flight is not None
        if flight is None:
            deadline = Deadline(self.settings.deadline_seconds * job.deadlines)
            flight = _Flight(asyncio.create_task(self._fetch(job, deadline, lane)), deadline)
            self._flights[job.key] = flight
        flight.waiters += 1
        try:
            answer = await asyncio.shield(flight.task)
        finally:
            flight.waiters -= 1
            if not flight.waiters:
                del self._flights[job.key]
                flight.deadline.cancel()
                flight.task.cancel()
        cached = joined or answer.cached
        (self._metrics.cache_hits if cached else self._metrics.cache_misses).inc()
        return Answer(answer.body, cached)

    async def _fetch(self, job: Job, deadline: Deadline, lane: Lane | None) -> Answer:
        if self._shared and (body := await self._shared.get(job.key)):
            self._memory.put(job.key, body)
            return Answer(body, cached=True)
        body = await (lane or self._solvers).solve(partial(_run, job, deadline))
        self._memory.put(job.key, body)
        if self._shared:
            await self._shared.put(job.key, body)
        return Answer(body, cached=False)


def _run(job: Job, deadline: Deadline) -> bytes:
    try:
        with deadline.running():
            return job.run()
    except DeadlineError as error:
        raise Refusal.of(error) from None
    except StopIteration as error:  # a future cannot hold this one, and would never finish
        raise RuntimeError("a solver ran off the end of an iterator") from error
