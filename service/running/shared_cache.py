"""Redis, never trusted to be up, quick or right: any failure is a miss, and then a pause."""

import asyncio
import hashlib
import logging
import time
from collections.abc import Awaitable, Callable, Mapping, Sequence
from typing import Any

logger = logging.getLogger("cedent")

# A caller waits one turn for Redis and then goes on without it. Only silence for many turns is a failure.
# They are counted, and not timed, because on a busy server the delay is usually our own.
TURN_SECONDS = 0.25
SILENT_TURNS = 8
PAUSE_SECONDS = 2.0
LARGEST_BODY = 8 * 2**20

_CONNECTIONS = 16
_MOST_COMMANDS = 256


class SharedCache:
    def __init__(self, url: str, expiry_seconds: int, on_failure: Callable[[], None]) -> None:
        from redis.asyncio import Redis
        from redis.asyncio.retry import Retry
        from redis.backoff import NoBackoff

        # One retry replaces a pooled connection that went stale; `_watch` bounds the total time.
        self._redis = Redis.from_url(
            url, socket_timeout=None, socket_connect_timeout=None, retry=Retry(NoBackoff(), 1)
        )
        self._expiry_seconds = expiry_seconds
        self._on_failure = on_failure
        self._paused_until = 0.0
        self._connections = asyncio.Semaphore(_CONNECTIONS)
        self._commands: set[asyncio.Task[Any]] = set()

    async def get(self, keys: Sequence[str]) -> list[bytes | None]:
        found = await self._attempt(lambda: self._redis.mget([f"cedent:{key}" for key in keys]))
        if not (isinstance(found, list) and len(found) == len(keys)):
            return [None] * len(keys)
        return [_verified(key, stored) for key, stored in zip(keys, found, strict=True)]

    async def put(self, bodies: Mapping[str, bytes]) -> None:
        pipeline = self._redis.pipeline(transaction=False)
        for key, body in bodies.items():
            if len(body) <= LARGEST_BODY:
                pipeline.set(f"cedent:{key}", _checksum(key, body) + body, ex=self._expiry_seconds)
        if len(pipeline):
            await self._attempt(pipeline.execute)

    async def close(self) -> None:
        for command in self._commands:
            command.cancel()
        await self._attempt(self._redis.aclose)

    async def _attempt(self, command: Callable[[], Awaitable[object]]) -> object:
        if time.monotonic() < self._paused_until or len(self._commands) >= _MOST_COMMANDS:
            return None
        watching = asyncio.create_task(self._watch(command))
        self._commands.add(watching)
        watching.add_done_callback(self._commands.discard)
        await asyncio.wait([watching], timeout=TURN_SECONDS)
        return watching.result() if watching.done() else None

    async def _watch(self, command: Callable[[], Awaitable[object]]) -> object:
        async with self._connections:
            if time.monotonic() < self._paused_until:
                return None
            reply = asyncio.ensure_future(command())
            try:
                for _ in range(SILENT_TURNS):
                    await asyncio.wait([reply], timeout=TURN_SECONDS)
                    if reply.done():
                        return reply.result()
                raise TimeoutError
            except Exception as error:  # junk on the wire fails in the client's parser, in any manner
                self._on_failure()
                if time.monotonic() >= self._paused_until:
                    cause = type(error).__name__
                    logger.warning("Redis failed (%s); going on without it for %g s", cause, PAUSE_SECONDS)
                self._paused_until = time.monotonic() + PAUSE_SECONDS
                return None
            finally:
                reply.cancel()


def _verified(key: str, stored: object) -> bytes | None:
    return stored[32:] if isinstance(stored, bytes) and stored[:32] == _checksum(key, stored[32:]) else None


def _checksum(key: str, body: bytes) -> bytes:
    return hashlib.sha256(key.encode() + body).digest()
