"""The HTTP manners that the computing routers share."""

import asyncio
import io
from collections.abc import AsyncGenerator, Callable, Coroutine
from typing import Any, TypeVar, cast

from fastapi import Request, Response
from starlette.requests import ClientDisconnect

from service.http.problems import PROBLEM_JSON, Refusal
from service.running.batch import Composite
from service.running.engine import Engine
from service.running.jobs import Ask, Job
from service.tables import CSV, result_csv

JSON = "application/json"
NDJSON = "application/x-ndjson"

Value = TypeVar("Value")


def engine_of(request: Request) -> Engine:
    return cast(Engine, request.app.state.engine)


def problem_response(refusal: Refusal) -> Response:
    return Response(refusal.body, refusal.status, refusal.headers, PROBLEM_JSON)


async def limited_stream(request: Request, limit: int) -> AsyncGenerator[bytes, None]:
    """The body in pieces, counted as they arrive: a declared length can be missing or false."""
    declared, seen = request.headers.get("content-length", ""), 0
    if not (declared.isdecimal() and int(declared) > limit):
        async for piece in request.stream():
            seen += len(piece)
            if seen > limit:
                break
            yield piece
        else:
            return
    raise Refusal(413, "too_large", [("", f"The body is larger than this route's limit of {limit:,} bytes.")])


async def read_body(request: Request, limit: int) -> bytes:
    body = io.BytesIO()  # it grows in place and gives up its bytes without a copy, as a join cannot
    async for piece in limited_stream(request, limit):
        body.write(piece)
    return body.getvalue()


def preferred_type(request: Request, *offered: str) -> str:
    """The offered type that `Accept` rates highest; the first if it rates none."""
    best, best_quality = offered[0], 0.0
    for entry in request.headers.get("accept", "").lower().split(","):
        media_type, _, options = entry.partition(";")
        if media_type.strip() in offered:
            try:
                quality = float(options.partition("q=")[2].partition(";")[0] or 1)
            except ValueError:
                continue
            if quality > best_quality:
                best, best_quality = media_type.strip(), quality
    return best


async def while_connected(request: Request, work: Coroutine[Any, Any, Value]) -> Value:
    """Await `work`, and cancel it if the client leaves. The body must have been read."""

    async def watch() -> None:
        while (await request.receive())["type"] != "http.disconnect":
            pass
        task.cancel()

    task = asyncio.create_task(work)
    watcher = asyncio.create_task(watch())
    try:
        return await task
    except asyncio.CancelledError:
        if watcher.done():
            raise ClientDisconnect from None
        raise
    finally:
        watcher.cancel()


async def with_many(request: Request, work: Callable[[Ask], Value]) -> Value:
    """Run `work`, which may ask for many answers, as one batch."""
    with engine_of(request).batch(request.scope["request_id"]) as batch:
        return await while_connected(request, batch.drive(work))


async def respond(request: Request, job: Job | Composite, media_type: str = JSON) -> Response:
    engine = engine_of(request)
    answer = engine.recall(job) or await while_connected(
        request, engine.answer(job, request.scope["request_id"])
    )
    headers = {"ETag": f'"{job.key}"', "X-Cache": "hit" if answer.cached else "miss", "Vary": "Accept"}
    if media_type == JSON:
        return Response(answer.body, headers=headers, media_type=JSON)
    table = await engine.by_size(len(answer.body), lambda: result_csv(answer.body))
    return Response(table, headers=headers | {"ETag": f'"{job.key}-csv"'}, media_type=CSV)
