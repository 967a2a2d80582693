"""Processes on this machine. AnyIO keeps them: each has its own pipes, so one's death touches no other."""

import asyncio
import logging
import os
from collections.abc import Callable
from contextlib import ExitStack
from functools import cached_property
from typing import TypeVar

from anyio import BrokenWorkerProcess, CapacityLimiter, to_process
from anyio.from_thread import BlockingPortal, start_blocking_portal

from service.http.problems import Refusal
from service.running.chunks import Chunk, Finished
from service.running.jobs import Weight
from service.running.processes import become_helper
from service.running.slots import finite, take_slot

logger = logging.getLogger("cedent")

Value = TypeVar("Value")

# Work that nobody waits for may run this long before its process is killed, since a new one costs more.
_GRACE_SECONDS = 1.0
# A new process is spared this long, or a run of cancelled requests would never let one finish starting.
_START_SECONDS = 6.0


class Pool:
    def __init__(self, size: int, on_death: Callable[[], None]) -> None:
        self.slots = CapacityLimiter(size)
        # Files and chunks of quick items have slots of their own, so as not to wait behind long solves.
        self._short_slots = CapacityLimiter(size)
        self._on_death = on_death
        self._resources = ExitStack()
        self._idle = 0

    @cached_property
    def _portal(self) -> BlockingPortal:
        """A loop of its own: on Windows the server's may be unable to start processes."""
        portal = self._resources.enter_context(start_blocking_portal())
        self._resources.callback(portal.call, portal.stop, True)
        return portal

    async def close(self) -> None:
        await asyncio.to_thread(self._resources.close)

    async def start(self, count: int, prepare: Callable[[], None]) -> None:
        """Start processes ahead of need."""
        starts = (self._call(prepare, self.slots, 1) for _ in range(min(count, int(self.slots.total_tokens))))
        await asyncio.gather(*starts, return_exceptions=True)

    async def run(self, chunk: Chunk, wait_seconds: float) -> Finished:
        slots = self.slots if chunk.jobs[0].weight is Weight.HEAVY else self._short_slots
        # After a death the first job goes alone, so that only a job that kills two processes is lost.
        alone = Chunk(chunk.jobs[:1], chunk.deadline_seconds)
        for attempt in (chunk, alone):
            try:
                async with asyncio.timeout(finite(wait_seconds + attempt.overdue_seconds)):
                    return await self._call(attempt.run, slots, wait_seconds)
            except BrokenWorkerProcess:
                self._on_death()
                logger.warning("a solver process died")
            except TimeoutError:
                return Finished([Refusal.overdue()])
        return Finished([Refusal.out_of_memory()])

    async def _call(self, work: Callable[[], Value], slots: CapacityLimiter, wait_seconds: float) -> Value:
        release = await take_slot(slots, wait_seconds)
        loop = asyncio.get_running_loop()
        started_by = loop.time() + (0 if self._idle else _START_SECONDS)
        self._idle = max(self._idle - 1, 0)

        def finish(done: asyncio.Future[Value]) -> None:
            self._idle += not (done.cancelled() or done.exception())
            release()

        result = asyncio.wrap_future(self._portal.start_task_soon(_in_process, work))
        result.add_done_callback(finish)
        try:
            return await asyncio.shield(result)
        except asyncio.CancelledError:
            loop.call_at(max(loop.time() + _GRACE_SECONDS, started_by), result.cancel)
            raise


async def _in_process(work: Callable[[], Value]) -> Value:
    return await to_process.run_sync(_help, os.getpid(), work, cancellable=True, limiter=CapacityLimiter(1))


def _help(parent: int, work: Callable[[], Value]) -> Value:
    become_helper(parent)
    return work()
