"""A route for each operation that takes a file."""

import re
from collections.abc import AsyncGenerator, Awaitable, Callable, Iterable

from fastapi import APIRouter, Request, Response
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from schemas.claims.fit import MAX_FILE_BYTES
from service.documents.jobs import XLSX
from service.http.exchange import engine_of, limited_stream, read_body, respond
from service.http.openapi import file_route
from service.http.problems import Refusal
from service.running.jobs import file_job
from solvers.operations import FILE_OPERATIONS, FileOperation

router = APIRouter(tags=["claims"])

_MULTIPART = re.compile(r"multipart/form-data\s*;.*boundary=", re.IGNORECASE)


def _endpoint(operation: FileOperation) -> Callable[[Request], Awaitable[Response]]:
    async def endpoint(request: Request) -> Response:
        options = request.query_params.multi_items()
        if _MULTIPART.match(request.headers.get("content-type", "")):
            content, fields = await _upload(request, limited_stream(request, MAX_FILE_BYTES))
            options += fields
        else:
            content = await read_body(request, MAX_FILE_BYTES)
        query = _once_each(options)
        job = await engine_of(request).by_size(len(content), lambda: file_job(operation, content, query))
        return await respond(request, operation, job, XLSX)

    return endpoint


for _operation in FILE_OPERATIONS:
    router.post(
        _operation.route,
        operation_id=_operation.solve.__name__,
        summary=_operation.question,
        description=f"{_operation.solve.__doc__} Send the file as the body or as an upload.",
        openapi_extra=file_route(_operation.options, _operation.result, XLSX),
    )(_endpoint(_operation))


async def _upload(
    request: Request, stream: AsyncGenerator[bytes, None]
) -> tuple[bytes, list[tuple[str, str]]]:
    """The one uploaded file, and the form's other fields, which are options."""
    parser = MultiPartParser(request.headers, stream, max_files=1, max_fields=50)
    parser.spool_max_size = MAX_FILE_BYTES  # claims never touch the disk
    usage = "Send one file, as in `curl -F file=@claims.csv`, or send the file as the whole body."
    try:
        form = await parser.parse()
    except (MultiPartException, ValueError, LookupError):
        raise Refusal.invalid("", f"The upload is malformed or has too many parts. {usage}") from None
    try:
        files = [part for _, part in form.multi_items() if isinstance(part, UploadFile)]
        if not files:
            raise Refusal.invalid("", f"The upload holds no file. {usage}")
        return await files[0].read(), [
            (name, text) for name, text in form.multi_items() if isinstance(text, str)
        ]
    finally:
        await form.close()


def _once_each(options: Iterable[tuple[str, str]]) -> dict[str, str]:
    query: dict[str, str] = {}
    for name, value in options:
        if query.setdefault(name, value) != value:
            raise Refusal.invalid(
                f"/{name[:60]}", "This option is given twice with different values. Keep one."
            )
    return query
