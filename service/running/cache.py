"""Encoded responses by parameter hash: in this process's memory, and optionally in Redis behind it."""

from collections import OrderedDict
from collections.abc import Mapping, Sequence

from service.metrics import Metrics
from service.running.shared_cache import SharedCache
from service.settings import Settings

# What the key, the dictionary and the bytes object add to each body.
_ENTRY_OVERHEAD = 300


class MemoryCache:
    """Least recently used, bounded in bytes. Only the event loop touches it."""

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._bodies: OrderedDict[str, bytes] = OrderedDict()
        self.size = 0

    def get(self, key: str) -> bytes | None:
        body = self._bodies.get(key)
        if body is not None:
            self._bodies.move_to_end(key)
        return body

    def put(self, key: str, body: bytes) -> None:
        # One huge grid must not flush everything else.
        if key in self._bodies or len(body) + _ENTRY_OVERHEAD > self._capacity / 4:
            return
        self._bodies[key] = body
        self.size += len(body) + _ENTRY_OVERHEAD
        while self.size > self._capacity:
            self.size -= len(self._bodies.popitem(last=False)[1]) + _ENTRY_OVERHEAD


class Caches:
    """Both caches as one, with the count of hits and misses."""

    def __init__(self, settings: Settings, metrics: Metrics) -> None:
        self._metrics = metrics
        self._memory = MemoryCache(settings.cache_bytes)
        self._shared = None
        if settings.redis_url:
            url = settings.redis_url.get_secret_value()
            self._shared = SharedCache(url, settings.redis_expiry_seconds, metrics.redis_failures.inc)

    async def close(self) -> None:
        if self._shared:
            await self._shared.close()

    def recall(self, key: str) -> bytes | None:
        """From memory alone."""
        body = self._memory.get(key)
        if body is not None:
            self._metrics.cache_hits.inc()
        return body

    async def fetch(self, keys: Sequence[str]) -> list[bytes | None]:
        bodies = {key: self.recall(key) for key in keys}
        if self._shared and (missing := [key for key, body in bodies.items() if body is None]):
            for key, body in zip(missing, await self._shared.get(missing), strict=True):
                if body is not None:
                    self._metrics.cache_hits.inc()
                    self._memory.put(key, body)
                    bodies[key] = body
        return [bodies[key] for key in keys]

    async def keep(self, solved: Mapping[str, bytes]) -> None:
        self._metrics.cache_misses.inc(len(solved))
        for key, body in solved.items():
            self._memory.put(key, body)
        if self._shared:
            await self._shared.put(solved)
