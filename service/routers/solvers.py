"""A route for each row of the operations table."""

from collections.abc import Awaitable, Callable
from functools import partial

from fastapi import APIRouter, Request, Response

from service.documents.jobs import XLSX
from service.http.exchange import engine_of, read_body, respond
from service.http.openapi import json_route
from service.http.parsing import parse_json
from service.running.jobs import solver_job
from service.running.uncertainty import ROUTE as UNCERTAINTY
from service.running.uncertainty import uncertainty_job
from service.tables import CSV
from solvers.operations import OPERATIONS, Operation

router = APIRouter()


def _endpoint(operation: Operation) -> Callable[[Request], Awaitable[Response]]:
    prepare = uncertainty_job if operation.route == UNCERTAINTY else partial(solver_job, operation)

    async def endpoint(request: Request) -> Response:
        engine = engine_of(request)
        body = await read_body(request, engine.settings.max_body_bytes)
        job = await engine.by_size(len(body), lambda: prepare(parse_json(body)))
        return await respond(request, operation, job, CSV, XLSX)

    return endpoint


for _operation in OPERATIONS:
    router.post(
        _operation.route,
        operation_id=_operation.solve.__name__,
        summary=_operation.question,
        description=_operation.solve.__doc__,
        tags=[_operation.group],
        openapi_extra=json_route(_operation.request, _operation.result, CSV, XLSX),
    )(_endpoint(_operation))
