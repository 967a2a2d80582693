"""Batches and sweeps. Items take the same validation and cache as single calls."""

import asyncio
import logging
from collections.abc import AsyncGenerator, AsyncIterator, Callable, Iterator
from contextlib import aclosing, suppress
from functools import partial
from itertools import islice
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import StreamingResponse
from starlette.requests import ClientDisconnect
from starlette.types import Receive, Scope, Send

from schemas.batch import BatchRequest, BatchResult, SweepRequest, SweepResult
from service.http.exchange import JSON, NDJSON, engine_of, preferred_type, read_body, while_connected
from service.http.openapi import json_route
from service.http.parsing import parse_json
from service.http.problems import Refusal
from service.http.validation import operation_at, validate
from service.running.jobs import Job, item_job, solver_job
from service.running.sweeps import expand
from service.running.threads import Lane
from service.tables import CSV, item_json, records_csv, sweep_record

router = APIRouter(tags=["batches"])
logger = logging.getLogger("cedent")

# Items are prepared in groups, so that their lane always has the next one to hand.
_AT_ONCE = 32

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
    items: Iterator[Item] = (({}, partial(item_job, item)) for item in batch.items)
    return _stream(_outcomes(request, items, engine.lane(), len(body)), preferred_type(request, JSON, NDJSON))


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
    outcomes, media_type = (
        _outcomes(request, items, engine.lane(), len(body)),
        preferred_type(request, JSON, NDJSON, CSV),
    )
    if media_type != CSV:
        return _stream(outcomes, media_type)

    async def table() -> bytes:
        # The columns are known only once every row is.
        rows = [await engine.by_size(len(each[2]), partial(sweep_record, *each)) async for each in outcomes]
        return await asyncio.to_thread(records_csv, rows)

    return Response(await while_connected(request, table()), media_type=CSV, headers={"Vary": "Accept"})


async def _outcomes(
    request: Request, items: Iterator[Item], lane: Lane, size: int
) -> AsyncGenerator[Outcome, None]:
    engine = engine_of(request)

    async def outcome(parameters: dict[str, Any], prepare: Callable[[], Job]) -> Outcome:
        try:
            lane.check_time()
            return parameters, 200, (await engine.answer(await engine.by_size(size, prepare), lane)).body
        except Refusal as refusal:
            return parameters, refusal.status, refusal.body
        except Exception:
            logger.exception("item failed", extra={"fields": {"request_id": request.scope["request_id"]}})
            return parameters, 500, Refusal.unexpected().body

    # Each item of a sweep can be as large as the whole body.
    count = max(1, min(_AT_ONCE, engine.settings.max_body_bytes // (4 * size)))
    while group := [asyncio.create_task(outcome(*item)) for item in islice(items, count)]:
        try:
            for task in group:
                yield await task
        finally:
            for task in group:
                task.cancel()


def _stream(outcomes: AsyncGenerator[Outcome, None], media_type: str) -> Response:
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
    response = _CancellingStream(pieces(), media_type=media_type, headers=headers)
    response.outcomes = outcomes
    return response


class _CancellingStream(StreamingResponse):
    """Stops the item in hand as soon as the client leaves, not at the next write."""

    outcomes: AsyncGenerator[Outcome, None]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        with suppress(ClientDisconnect):
            async with aclosing(self.outcomes):
                await while_connected(Request(scope, receive), self.stream_response(send))
