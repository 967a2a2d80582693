"""For load balancers and monitoring. None of these needs a key."""

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4

from service.http.exchange import JSON
from service.http.openapi import problem_responses
from service.http.problems import Refusal

router = APIRouter(tags=["operations"])


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz", operation_id="healthz", summary="Is the process alive?")
async def healthz() -> Response:
    return Response(b'{"status":"ok"}', media_type=JSON)


@router.head("/readyz", include_in_schema=False)
@router.get(
    "/readyz",
    operation_id="readyz",
    summary="Is it ready for work?",
    openapi_extra={"responses": problem_responses(503)},
)
async def readyz(request: Request) -> Response:
    """Ready once the solvers are compiled, so that no request pays for that."""
    if not request.app.state.ready.is_set():
        raise Refusal(
            503, "warming_up", [("", "The solvers are being compiled.")], headers={"Retry-After": "1"}
        )
    return Response(b'{"status":"ready"}', media_type=JSON)


@router.get(
    "/metrics", operation_id="metrics", summary="Prometheus metrics", response_class=PlainTextResponse
)
def metrics(request: Request) -> Response:
    """Summed over this service's workers."""
    return Response(request.app.state.metrics.render(), media_type=CONTENT_TYPE_PLAIN_0_0_4)
