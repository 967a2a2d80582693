"""Quick solves run in the server's own threads, where they neither travel nor wait behind heavy work.

No table can say which requests are quick, so a solve that turns out long is stopped and sent to the executor.
One long solve at a time may stay, so that an idle server repeats no work.
"""

import asyncio
import threading
import time
from concurrent.futures import ThreadPoolExecutor

from service.http.problems import Refusal
from service.running.jobs import Job, Weight
from service.settings import Settings
from solvers.deadline import Deadline

QUICK_CPU_SECONDS = 0.25


class QuickSolves:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._threads = ThreadPoolExecutor(settings.solver_threads, "solver")
        # Heavy jobs are tried one at a time, and never take a thread that a quick solve could have.
        self._heavy_thread = ThreadPoolExecutor(1, "heavy")
        self._long_solve = threading.Lock()

    def close(self) -> None:
        for threads in (self._threads, self._heavy_thread):
            threads.shutdown(wait=False, cancel_futures=True)

    async def attempt(self, job: Job) -> bytes | None:
        """The answer, or None if the job is for the executor after all."""
        is_light = job.weight is Weight.LIGHT
        threads, may_stay = (self._threads, self._long_solve) if is_light else (self._heavy_thread, None)
        trial = _Trial(self._settings.deadline_seconds * job.deadlines, may_stay)
        solving = threads.submit(trial.run, job)
        answer = asyncio.wrap_future(solving)
        try:
            await asyncio.wait([answer], timeout=self._settings.queue_seconds)
            if solving.cancel():  # which fails once it has begun
                raise Refusal.busy()
            return await answer
        finally:
            answer.cancel()
            trial.cancel()


class _Trial(Deadline):
    def __init__(self, seconds: float, may_stay: "threading.Lock | None") -> None:
        super().__init__(seconds)
        self._may_stay = may_stay
        self._stays = self._too_long = False
        self._long_from = 0.0

    def run(self, job: Job) -> bytes | None:
        self._long_from = time.thread_time() + QUICK_CPU_SECONDS
        try:
            return job.run(self)
        except Refusal:
            if self._too_long:
                return None
            raise
        finally:
            if self._may_stay and self._stays:
                self._may_stay.release()

    def check(self) -> None:
        super().check()
        if not self._stays and time.thread_time() > self._long_from:
            self._stays = bool(self._may_stay and self._may_stay.acquire(blocking=False))
            if not self._stays:
                self._too_long = True
                self.cancel()
                super().check()
