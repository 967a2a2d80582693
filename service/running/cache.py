"""Encoded responses by parameter hash: in this process's memory, and optionally in Redis behind it."""

import asyncio
import hashlib
import logging
import time
from collections import OrderedDict
from collections.abc import Awaitable, Callable

logger = logging.getLogger("cedent")

# What the key, the dictionary and the bytes object add to each body.
_ENTRY_OVERHEAD = 300

REDIS_TIMEOUT = 0.25
REDIS_PAUSE = 2.0
REDIS_LARGEST_BODY = 8 * 2**20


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


class SharedCache:
    """Redis, never trusted to be up, quick or right: any failure is a miss, and then a pause."""

    def __init__(self, url: str, expiry_seconds: int, on_failure: Callable[[], None]) -> None:
        from redis.asyncio import Redis
        from redis.asyncio.retry import Retry
        from redis.backoff import NoBackoff

        # One retry replaces a pooled connection that went stale; `_attempt` bounds the total time.
        self._redis = Redis.from_url(
            url,
            socket_timeout=REDIS_TIMEOUT,
            socket_connect_timeout=REDIS_TIMEOUT,
            retry=Retry(NoBackoff(), 1),
        )
        self._expiry_seconds = expiry_seconds
        self._on_failure = on_failure
        self._paused_until = 0.0

    async def get(self, key: str) -> bytes | None:
        stored = await self._attempt(lambda: self._redis.get(f"cedent:{key}"))
        if not isinstance(stored, bytes):
            return None
        return stored[32:] if stored[:32] == _checksum(key, stored[32:]) else None

    async def put(self, key: str, body: bytes) -> None:
        if len(body) <= REDIS_LARGEST_BODY:
            stored = _checksum(key, body) + body
            await self._attempt(lambda: self._redis.set(f"cedent:{key}", stored, ex=self._expiry_seconds))

    async def close(self) -> None:
        await self._attempt(self._redis.aclose)

    async def _attempt(self, command: Callable[[], Awaitable[object]]) -> object:
        if time.monotonic() < self._paused_until:
            return None
        try:
            async with asyncio.timeout(REDIS_TIMEOUT):
                return await command()
        except Exception as error:  # junk on the wire fails in the client's parser, in any manner
            self._paused_until = time.monotonic() + REDIS_PAUSE
            self._on_failure()
            logger.warning(
                "Redis failed (%s); going on without it for %g s", type(error).__name__, REDIS_PAUSE
            )
            return None


def _checksum(key: str, body: bytes) -> bytes:
    return hashlib.sha256(key.encode() + body).digest()
