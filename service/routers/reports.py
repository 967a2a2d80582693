"""A study's answers as one document."""

from fastapi import APIRouter, Request, Response

from schemas.study import Study
from service.documents.jobs import XLSX
from service.documents.report import HTML, report_job
from service.http.exchange import answered, engine_of, preferred_type, read_body
from service.http.openapi import Node, json_route
from service.http.parsing import parse_json

router = APIRouter(tags=["reports"])

_FILE_NAMES = {HTML: "cedent-report.html", XLSX: "cedent-report.xlsx"}


def _described() -> Node:
    """As any JSON route, but that its answer is never JSON."""
    route = json_route(Study, Study, HTML, XLSX)
    answer = route["responses"]["200"]
    answer["description"] = "One page that needs no network, or a workbook if `Accept` asks for one."
    del answer["content"]["application/json"]
    return route


@router.post(
    "/v1/reports",
    operation_id="make_report",
    summary="What do we put before the board?",
    response_class=Response,
    openapi_extra=_described(),
)
async def make_report(request: Request) -> Response:
    """Answer every question of a study, with its charts, inputs, warnings and parameter hashes."""
    engine, media_type = engine_of(request), preferred_type(request, HTML, XLSX)
    body = await read_body(request, engine.settings.max_body_bytes)
    job = await engine.by_size(len(body), lambda: report_job(parse_json(body), media_type))
    answer = await answered(request, job)
    headers = {
        "ETag": f'"{job.key}"',
        "X-Cache": "hit" if answer.cached else "miss",
        "Vary": "Accept",
        "Content-Disposition": f'attachment; filename="{_FILE_NAMES[media_type]}"',
    }
    return Response(answer.body, headers=headers, media_type=media_type)
