"""The one row of the operations table whose work is itself a batch."""

from fastapi import APIRouter, Request, Response

from service.http.exchange import JSON, engine_of, preferred_type, read_body, respond
from service.http.openapi import json_route
from service.http.parsing import parse_json
from service.running.uncertainty import ROUTE, uncertainty_job
from service.tables import CSV
from solvers.operations import BY_ROUTE

router = APIRouter()
_OPERATION = BY_ROUTE[ROUTE]


@router.post(
    ROUTE,
    operation_id=_OPERATION.solve.__name__,
    summary=_OPERATION.question,
    description=_OPERATION.solve.__doc__,
    tags=[_OPERATION.group],
    openapi_extra=json_route(_OPERATION.request, _OPERATION.result, CSV),
)
async def answer_with_draws(request: Request) -> Response:
    engine = engine_of(request)
    body = await read_body(request, engine.settings.max_body_bytes)
    job = await engine.by_size(len(body), lambda: uncertainty_job(parse_json(body)))
    return await respond(request, job, preferred_type(request, JSON, CSV))
