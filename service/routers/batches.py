"""Batches and sweeps. Items take the same validation and cache as single calls, one at a time."""

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import StreamingResponse
from starlette.requests import ClientDisconnect
from starlette.types import Receive, Scope, Send

from schemas.batch import BatchRequest, BatchResult, SweepRequest, SweepResult
from service.jobs import Job, item_job, solver_job
from service.openapi import json_route
from service.operations import operation_at
from service.parsing import parse_json
from service.problems import Refusal
from service.routers.http import JSON, NDJSON, engine_of, preferred_type, read_body, while_connected
from service.sweeps import expand
from service.tables import CSV, item_json, records_csv, sweep_record
from service.validation import validate

router = APIRouter(tags=["batches"])
logger = logging.getLogger("cedent")

# A sweep's parameters (none in a batch), then the job to prepare, or its status and body.
Item = tuple[dict[str, Any], Callable[[], Job]]
Outcome = tuple[dict[str, Any], int, bytes]


@router.post(
    "/v1/batch",
    operation_id="run_batch",
    summary="Answer many requests",
    openapi_extra=json_route(BatchRequest, BatchResult, NDJSON, cached=False),
)
async def run_batch(request: Request) -> Response:
    """Requests to any JSON routes, each answered with its own status. One bad item fails alone."""
    engine = engine_of(request)
    body = await read_body(request, engine.settings.max_body_bytes)
    batch = await engine.by_size(len(body), lambda: validate(BatchRequest, parse_json(body)))
    engine.admit()
    items: Iterable[Item] = (({}, partial(item_job, item)) for item in batch.items)
    return _stream(_outcomes(request, items, len(body)), preferred_type(request, JSON, NDJSON))


@router.post(
    "/v1/sweeps",
    operation_id="run_sweep",
    summary="What if a number were different?",
    openapi_extra=json_route(SweepRequest, SweepResult, NDJSON, CSV, cached=False),
)
async def run_sweep(request: Request) -> Response:
    """One request over every combination of the listed values. As CSV, a row for each combination."""
    engine = engine_of(request)
    body = await read_body(request, engine.settings.max_body_bytes)
    sweep = await engine.by_size(len(body), lambda: validate(SweepRequest, parse_json(body)))
    operation = operation_at(sweep.route)
    items = ((parameters, partial(solver_job, operation, payload)) for parameters, payload in expand(sweep))
    engine.admit()
    outcomes, media_type = _outcomes(request, items, len(body)), preferred_type(request, JSON, NDJSON, CSV)
    if media_type != CSV:
        return _stream(outcomes, media_type)

    async def table() -> bytes:
        # The columns are known only once every row is.
        rows = [await engine.by_size(len(each[2]), partial(sweep_record, *each)) async for each in outcomes]
        return await asyncio.to_thread(records_csv, rows)

    return Response(await while_connected(request, table()), media_type=CSV, headers={"Vary": "Accept"})


async def _outcomes(request: Request, items: Iterable[Item], size: int) -> AsyncIterator[Outcome]:
    engine = engine_of(request)
    allowed = engine.settings.batch_deadline_seconds
    expires = time.monotonic() + allowed
    for parameters, prepare in items:
        await asyncio.sleep(0)  # a run of cache hits must not hold the event loop
        try:
            if time.monotonic() > expires:
                message = f"Not started: the batch had used its {allowed:g} seconds. Send this item again."
                raise Refusal(422, "deadline_exceeded", [("", message)])
            job = await engine.by_size(size, prepare)
            status, body = 200, (await engine.answer(job, admitted=True)).body
        except Refusal as refusal:
            status, body = refusal.status, refusal.body
        except Exception:
            logger.exception("item failed", extra={"fields": {"request_id": request.scope["request_id"]}})
            status, body = 500, Refusal.unexpected().body
        yield parameters, status, body


def _stream(outcomes: AsyncIterator[Outcome], media_type: str) -> Response:
    """Plain JSON streams too, so that memory does not grow with the batch."""

    async def pieces() -> AsyncIterator[bytes]:
        index = 0
        if media_type == JSON:
            yield b'{"items":['
        async for parameters, status, body in outcomes:
            item = item_json(index, status, body, parameters)
            yield item + b"\n" if media_type == NDJSON else b"," + item if index else item
            index += 1
        if media_type == JSON:
            yield b"]}"

    headers = {"Vary": "Accept", "X-Accel-Buffering": "no"}  # or nginx would hold items back
    return _CancellingStream(pieces(), media_type=media_type, headers=headers)


class _CancellingStream(StreamingResponse):
    """Stops the item in hand as soon as the client leaves, not at the next write."""

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        with suppress(ClientDisconnect):
            await while_connected(Request(scope, receive), self.stream_response(send))
