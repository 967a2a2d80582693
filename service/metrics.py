"""Prometheus metrics. With several workers, `cedent serve` gives them a directory to share."""

import os
from pathlib import Path

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, generate_latest, multiprocess

_BUCKETS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30)


class Metrics:
    def __init__(self) -> None:
        self._registry = registry = CollectorRegistry()
        self.latency = Histogram(
            "cedent_request_duration_seconds",
            "Time to answer, by route and status.",
            ["route", "status"],
            buckets=_BUCKETS,
            registry=registry,
        )
        self.cache_hits = Counter("cedent_cache_hits", "Answers that needed no solve.", registry=registry)
        self.cache_misses = Counter("cedent_cache_misses", "Answers that were solved.", registry=registry)
        self.redis_failures = Counter("cedent_redis_failures", "Redis calls that failed.", registry=registry)
        self.chunks = Counter(
            "cedent_chunks", "Chunks of heavy work, by where they ran.", ["executor"], registry=registry
        )
        self.process_deaths = Counter("cedent_process_deaths", "Pool processes that died.", registry=registry)
        self.dask_fallbacks = Counter(
            "cedent_dask_fallbacks", "Chunks that the Dask cluster could not take.", registry=registry
        )
        self.dask_workers = Gauge(
            "cedent_dask_workers", "Dask workers in use.", multiprocess_mode="livemin", registry=registry
        )
        self.queue_depth = Gauge(
            "cedent_queue_depth", "Solves running or waiting.", multiprocess_mode="livesum", registry=registry
        )

    def render(self) -> bytes:
        directory = os.environ.get("PROMETHEUS_MULTIPROC_DIR")
        if not directory:
            return generate_latest(self._registry)
        _forget_dead_workers(Path(directory))
        registry = CollectorRegistry()
        multiprocess.MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
        return generate_latest(registry)


def _forget_dead_workers(directory: Path) -> None:
    """A worker that was killed mid-solve would count in the queue depth for ever."""
    if os.name != "posix":
        return
    for gauge in directory.glob("gauge_live*.db"):
        try:
            os.kill(int(gauge.stem.rpartition("_")[2]), 0)
        except (ProcessLookupError, PermissionError):
            gauge.unlink(missing_ok=True)
