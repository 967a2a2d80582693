"""Many requests from one command: on this machine's cores, a Dask cluster or a service, and in order."""

import asyncio
import math
import os
import signal
import threading
from collections.abc import AsyncIterator, Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import asynccontextmanager, closing, contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from queue import Queue
from typing import TYPE_CHECKING, Any, TypeVar

from service.cli.backends import Remote
from service.cli.failure import CommandError
from service.http.problems import Refusal
from service.http.validation import operation_at
from service.running.jobs import Job, Reply, solver_job

if TYPE_CHECKING:
    from service.running.batch import Batch

Label = TypeVar("Label")

_REMOTE_JOBS = 8
_WINDOW_PER_JOB = 8


@dataclass(frozen=True)
class Answerer:
    submit: Callable[[str, Any], Future[Reply]]  # takes a route and a payload
    window: Callable[[], int]  # how many items to have under way


@contextmanager
def answering(url: str | None, jobs: int | None, attempts: int) -> Iterator[Answerer]:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with _remotely(url, jobs or _REMOTE_JOBS, attempts) if url else _locally(jobs) as answerer:
        yield answerer


@contextmanager
def _remotely(url: str, jobs: int, attempts: int) -> Iterator[Answerer]:
    with closing(Remote(url, attempts)) as remote:
        threads = ThreadPoolExecutor(jobs)
        try:
            yield Answerer(
                lambda route, payload: threads.submit(remote.solve, route, payload),
                lambda: _WINDOW_PER_JOB * jobs,
            )
        finally:
            threads.shutdown(wait=False, cancel_futures=True)


@contextmanager
def _locally(jobs: int | None) -> Iterator[Answerer]:
    from anyio.from_thread import start_blocking_portal

    with start_blocking_portal() as portal, portal.wrap_async_context_manager(local_batch(jobs)) as batch:
        loop = portal.call(asyncio.get_running_loop)

        async def answer(job: Job) -> Reply:
            return await batch.submit(job)

        def submit(route: str, payload: Any) -> Future[Reply]:
            try:
                job = solver_job(operation_at(route), payload)
            except Refusal as refusal:
                return known(Reply.of(refusal))
            return asyncio.run_coroutine_threadsafe(answer(job), loop)

        yield Answerer(submit, lambda: batch.window)


@asynccontextmanager
async def local_batch(processes: int | None = None) -> AsyncIterator["Batch"]:
    """The service's own engine, with no deadline, and none of its settings but the executor's."""
    from service.metrics import Metrics
    from service.running.engine import Engine
    from service.settings import Settings

    scheduler = os.environ.get("CEDENT_DASK_SCHEDULER") or None
    if scheduler and not find_spec("distributed"):
        raise CommandError("CEDENT_DASK_SCHEDULER needs Dask: install cedent with its `dask` extra.")
    settings = Settings.model_construct(
        processes=processes,
        dask_scheduler=scheduler,
        deadline_seconds=math.inf,
        batch_deadline_seconds=math.inf,
    )
    engine = Engine(settings, Metrics())
    try:
        with engine.batch() as batch:
            yield batch
    finally:
        await engine.close()


def known(reply: Reply) -> Future[Reply]:
    future: Future[Reply] = Future()
    future.set_result(reply)
    return future


def in_order(
    submitted: Iterable[tuple[Label, Future[Reply]]],
    window: Callable[[], int],
    write: Callable[[Label, Reply], None],
    write_early: Callable[[Label, Reply], None] | None = None,
) -> None:
    """Write each reply in its turn, drawing only a window of `submitted` ahead.

    If the run is stopped, `write_early` gets the replies that had finished before their turn.
    """
    under_way: Queue[tuple[Label, Future[Reply]] | Exception | None] = Queue()
    room = threading.Semaphore(0)

    def feed() -> None:
        """In its own thread, so that a slow pipe does not hold back finished results."""
        try:
            for entry in submitted:
                under_way.put(entry)
                while under_way.qsize() >= window():
                    room.acquire()
            under_way.put(None)
        except Exception as error:
            under_way.put(error)

    threading.Thread(target=feed, daemon=True).start()
    try:
        while entry := under_way.get():
            room.release()
            if isinstance(entry, Exception):
                raise entry
            write(entry[0], entry[1].result())
    except (KeyboardInterrupt, CommandError):
        for waiting in list(under_way.queue):
            if (
                write_early
                and isinstance(waiting, tuple)
                and waiting[1].done()
                and not waiting[1].exception()
            ):
                write_early(waiting[0], waiting[1].result())
        raise
