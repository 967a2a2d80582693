"""The OpenAPI document. Routes read their own bodies, for limits and speed, so they describe them here."""

import sys
from collections.abc import Iterable
from typing import Any, cast

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic.json_schema import models_json_schema

from schemas.base import Schema
from schemas.cautions import EVERY_MODEL, cautions_for
from schemas.problem import Problem
from schemas.version import VERSION
from service.documents.jobs import XLSX
from service.http.example_answers import SHOWN_ENTRIES, stored_answers
from service.http.problems import PROBLEM_JSON
from solvers.operations import FILE_OPERATIONS, OPERATIONS, examples_of

Node = dict[str, Any]

DESCRIPTION = """How much risk to keep, what the rest should cost, how to invest and when to pay dividends.

Money is in any one unit. Rates are per year, continuously compounded. Loadings and probabilities are
fractions. `null` means "none" or "unbounded", never a failed computation."""

_FAILURES = {
    401: "The service has API keys, and the request has none of them.",
    408: "The body stopped arriving.",
    413: "The body is beyond a stated limit, or needs more memory than there is.",
    422: "The request is malformed, ill-posed, or beyond the solver's accuracy or deadline.",
    503: "The service is busy or warming up. Try again after Retry-After seconds.",
}
_CACHE_HEADERS = {
    "ETag": {"description": "The parameter hash.", "schema": {"type": "string"}},
    "X-Cache": {
        "description": "Whether a solve was spared.",
        "schema": {"type": "string", "enum": ["hit", "miss"]},
    },
}
_COUNT_HEADERS = {
    "X-Item-Count": {
        "description": "The number of items. An answer with fewer was cut short.",
        "schema": {"type": "integer"},
    },
}
_SYNTHETIC_FILE = "year,loss\n" + "".join(
    f"{2021 + index % 5},{round(40_000 * ((index + 0.5) / (59.5 - index)) ** 0.4)}\n" for index in range(60)
)
_FILE_EXAMPLE = {"example 1": {"summary": "The example file"}}
_BINARY = {"type": "string", "format": "binary"}
_REFERENCE = "#/components/schemas/{model}"
_described: dict[str, type[Schema]] = {}
_requests: list[type[Schema]] = []


def _reference(model: type[Schema]) -> Node:
    _described[model.__name__] = model
    return {"$ref": _REFERENCE.format(model=model.__name__)}


def problem_responses(*statuses: int) -> Node:
    content = {PROBLEM_JSON: {"schema": _reference(Problem)}}
    return {str(status): {"description": _FAILURES[status], "content": content} for status in statuses}


def _responses(result: type[Schema], other_types: tuple[str, ...], cached: bool) -> Node:
    content = {"application/json": {"schema": _reference(result)}}
    content |= {
        media_type: {"schema": _BINARY if media_type == XLSX else {"type": "string"}}
        for media_type in other_types
    }
    headers = _CACHE_HEADERS if cached else _COUNT_HEADERS
    answer = {"description": result.__doc__, "content": content, "headers": headers}
    return {"200": answer, **problem_responses(*_FAILURES)}


def json_route(request: type[Schema], result: type[Schema], *other_types: str, cached: bool = True) -> Node:
    """`openapi_extra` for a route that takes JSON. `other_types` are what `Accept` may also ask for."""
    _requests.append(request)
    names = cast(Node, request.model_config["json_schema_extra"])["x-example-names"] or ["An example"]
    examples = {
        f"example {index}": {"summary": name, "value": each}
        for index, (name, each) in enumerate(zip(names, examples_of(request), strict=True), 1)
    }
    body = {"application/json": {"schema": _reference(request), "examples": examples}}
    return {
        "requestBody": {"required": True, "content": body},
        "responses": _responses(result, other_types, cached),
    }


def file_route(options: type[Schema], result: type[Schema], *other_types: str) -> Node:
    """`openapi_extra` for a route that takes a file, with its options in the query.

    The options' module may have an `EXAMPLE_FILE` of its own.
    """
    example = getattr(sys.modules[options.__module__], "EXAMPLE_FILE", _SYNTHETIC_FILE)
    form = {"type": "object", "required": ["file"], "properties": {"file": _BINARY}}
    body = {
        "multipart/form-data": {"schema": form},
        "application/octet-stream": {"schema": _BINARY},
        "text/csv": {"schema": {"type": "string"}, "example": example},
    }
    parameters = [
        {"name": name, "in": "query", "description": field["description"], "schema": field}
        | ({"style": "form", "explode": False} if _is_list(field) else {})
        for name, field in options.model_json_schema()["properties"].items()
    ]
    return {
        "parameters": parameters,
        "requestBody": {"required": True, "content": body},
        "responses": _responses(result, other_types, cached=True),
    }


def _is_list(field: Node) -> bool:
    return any(option.get("type") == "array" for option in (field, *field.get("anyOf", [])))


def document(app: FastAPI, needs_key: bool) -> Node:
    openapi = get_openapi(
        title="cedent",
        version=VERSION,
        description=DESCRIPTION + _listed("What every model leaves out", EVERY_MODEL),
        routes=app.routes,
    )
    _, models = models_json_schema(
        [(model, "validation") for model in _described.values()], ref_template=_REFERENCE
    )
    # Requests refuse unknown fields, but a client must not: later releases may add to an answer.
    _, sent = models_json_schema([(model, "validation") for model in _requests])
    for name, schema in models["$defs"].items():
        if name not in sent["$defs"]:
            schema.pop("additionalProperties", None)
    bearer = {"type": "http", "scheme": "bearer", "description": "Needed when CEDENT_API_KEYS is set."}
    openapi["components"] = {"schemas": models["$defs"], "securitySchemes": {"bearer": bearer}}
    for path, methods in openapi["paths"].items():
        if path.startswith("/v1"):
            methods["post"]["security"] = [{"bearer": []}] if needs_key else [{}, {"bearer": []}]
    for route, answers in stored_answers().items():
        _show_answers(openapi["paths"][route]["post"], answers)
    openapi["info"]["x-cautions"] = list(EVERY_MODEL)
    for operation in (*OPERATIONS, *FILE_OPERATIONS):
        described, cautions = openapi["paths"][operation.route]["post"], cautions_for(operation.route)
        described["x-cautions"] = list(cautions)
        described["description"] += _listed("When not to trust it", cautions)
    return openapi


def _show_answers(operation: Node, answers: list[Any]) -> None:
    asked = operation["requestBody"]["content"].get("application/json", {}).get("examples")
    note = f"The real answer, with each list cut to its first {SHOWN_ENTRIES} entries."
    operation["responses"]["200"]["content"]["application/json"]["examples"] = {
        key: {"summary": example["summary"], "description": note, "value": answer}
        for (key, example), answer in zip((asked or _FILE_EXAMPLE).items(), answers, strict=False)
    }


def _listed(heading: str, sentences: Iterable[str]) -> str:
    return f"\n\n**{heading}**\n\n" + "\n".join(f"- {each}" for each in sentences)
