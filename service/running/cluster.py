"""A Dask cluster, used only while its scheduler answers and only through workers of this release."""

import asyncio
import logging
import pickle
from contextlib import suppress
from functools import cache
from importlib import import_module
from importlib.metadata import version
from typing import Any

from anyio import CapacityLimiter

from schemas.version import VERSION
from service.metrics import Metrics
from service.running.chunks import Chunk, Finished
from service.running.jobs import solver_version
from service.running.slots import finite, take_slot
from solvers.deadline import Deadline

logger = logging.getLogger("cedent")

_SURVEY_SECONDS = 1.0
_PATIENCE_SECONDS = 10.0


class Cluster:
    def __init__(self, address: str, metrics: Metrics) -> None:
        self._address, self._metrics = address, metrics
        self.slots = CapacityLimiter(1)
        self._client: Any = None
        self._lost = False
        self._accepted: set[str] = set()
        self._checks: dict[str, asyncio.Task[None]] = {}
        self._surveyed = asyncio.Event()
        self._watcher: asyncio.Task[None] | None = None

    @property
    def usable(self) -> bool:
        return bool(self._accepted)

    def start(self) -> None:
        self._watcher = self._watcher or asyncio.create_task(self._watch())

    async def close(self) -> None:
        if self._watcher:
            self._watcher.cancel()
            await asyncio.wait([self._watcher])
        await self._disconnect()

    async def run(self, chunk: Chunk, wait_seconds: float) -> Finished | None:
        """None if the cluster cannot do it. If a worker dies, the scheduler gives its chunk to another."""
        self.start()
        await self._surveyed.wait()
        if not self.usable:
            return None
        release = await take_slot(self.slots, wait_seconds)
        try:
            async with asyncio.timeout(finite(wait_seconds + chunk.overdue_seconds)):
                return await self._submit(chunk) if self.usable else None
        except Exception as error:  # Dask has many ways to say that it lost the work
            logger.warning("Dask lost a chunk (%s); solving it here", type(error).__name__)
            return None
        finally:
            release()

    async def _submit(self, chunk: Chunk) -> Finished | None:
        client, workers = self._client, set(self._accepted)
        future = client.submit(_run, release(), pickle.dumps(chunk), workers=list(workers), pure=False)
        result = asyncio.ensure_future(client.gather(future))
        try:
            while not result.done() and client is self._client and workers & self._accepted:
                await asyncio.wait([result], timeout=_SURVEY_SECONDS)
            finished: Finished | None = result.result() if result.done() and not result.cancelled() else None
            return finished
        finally:
            result.cancel()
            future.release()

    async def _watch(self) -> None:
        while True:
            try:
                await self._survey()
            except Exception as error:
                if not self._lost:
                    logger.warning(
                        "the Dask scheduler is lost (%s); using the local pool", type(error).__name__
                    )
                self._lost = True
                self._surveyed.set()
                await self._disconnect()
            self._surveyed.set()
            await asyncio.sleep(_SURVEY_SECONDS)

    async def _survey(self) -> None:
        if self._client is None:
            dask = await asyncio.to_thread(_import_dask)
            self._client = dask.Client(self._address, asynchronous=True, set_as_default=False, timeout=3)
            await asyncio.wait_for(self._client, _PATIENCE_SECONDS)
        if self._client.status != "running":
            raise ConnectionError
        threads: dict[str, int] = await asyncio.wait_for(self._client.nthreads(), _PATIENCE_SECONDS)
        if self._lost:
            logger.info("the Dask scheduler answers again")
        self._lost = False
        for gone in self._checks.keys() - threads:
            self._checks.pop(gone).cancel()
            self._accepted.discard(gone)
        if new := [worker for worker in threads if worker not in self._checks]:
            self._checks |= {worker: asyncio.create_task(self._check(worker)) for worker in new}
            await asyncio.wait([self._checks[worker] for worker in new], timeout=_PATIENCE_SECONDS)
        self.slots.total_tokens = max(1, sum(threads[worker] for worker in self._accepted))
        self._metrics.dask_workers.set(len(self._accepted))

    async def _check(self, worker: str) -> None:
        try:
            theirs = (await self._client.run(release, workers=[worker]))[worker]
        except OSError:
            self._checks.pop(worker, None)  # it could not be reached, so the next survey asks again
            return
        except Exception:  # a release without this function, or no cedent at all
            theirs = "no release that is known here"
        if theirs == release():
            self._accepted.add(worker)
        else:
            logger.warning("refused the Dask worker %s: it runs %s, not %s", worker, theirs, release())

    async def _disconnect(self) -> None:
        client, self._client = self._client, None
        while self._checks:
            self._checks.popitem()[1].cancel()
        self._accepted.clear()
        self._metrics.dask_workers.set(0)
        if client is not None:
            with suppress(Exception):
                await asyncio.wait_for(client.close(), 2)


def _import_dask() -> Any:
    dask = import_module("distributed")
    # It brings its own log handler, which would put plain text among our JSON lines.
    logging.getLogger("distributed").handlers.clear()
    logging.getLogger("distributed").addHandler(logging.NullHandler())
    logging.getLogger("distributed").propagate = False
    return dask


@cache
def release() -> str:
    """All that must agree for two processes to give the same bytes."""
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "numba", "pydantic"))
    return f"cedent {VERSION} ({solver_version()[:12]}) with {libraries}"


def _run(expected: str, pickled: bytes) -> Finished | None:
    """On a worker. It checks again, since another may have taken an accepted worker's address."""
    if expected != release():
        return None
    chunk: Chunk = pickle.loads(pickled)
    return chunk.run(_UntilReleased)


class _UntilReleased(Deadline):
    """Dask cannot stop a task that has begun: it only marks it."""

    def __init__(self, seconds: float) -> None:
        super().__init__(seconds)
        worker = import_module("distributed").get_worker()
        self._task = worker.state.tasks.get(worker.get_current_task())

    def check(self) -> None:
        if self._task is not None and self._task.state == "cancelled":
            self.cancel()
        super().check()
