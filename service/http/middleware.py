"""What surrounds every request: its id, log line and metrics, and the check of its key."""

import asyncio
import hashlib
import hmac
import logging
import re
import secrets
import time
from collections.abc import Sequence

from pydantic import SecretStr
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from schemas.version import VERSION
from service.http.exchange import problem_response
from service.http.problems import Refusal
from service.metrics import Metrics

logger = logging.getLogger("cedent")

_SMALL_BODY = 2**18
_PROGRESS_BYTES = 1024
_PLAIN_ID = re.compile(rb"[A-Za-z0-9._-]{1,64}")
_HEADERS = [(b"x-cedent-version", VERSION.encode()), (b"x-content-type-options", b"nosniff")]


def _header(scope: Scope, name: bytes) -> bytes:
    return next((value for key, value in scope["headers"] if key == name), b"")


class Observe:
    def __init__(self, app: ASGIApp, metrics: Metrics, access_log: bool) -> None:
        self._app = app
        self._metrics = metrics
        self._access_log = access_log

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        started = time.perf_counter()
        given = _header(scope, b"x-request-id")
        request_id = scope["request_id"] = (
            given.decode() if _PLAIN_ID.fullmatch(given) else secrets.token_hex(12)
        )
        status = 0

        async def send_with_headers(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message["headers"], (b"x-request-id", request_id.encode()), *_HEADERS]
            await send(message)

        try:
            await self._app(scope, receive, send_with_headers)
        except Exception:
            logger.exception("request failed", extra={"fields": {"request_id": request_id}})
            if not status:
                await problem_response(Refusal.unexpected())(scope, receive, send_with_headers)
        finally:
            seconds = time.perf_counter() - started
            # The route's pattern, never the path as sent: that is the caller's text, and unbounded.
            route = getattr(scope.get("route"), "path", "unmatched")
            self._metrics.latency.labels(route, status).observe(seconds)
            if self._access_log:
                fields = {
                    "request_id": request_id,
                    "method": scope["method"],
                    "route": route,
                    "status": status,
                }
                logger.info("request", extra={"fields": fields | {"milliseconds": round(1e3 * seconds, 2)}})


class RequireKey:
    """Bearer keys for everything under /v1, checked before the body is read or the cache is asked."""

    def __init__(self, app: ASGIApp, keys: Sequence[SecretStr]) -> None:
        self._app = app
        # Digests are equally long, so that the comparison does not leak a key's length.
        self._digests = [hashlib.sha256(key.get_secret_value().encode()).digest() for key in keys]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        path = scope.get("path", "").removeprefix(scope.get("root_path", ""))
        if scope["type"] == "http" and path.startswith("/v1") and not self._has_key(scope):
            fault = ("", "This service needs an API key. Send the header `Authorization: Bearer KEY`.")
            refusal = Refusal(401, "unauthorized", [fault], headers={"WWW-Authenticate": "Bearer"})
            await problem_response(refusal)(scope, receive, send)
        else:
            await self._app(scope, receive, send)

    def _has_key(self, scope: Scope) -> bool:
        scheme, _, key = _header(scope, b"authorization").partition(b" ")
        digest = hashlib.sha256(key.strip()).digest()
        matches = sum(hmac.compare_digest(digest, known) for known in self._digests)
        return scheme.lower() == b"bearer" and matches > 0


class BoundBodies:
    """Caps the bytes of all request bodies held at once, and gives up on one that has stopped arriving."""

    def __init__(self, app: ASGIApp, capacity: int, stall_seconds: float) -> None:
        self._app = app
        self._free = capacity
        self._stall_seconds = stall_seconds

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        held, arriving, patience = 0, scope["type"] == "http", self._stall_seconds

        async def counted() -> Message:
            nonlocal held, arriving, patience
            if not arriving:
                return await receive()
            started = time.monotonic()
            try:
                async with asyncio.timeout(patience):
                    message = await receive()
            except TimeoutError:
                fault = ("", f"The body stalled for {self._stall_seconds:g} seconds. Send it again.")
                raise Refusal(408, "upload_stalled", [fault], headers={"Connection": "close"}) from None
            size, arriving = len(message.get("body", b"")), message.get("more_body", False)
            # A trickle of single bytes is no progress, or it could hold its share for ever.
            progressed = (held + size) // _PROGRESS_BYTES > held // _PROGRESS_BYTES
            patience = self._stall_seconds if progressed else patience - (time.monotonic() - started)
            held += size
            self._free -= size
            if size and self._free < 0 and held > _SMALL_BODY:
                raise Refusal.busy()
            return message

        try:
            await self._app(scope, counted, send)
        finally:
            self._free += held
