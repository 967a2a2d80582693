"""Where heavy work goes: to a Dask cluster if there is one, and otherwise to processes on this machine."""

from collections.abc import Sequence

from anyio import CapacityLimiter

from service.metrics import Metrics
from service.running.chunks import Chunk, Finished
from service.running.cluster import Cluster
from service.running.jobs import Job, Weight
from service.running.large_files import read_apart
from service.running.pool import Pool
from service.running.slots import take_slot
from service.settings import Settings


class Executor:
    def __init__(self, settings: Settings, metrics: Metrics) -> None:
        self._settings, self._metrics = settings, metrics
        size = settings.pool_size()
        self.pool = Pool(size, metrics.process_deaths.inc)
        self.cluster = Cluster(settings.dask_scheduler, metrics) if settings.dask_scheduler else None
        self._readers = CapacityLimiter(size)

    @property
    def slots(self) -> CapacityLimiter:
        """Those that the next heavy job will ask for."""
        return self.cluster.slots if self.cluster and self.cluster.usable else self.pool.slots

    async def close(self) -> None:
        if self.cluster:
            await self.cluster.close()
        await self.pool.close()

    async def run(self, jobs: Sequence[Job], wait_seconds: float) -> Finished:
        """Raises a 503 if there is no room within `wait_seconds`. Cancelling it stops the work."""
        chunk = Chunk(jobs, self._settings.deadline_seconds)
        if jobs[0].weight is Weight.LARGE_FILE:
            release = await take_slot(self._readers, wait_seconds)
            try:
                return await read_apart(chunk)
            finally:
                release()
        if self.cluster:
            if finished := await self.cluster.run(chunk, wait_seconds):
                self._metrics.chunks.labels("dask").inc()
                return finished
            self._metrics.dask_fallbacks.inc()
        finished = await self.pool.run(chunk, wait_seconds)
        self._metrics.chunks.labels("pool").inc()
        return finished
