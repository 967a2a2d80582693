"""Many jobs for one caller: through the caches, and to the executor in chunks."""

import asyncio
import logging
import math
import time
from collections import deque
from collections.abc import AsyncGenerator, AsyncIterable, Callable, Iterable
from contextlib import aclosing
from dataclasses import dataclass
from typing import Any, TypeVar

from anyio import CapacityLimiter, to_thread

from schemas.base import Schema
from service.http.problems import Refusal
from service.http.validation import operation_at
from service.running.cache import Caches
from service.running.chunks import CHUNK_SECONDS, Outcome
from service.running.executor import Executor
from service.running.jobs import Ask, Job, Reply, Weight, solver_job
from solvers.deadline import Deadline, check_deadline
from solvers.errors import CedentError

__all__ = ["Ask", "Batch", "Composite"]

logger = logging.getLogger("cedent")

Value = TypeVar("Value")

_LARGEST_CHUNK = 256
_CHUNKS_AHEAD = 4


@dataclass(frozen=True)
class Composite:
    """One answer that is put together from many. It is cached as a job's is."""

    key: str
    work: Callable[[Ask], bytes]
    inputs: Schema | None = None


@dataclass(frozen=True)
class _Item:
    job: Job
    reply: asyncio.Future[Reply]


class Batch:
    """Holds no more slots than the executor has, one chunk at a time, so that others' work gets between."""

    def __init__(self, executor: Executor, caches: Caches, seconds: float, request_id: str) -> None:
        self._executor, self._caches, self._request_id = executor, caches, request_id
        self._seconds, self._expires = seconds, time.monotonic() + seconds
        self._waiting: deque[_Item] = deque()
        self._senders: set[asyncio.Task[None]] = set()
        self._chunk_size = self._slots = 1

    @property
    def window(self) -> int:
        """The items to have under way. Large items are slow ones, so this bounds memory too."""
        return _CHUNKS_AHEAD * self._slots * self._chunk_size

    def close(self) -> None:
        """Stop all that is unfinished."""
        while self._waiting:
            self._waiting.pop().reply.cancel()
        for sender in self._senders:
            sender.cancel()

    def submit(self, job: Job | Exception) -> asyncio.Future[Reply]:
        """An exception stands for a job that could not be made."""
        reply: asyncio.Future[Reply] = asyncio.get_running_loop().create_future()
        if isinstance(job, Exception):
            reply.set_result(self._reply(job))
        elif known := self._caches.recall(job.key):
            reply.set_result(Reply(200, known))
        else:
            self._waiting.append(_Item(job, reply))
            self._add_senders()
        return reply

    async def answers(self, jobs: AsyncIterable[Job | Exception]) -> AsyncGenerator[Reply, None]:
        """In order. Closing the generator stops the rest."""
        replies: deque[asyncio.Future[Reply]] = deque()
        try:
            async for job in jobs:
                replies.append(self.submit(job))
                await asyncio.sleep(0)  # a run of cached items must not hold the event loop
                while replies and (replies[0].done() or len(replies) >= self.window):
                    yield await replies.popleft()
            while replies:
                yield await replies.popleft()
        finally:
            self.close()

    async def drive(self, work: Callable[[Ask], Value]) -> Value:
        """Run `work` in a thread, from which it may ask for as many answers as it likes."""
        loop, deadline = asyncio.get_running_loop(), Deadline(self._seconds)

        async def collect(jobs: list[Job | Exception]) -> list[Reply]:
            async def each() -> AsyncGenerator[Job | Exception, None]:
                for job in jobs:
                    deadline.check()
                    yield job

            async with aclosing(self.answers(each())) as replies:
                return [reply async for reply in replies]

        def ask(questions: Iterable[Job | tuple[str, Any]]) -> list[Reply]:
            return asyncio.run_coroutine_threadsafe(collect([*map(_job_for, questions)]), loop).result()

        def run() -> Value:
            try:
                with deadline.running():
                    return work(ask)
            except CedentError as error:
                raise Refusal.of(error) from None

        try:
            return await to_thread.run_sync(run, abandon_on_cancel=True, limiter=CapacityLimiter(1))
        finally:
            deadline.cancel()
            self.close()

    def _add_senders(self) -> None:
        self._slots = int(self._executor.slots.total_tokens)
        self._senders = {sender for sender in self._senders if not (sender.done() or sender.cancelling())}
        while len(self._senders) < min(self._slots, len(self._senders) + len(self._waiting)):
            self._senders.add(asyncio.create_task(self._send()))

    async def _send(self) -> None:
        while chunk := self._next_chunk():
            try:
                await self._solve(chunk)
            except asyncio.CancelledError:
                for item in chunk:
                    item.reply.cancel()
                raise
            except Exception as error:
                late = isinstance(error, Refusal) and error.code == "busy"
                for item in chunk:
                    self._settle(item, self._too_late() if late else error)
            self._add_senders()

    def _next_chunk(self) -> list[_Item]:
        size = min(self._chunk_size, math.ceil(len(self._waiting) / self._slots))
        chunk: list[_Item] = []
        while len(chunk) < size:
            # A heavy job goes alone, so that no finished answer waits for it.
            if self._waiting[0].job.weight is not Weight.LIGHT:
                return chunk or [self._waiting.popleft()]
            chunk.append(self._waiting.popleft())
        return chunk

    async def _solve(self, chunk: list[_Item]) -> None:
        if time.monotonic() > self._expires:
            raise self._too_late()
        for item, known in zip(
            chunk, await self._caches.fetch([each.job.key for each in chunk]), strict=True
        ):
            if known:
                self._settle(item, known)
        if unknown := [item for item in chunk if not item.reply.done()]:
            jobs = list({item.job.key: item.job for item in unknown}.values())
            finished = await self._executor.run(jobs, self._expires - time.monotonic())
            outcomes = dict(zip((job.key for job in jobs), finished.outcomes, strict=False))
            fitting = CHUNK_SECONDS * len(outcomes) / finished.seconds if finished.seconds else 1
            self._chunk_size = max(1, min(int(fitting), 8 * self._chunk_size, _LARGEST_CHUNK))
            await self._caches.keep({key: body for key, body in outcomes.items() if isinstance(body, bytes)})
            for item in reversed(unknown):
                if item.job.key in outcomes:
                    self._settle(item, outcomes[item.job.key])
                else:
                    self._waiting.appendleft(item)

    def _settle(self, item: _Item, outcome: Outcome | Exception) -> None:
        if not item.reply.done():
            item.reply.set_result(self._reply(outcome))

    def _reply(self, outcome: Outcome | Exception) -> Reply:
        if isinstance(outcome, bytes):
            return Reply(200, outcome)
        if not isinstance(outcome, Refusal):
            logger.error("item failed", exc_info=outcome, extra={"fields": {"request_id": self._request_id}})
            outcome = Refusal.unexpected()
        return Reply.of(outcome)

    def _too_late(self) -> Refusal:
        message = f"Not started: the batch had used its {self._seconds:g} seconds. Send this item again."
        return Refusal(422, "deadline_exceeded", [("", message)])


def _job_for(question: Job | tuple[str, Any]) -> Job | Exception:
    check_deadline()
    try:
        return question if isinstance(question, Job) else solver_job(operation_at(question[0]), question[1])
    except Refusal as refusal:
        return refusal
