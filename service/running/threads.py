"""The solver threads: a bounded queue, turns that spare the GIL, and a lane for a batch's items."""

import asyncio
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from service.http.problems import Refusal

Value = TypeVar("Value")
Solve = Callable[[], bytes]

# Seconds for which a solve runs alone, and for which a lane may hold back finished items.
_MOMENT = 0.05
# Seconds after which a lane gives up its thread and queues again.
_LANE_SECONDS = 0.25


class SolverThreads:
    def __init__(self, threads: int, queue_size: int, on_depth: Callable[[int], None]) -> None:
        self._pool = ThreadPoolExecutor(threads, "solver")
        self._capacity, self._depth, self._on_depth = threads + queue_size, 0, on_depth
        self._turns = threading.Condition()
        self._turn_ends = 0.0
        self._next_in_line = threading.Lock()

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)

    def admit(self) -> None:
        """Refuse new work when the queue is full."""
        if self._depth >= self._capacity:
            raise Refusal.busy()

    async def solve(self, solve: Solve) -> bytes:
        self.admit()
        return await self.run(lambda: self.in_turn(solve))

    async def run(self, work: Callable[[], Value]) -> Value:
        self._depth += 1
        self._on_depth(self._depth)
        try:
            return await asyncio.get_running_loop().run_in_executor(self._pool, work)
        finally:
            self._depth -= 1
            self._on_depth(self._depth)

    def in_turn(self, solve: Solve) -> bytes:
        """Short solves finish sooner one by one than fighting for the GIL. A long one stops counting."""
        with self._turn():
            return solve()

    @contextmanager
    def _turn(self) -> Iterator[None]:
        # Without the line, a thread that has just finished would take every turn from those waiting.
        with self._next_in_line, self._turns:
            while (left := self._turn_ends - time.monotonic()) > 0:
                self._turns.wait(left)
            self._turn_ends = mine = time.monotonic() + _MOMENT
        try:
            yield
        finally:
            with self._turns:
                if self._turn_ends == mine:
                    self._turn_ends = 0.0
                    self._turns.notify()


class Lane:
    """One batch's solves, back to back on one thread. Waking a thread for each would add a quarter."""

    def __init__(self, threads: SolverThreads, seconds: float) -> None:
        threads.admit()
        self._threads, self._seconds, self._expires = threads, seconds, time.monotonic() + seconds
        self._waiting: deque[tuple[asyncio.Future[bytes], Solve]] = deque()
        self._finished: deque[tuple[asyncio.Future[bytes], bytes | Exception]] = deque()
        self._driver: asyncio.Task[None] | None = None

    def check_time(self) -> None:
        if time.monotonic() > self._expires:
            message = f"Not started: the batch had used its {self._seconds:g} seconds. Send this item again."
            raise Refusal(422, "deadline_exceeded", [("", message)])

    async def solve(self, solve: Solve) -> bytes:
        answer: asyncio.Future[bytes] = asyncio.get_running_loop().create_future()
        self._waiting.append((answer, solve))
        if self._driver is None or self._driver.done():
            self._driver = asyncio.create_task(self._drive())
        return await answer

    async def _drive(self) -> None:
        while self._waiting:
            working = asyncio.create_task(self._threads.run(self._work))
            while not working.done():
                await asyncio.wait([working], timeout=_MOMENT)
                self._report()

    def _work(self) -> None:
        ends = time.monotonic() + _LANE_SECONDS
        while self._waiting and time.monotonic() < ends:
            answer, solve = self._waiting.popleft()
            try:
                self.check_time()
                self._finished.append((answer, self._threads.in_turn(solve)))
            except Exception as error:
                self._finished.append((answer, error))

    def _report(self) -> None:
        while self._finished:
            answer, outcome = self._finished.popleft()
            if answer.cancelled():
                continue
            if isinstance(outcome, Exception):
                answer.set_exception(outcome)
            else:
                answer.set_result(outcome)
