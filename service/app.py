"""The application, put together."""

import asyncio
import gc
import json
import logging
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache
from http import HTTPStatus

from fastapi import FastAPI, Request, Response
from starlette.exceptions import HTTPException
from starlette.middleware.cors import CORSMiddleware
from starlette.requests import ClientDisconnect

from schemas.claims.fit import MAX_FILE_BYTES
from service.http import openapi
from service.http.exchange import problem_response
from service.http.middleware import BoundBodies, Observe, RequireKey
from service.http.problems import Refusal
from service.metrics import Metrics
from service.routers import batches, claims, health, reference, reports, solvers, workbench
from service.running.engine import Engine
from service.running.warmup import warm_this_process, warm_up
from service.settings import Settings

logger = logging.getLogger("cedent")


def create_app(settings: Settings | None = None) -> FastAPI:
    settings = settings or Settings()
    metrics, ready = Metrics(), threading.Event()
    engine = Engine(settings, metrics)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        threading.Thread(target=_become_ready, args=[ready], daemon=True).start()
        starting = asyncio.create_task(_start_executor(engine, ready))
        yield
        starting.cancel()
        await engine.close()

    app = FastAPI(
        lifespan=lifespan,
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        telemetry={"tracing": False, "metrics": False, "logs": False},
    )
    app.state.engine, app.state.metrics, app.state.ready = engine, metrics, ready
    for resource in (solvers, claims, batches, reports, health, reference, workbench):
        app.include_router(resource.router)
    app.openapi = cache(lambda: openapi.document(app, bool(settings.api_keys)))  # type: ignore[method-assign]
    for failure in (Refusal, HTTPException, ClientDisconnect, MemoryError):
        app.add_exception_handler(failure, _refuse)

    # The last added is the first to see a request.
    app.add_middleware(
        BoundBodies,
        capacity=max(MAX_FILE_BYTES, settings.max_body_bytes) + settings.max_body_bytes,
        stall_seconds=settings.stall_seconds,
    )
    if settings.api_keys:
        app.add_middleware(RequireKey, keys=settings.api_keys)
    if settings.cors_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.cors_origins,
            allow_methods=["GET", "POST"],
            allow_headers=["Authorization", "X-Request-ID"],
            expose_headers=[
                "ETag",
                "X-Cache",
                "X-Request-ID",
                "X-Cedent-Version",
                "Retry-After",
                "X-Item-Count",
            ],
        )
    app.add_middleware(Observe, metrics=metrics, access_log=settings.access_log)
    return app


def openapi_text() -> str:
    """The document as it is committed in docs/openapi.json."""
    return json.dumps(create_app(Settings(api_keys=(), redis_url=None)).openapi(), indent=1) + "\n"


def _become_ready(ready: threading.Event) -> None:
    try:
        warm_up()
    except Exception:
        logger.exception("warm-up failed, so /readyz will not report ready")
        return
    # The compiler leaves a million long-lived objects, which every full collection would walk.
    gc.freeze()
    ready.set()
    logger.info("ready")


async def _start_executor(engine: Engine, ready: threading.Event) -> None:
    if engine.executor.cluster:
        engine.executor.cluster.start()
        return
    while not ready.is_set():  # until the kernels are in their cache
        await asyncio.sleep(0.1)
    await engine.executor.pool.start(engine.settings.warm_processes, warm_this_process)


async def _refuse(request: Request, error: Exception) -> Response:
    if isinstance(error, Refusal):
        return problem_response(error)
    if isinstance(error, MemoryError):
        return problem_response(Refusal.out_of_memory())
    if isinstance(error, HTTPException):
        phrase = HTTPStatus(error.status_code).phrase
        fault = ("", f"{phrase}. /docs lists the routes; those under /v1 take POST.")
        code = phrase.lower().replace(" ", "_")
        return problem_response(Refusal(error.status_code, code, [fault], headers=error.headers))
    return Response(status_code=499)  # nginx's number for a client that left; only the log sees it
