"""Batches and sweeps. Items take the same validation and cache as single calls."""

import asyncio
from collections.abc import AsyncGenerator, AsyncIterator, Callable, Iterable, Iterator
from contextlib import aclosing, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import StreamingResponse
from starlette.requests import ClientDisconnect
from starlette.types import Receive, Scope, Send

from schemas.base import Schema
from schemas.batch import BatchRequest, BatchResult, SweepRequest, SweepResult, item_id
from service.documents.jobs import XLSX, items_workbook
from service.http.exchange import (
    JSON,
    NDJSON,
    answered,
    engine_of,
    preferred_type,
    read_body,
    while_connected,
)
from service.http.openapi import json_route
from service.http.parsing import parse_json
from service.http.validation import operation_at, validate
from service.running.batch import Batch
from service.running.engine import Engine
from service.running.jobs import Job, Reply, item_job, solver_job
from service.running.sweeps import combinations, expand
from service.tables import CSV, item_json, records_csv, sweep_record

router = APIRouter(tags=["batches"])


@dataclass(frozen=True)
class _Items:
    count: int
    jobs: Iterable[Callable[[], Job]]
    labels: Iterator[dict[str, Any]]  # each item's `id` or `parameters`
    body_bytes: int

    @property
    def headers(self) -> dict[str, str]:
        return {"Vary": "Accept", "X-Item-Count": str(self.count)}

    def replies(self, engine: Engine, batch: Batch) -> aclosing[AsyncGenerator[Reply, None]]:
        async def prepared() -> AsyncIterator[Job | Exception]:
            for prepare in self.jobs:
                try:
                    job: Job | Exception = await engine.by_size(self.body_bytes, prepare)
                except Exception as error:
                    job = error
                yield job

        return aclosing(batch.answers(prepared()))


@router.post(
    "/v1/batch",
    operation_id="run_batch",
    summary="Answer many requests",
    openapi_extra=json_route(BatchRequest, BatchResult, NDJSON, XLSX, cached=False),
)
async def run_batch(request: Request) -> Response:
    """Requests to any JSON routes, each answered with its own status. One bad item fails alone."""
    engine = engine_of(request)
    body = await read_body(request, engine.settings.max_body_bytes)
    batch = await engine.by_size(len(body), lambda: validate(BatchRequest, parse_json(body)))
    jobs = (partial(item_job, item) for item in batch.items)
    labels = ({"id": item_id(item)} for item in batch.items)
    items = _Items(len(batch.items), jobs, labels, len(body))
    return await _respond(request, batch, items, preferred_type(request, JSON, NDJSON, XLSX))


@router.post(
    "/v1/sweeps",
    operation_id="run_sweep",
    summary="What if a number were different?",
    openapi_extra=json_route(SweepRequest, SweepResult, NDJSON, CSV, XLSX, cached=False),
)
async def run_sweep(request: Request) -> Response:
    """One request over every combination of the listed values. As CSV, a row for each combination."""
    engine = engine_of(request)
    body = await read_body(request, engine.settings.max_body_bytes)
    sweep = await engine.by_size(len(body), lambda: validate(SweepRequest, parse_json(body)))
    operation = operation_at(sweep.route)
    jobs = (partial(solver_job, operation, payload) for _, payload in expand(sweep))
    items = _Items(sweep.count, jobs, ({"parameters": each} for each in combinations(sweep)), len(body))
    return await _respond(request, sweep, items, preferred_type(request, JSON, NDJSON, CSV, XLSX))


async def _respond(request: Request, inputs: Schema, items: _Items, media_type: str) -> Response:
    if media_type in (JSON, NDJSON):
        return _Stream(items, media_type)
    engine = engine_of(request)
    with engine.batch(request.scope["request_id"]) as batch:
        rows = await while_connected(request, _rows(items, engine, batch))
    if media_type == CSV:
        table = await asyncio.to_thread(records_csv, rows)
    else:
        table = (await answered(request, await asyncio.to_thread(items_workbook, inputs, rows))).body
    return Response(table, media_type=media_type, headers=items.headers)


async def _rows(items: _Items, engine: Engine, batch: Batch) -> list[dict[str, Any]]:
    """A table's columns are known only once every row is."""
    rows = []
    async with items.replies(engine, batch) as replies:
        async for reply in replies:
            label = next(items.labels)
            row = partial(sweep_record, label.get("parameters", label), reply.status, reply.body)
            rows.append(await engine.by_size(len(reply.body), row))
    return rows


class _Stream(StreamingResponse):
    """Plain JSON streams too, so that memory does not grow with the batch. It stops if the client leaves."""

    def __init__(self, items: _Items, media_type: str) -> None:
        unbuffered = {"X-Accel-Buffering": "no"}  # or nginx would hold items back
        super().__init__((), media_type=media_type, headers=items.headers | unbuffered)
        self._items = items

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope, receive)
        engine = engine_of(request)
        with engine.batch(scope["request_id"]) as batch, suppress(ClientDisconnect):
            async with self._items.replies(engine, batch) as replies:
                self.body_iterator = self._pieces(replies)
                await while_connected(request, self.stream_response(send))

    async def _pieces(self, replies: AsyncIterator[Reply]) -> AsyncIterator[bytes]:
        index = 0
        if self.media_type == JSON:
            yield b'{"items":['
        async for reply in replies:
            item = item_json(index, reply.status, reply.body, **next(self._items.labels))
            yield item + b"\n" if self.media_type == NDJSON else b"," + item if index else item
            index += 1
        if self.media_type == JSON:
            yield b"]}"
