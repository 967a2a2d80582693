"""The HTTP manners that the computing routers share."""

import asyncio
import io
from collections.abc import AsyncGenerator, Coroutine
from typing import Any, TypeVar, cast

from fastapi import Request, Response
from starlette.requests import ClientDisconnect

from service.documents.jobs import XLSX, answer_workbook
from service.http.problems import PROBLEM_JSON, Refusal
from service.running.batch import Composite
from service.running.engine import Answer, Engine
from service.running.jobs import Job
from service.tables import CSV, result_csv
from solvers.operations import FileOperation, Operation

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


async def answered(request: Request, job: Job | Composite) -> Answer:
    engine = engine_of(request)
    return engine.recall(job) or await while_connected(
        request, engine.answer(job, request.scope["request_id"])
    )


async def respond(
    request: Request, operation: Operation | FileOperation, job: Job | Composite, *other_types: str
) -> Response:
    """As JSON, or as whichever of `other_types` the client prefers."""
    answer, media_type = await answered(request, job), preferred_type(request, JSON, *other_types)
    body, tag = answer.body, job.key
    if media_type == CSV:
        body, tag = await engine_of(request).by_size(len(body), lambda: result_csv(answer.body)), f"{tag}-csv"
    elif media_type == XLSX:
        assert job.inputs
        writing = answer_workbook(operation, job.inputs, job.key, body)
        body, tag = (await answered(request, writing)).body, writing.key
    headers = {"ETag": f'"{tag}"', "X-Cache": "hit" if answer.cached else "miss", "Vary": "Accept"}
    return Response(body, headers=headers, media_type=media_type)
