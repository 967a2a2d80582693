"""The web page at /. Its chart library comes from the installed plotly package, so it needs no CDN."""

import base64
import gzip
import hashlib
import re
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from string import Template

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse
from starlette.staticfiles import StaticFiles

from service.http.assets import asset_type

router = APIRouter(include_in_schema=False)

_STATIC = Path(__file__).resolve().parent.parent / "static"
_FILES = StaticFiles(directory=_STATIC)
# Plotly adds an empty style element and fills it by script, so that is the one inline style allowed.
_EMPTY_STYLE = f"'sha256-{base64.b64encode(hashlib.sha256().digest()).decode()}'"
# A chart becomes a picture by way of an image that the page makes itself, as a blob.
_POLICY = (
    f"default-src 'none'; script-src 'self'; style-src 'self' {_EMPTY_STYLE}; img-src 'self' blob:; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_HEADERS = {"Content-Security-Policy": _POLICY, "Referrer-Policy": "no-referrer", "Cache-Control": "no-cache"}


@dataclass(frozen=True)
class _ChartLibrary:
    compressed: bytes
    digest: str
    # Plotly adds inline styles for maps unless the page has an element with this id. We draw no maps.
    map_style_id: str


@cache
def _chart_library() -> _ChartLibrary:
    package = find_spec("plotly")  # importing it would be slow, and only one file is needed
    if package is None or package.origin is None:
        raise ModuleNotFoundError("The web page needs the plotly package, which is not installed.")
    script = (Path(package.origin).parent / "package_data" / "plotly.min.js").read_bytes()
    map_style = re.search(rb'getElementById\("([0-9a-f]{64})"\)', script)
    return _ChartLibrary(
        gzip.compress(script, compresslevel=4),
        hashlib.sha256(script).hexdigest()[:16],
        map_style[1].decode() if map_style else "no-map-style",
    )


@router.get("/")
def page() -> Response:
    library = _chart_library()
    template = Template((_STATIC / "index.html").read_text(encoding="utf-8"))
    html = template.substitute(plotly_digest=library.digest, map_style_id=library.map_style_id)
    return HTMLResponse(html, headers=_HEADERS)


@router.get("/static/plotly.min.js")
def chart_library(request: Request) -> Response:
    """The page asks for it with its digest in the query, so a browser may keep it for ever."""
    script = _chart_library().compressed
    headers = {"Cache-Control": "public, max-age=31536000, immutable", "Vary": "Accept-Encoding"}
    if "gzip" in request.headers.get("accept-encoding", ""):
        return Response(script, headers=headers | {"Content-Encoding": "gzip"}, media_type="text/javascript")
    return Response(gzip.decompress(script), headers=headers, media_type="text/javascript")


@router.get("/static/{path:path}")
async def asset(path: str, request: Request) -> Response:
    """Browsers revalidate these, so that an upgrade never mixes old modules with new."""
    response = await _FILES.get_response(path, request.scope)
    response.headers.update(_HEADERS | asset_type(path))
    return response
