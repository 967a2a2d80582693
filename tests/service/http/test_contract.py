"""The OpenAPI document is true, complete, and enough to generate a client from."""

import importlib
import json
import subprocess
import sys
from pathlib import Path

import pytest

from service.app import openapi_text
from service.http.example_answers import example_bodies, shortened
from solvers.operations import FILE_OPERATIONS, FIT_ROUTE
from tests.servers import ROOT

DOCUMENT = json.loads(openapi_text())
EXAMPLES = example_bodies(DOCUMENT)
JSON_ROUTES = {
    route: methods["post"]
    for route, methods in DOCUMENT["paths"].items()
    if "post" in methods and route in EXAMPLES.keys() - {each.route for each in FILE_OPERATIONS}
}


def body_of(operation):
    return operation["requestBody"]["content"]["application/json"]


def test_the_committed_document_is_the_codes():
    assert json.loads((ROOT / "docs/openapi.json").read_text()) == DOCUMENT, "run `make openapi`"


def test_every_field_has_a_meaning_and_every_number_a_unit():
    def is_number(field):
        options = [*field.get("anyOf", []), *filter(None, [field.get("items")])]
        return field.get("type") == "number" or any(map(is_number, options))

    for model, schema in DOCUMENT["components"]["schemas"].items():
        assert "__" not in model, "two schemas share a name"
        for name, field in schema.get("properties", {}).items():
            assert field.get("description"), f"{model}.{name}"
            assert not is_number(field) or "unit" in field["description"].lower(), f"{model}.{name}"


def assert_same(found, shown, where):
    if isinstance(shown, dict):
        assert found.keys() == shown.keys(), where
        for name in shown.keys() - {"error_estimate", "message", "bands", "sample_paths", "events", "gap"}:
            assert_same(found[name], shown[name], f"{where}.{name}")
    elif isinstance(shown, list):
        for index, pair in enumerate(zip(found, shown, strict=True)):
            assert_same(*pair, f"{where}.{index}")
    else:
        assert found == (pytest.approx(shown, rel=1e-3, abs=1e-9) if isinstance(shown, float) else shown), (
            where
        )


@pytest.mark.parametrize("route", EXAMPLES)
def test_examples_run_as_they_stand_and_give_the_answers_shown(client, route):
    responses = DOCUMENT["paths"][route]["post"]["responses"]
    assert "application/problem+json" in responses["422"]["content"]
    shown = responses["200"]["content"]["application/json"]["examples"].values()
    for body, example in zip(EXAMPLES[route], shown, strict=True):
        response = client.post(route, content=body)
        assert response.status_code == 200, response.text
        assert all(item["status"] == 200 for item in response.json().get("items", []))
        assert example["summary"] != "An example"
        assert_same(shortened(response.json()), example["value"], "run `make openapi`: answer")


def test_the_example_file_fits(client):
    example = DOCUMENT["paths"][FIT_ROUTE]["post"]["requestBody"]["content"]["text/csv"]["example"]
    assert client.post(FIT_ROUTE, content=example).json()["rate"] == 12


def test_a_generated_client_calls_every_json_route(server, tmp_path, monkeypatch):
    (tmp_path / "openapi.json").write_text(json.dumps(DOCUMENT))
    (tmp_path / "config.json").write_text('{"post_hooks": []}')
    generator = Path(sys.executable).with_name("openapi-python-client")
    options = [
        "--path",
        "openapi.json",
        "--config",
        "config.json",
        "--meta",
        "none",
        "--output-path",
        "generated",
    ]
    subprocess.run([generator, "generate", *options], cwd=tmp_path, check=True)
    monkeypatch.syspath_prepend(tmp_path)
    models = importlib.import_module("generated.models")
    with importlib.import_module("generated").Client(server.url, httpx_args={"trust_env": False}) as client:
        for operation in JSON_ROUTES.values():
            call = importlib.import_module(f"generated.api.{operation['tags'][0]}.{operation['operationId']}")
            request = getattr(models, body_of(operation)["schema"]["$ref"].rpartition("/")[2])
            answer = call.sync(
                client=client, body=request.from_dict(body_of(operation)["examples"]["example 1"]["value"])
            )
            result = operation["responses"]["200"]["content"]["application/json"]["schema"]["$ref"]
            assert type(answer).__name__ == result.rpartition("/")[2], answer
