"""Every answer as a workbook, read back by another library."""

import io
import json
import re

import openpyxl
import pytest

from service.cli import main
from service.documents.jobs import XLSX
from solvers.operations import BY_NAME, FILE_OPERATIONS
from tests.servers import ROOT
from tests.service.requests import BOOK, RETENTION, faults
from tests.test_notebooks import leaves

ACCEPT = {"Accept": XLSX}


def sheets(content):
    book = openpyxl.load_workbook(io.BytesIO(content))
    assert not [
        cell for sheet in book for row in sheet for cell in row if cell.data_type == "f" or cell.hyperlink
    ]
    return {sheet.title: [list(row) for row in sheet.values] for sheet in book}


def numbers(node):
    return {f"{leaf:.16g}" for leaf in leaves(node) if type(leaf) in (int, float)}


@pytest.mark.parametrize("name", BY_NAME)
def test_every_number_and_warning_is_there(client, name):
    route, request = BY_NAME[name].route, BY_NAME[name].examples[0]
    request = request | {"portfolio": {"surplus_grid": {"size": 3}}}.get(name, {})
    request |= {"paths": 200} if "simulate" in name else {}
    answer, response = client.post(route, json=request), client.post(route, json=request, headers=ACCEPT)
    assert response.headers["content-type"] == XLSX
    found, result = sheets(response.content), answer.json()
    result.get("estimate", {}).pop("diagnostics", None)
    assert numbers(result) | numbers(request) <= numbers(found)
    assert {each["message"] for each in result["diagnostics"]["warnings"]} <= set(leaves(found["Warnings"]))
    assert ["parameter hash", answer.headers["etag"].strip('"')] in found["Audit"]


def test_figures_have_their_names_units_and_intervals(client):
    found = sheets(client.post(RETENTION, json=BOOK, headers=ACCEPT).content)
    capital = client.post(RETENTION, json=BOOK).json()["required_capital"]
    assert ["required_capital", pytest.approx(capital), "money"] in [row[:3] for row in found["Figures"]]
    assert ["treaty", "excess_of_loss"] in [row[:2] for row in found["Inputs"]]
    assert found["grid"][0][:2] == ["surplus", "retention"]
    draws = [
        BOOK["claims"] | {"severity": {"family": "exponential", "mean": mean}} for mean in (0.8, 1.1, 1.3)
    ]
    request = {"route": RETENTION, "request": BOOK, "draws": draws, "level": 0.5}
    result = client.post("/v1/uncertainty", json=request).json()
    found = sheets(client.post("/v1/uncertainty", json=request, headers=ACCEPT).content)
    ends = [
        pytest.approx(result[end]["required_capital"]) for end in ("estimate", "lower", "median", "upper")
    ]
    assert ["required_capital", *ends] in [row[:5] for row in found["Figures"]]
    columns = dict(zip(found["grid"][0], zip(*found["grid"][1:], strict=True), strict=True))
    assert columns["retention upper"] == pytest.approx(result["upper"]["grid"]["retention"])
    assert "surplus upper" not in columns


@pytest.mark.parametrize("operation", FILE_OPERATIONS, ids=lambda each: each.route)
def test_a_files_answer_too(client, operation):
    content = (ROOT / f"examples/{'claims' if 'fit' in operation.route else 'events'}.csv").read_bytes()
    found = sheets(client.post(operation.route, content=content, headers=ACCEPT).content)
    assert numbers(client.post(operation.route, content=content).json()) <= numbers(found)
    assert all(len(name) <= 31 and not re.search(r"[][:*?/\\]", name) for name in found)


@pytest.mark.parametrize("text", ["=1+1", "http://127.0.0.1/x", "<b>&", "007"])
def test_users_text_stays_text(client, text):
    line = {"name": text, "premium": 2, "attritional": {"family": "exponential", "mean": 1}}
    assert (
        sheets(client.post("/v1/risk/book", json={"lines": [line]}, headers=ACCEPT).content)["lines"][1][1]
        == text
    )


def test_sweeps_and_batches_have_a_row_for_each_item(client):
    sweep = {"route": RETENTION, "request": BOOK, "vary": {"claims.rate": [2, "=x"]}}
    rows = sheets(client.post("/v1/sweeps", json=sweep, headers=ACCEPT).content)["Items"]
    assert [row[:2] for row in rows] == [["claims.rate", "status"], [2, 200], ["=x", 422]]
    items = [{"id": "a", "route": RETENTION, "request": BOOK}, {"\ud800": [10**400, float("nan")]}]
    rows = sheets(client.post("/v1/batch", content=json.dumps({"items": items}), headers=ACCEPT).content)[
        "Items"
    ]
    assert [row[:2] for row in rows] == [["id", "status"], ["a", 200], [None, 422]]


def test_what_excel_cannot_hold_is_refused(client):
    request = BY_NAME["portfolio"].examples[0] | {"grid": {"at": [0]}, "surplus_grid": {"size": 20_000}}
    assert (
        "too large for a workbook"
        in faults(client.post(BY_NAME["portfolio"].route, json=request, headers=ACCEPT))[""]
    )


def test_the_command_line_writes_the_services_workbook(server, tmp_path, monkeypatch):
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    sweep = {"route": RETENTION, "request": BOOK, "vary": {"claims.rate": [2, 3]}}
    for words, route, request in (
        (["solve", "retention"], RETENTION, BOOK),
        (["sweep"], "/v1/sweeps", sweep),
    ):
        (tmp_path / "in.json").write_text(json.dumps(request))
        for where in ([], ["--url", server.url]):
            assert (
                main([*words, str(tmp_path / "in.json"), "--xlsx", str(tmp_path / "out.xlsx"), *where]) == 0
            )
            expected = server.client.post(route, json=request, headers=ACCEPT).content
            assert sheets((tmp_path / "out.xlsx").read_bytes()) == sheets(expected)
