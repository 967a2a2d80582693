import csv
import io
import json

import pytest

from service.tables import records_csv
from solvers.operations import BY_NAME
from tests.servers import wait_until
from tests.service.requests import BOOK, RETENTION, faults, unseen

SWEEP = {"route": RETENTION, "request": BOOK, "vary": {"claims.rate": [1, -1], "grid.at.1": [5, 6, 7]}}


def rows(response):
    assert response.headers["content-type"].startswith("text/csv")
    return list(csv.DictReader(io.StringIO(response.text)))


def test_a_bad_item_fails_alone_and_the_cache_is_shared(client):
    request = unseen()
    items = [
        {"route": RETENTION, "request": request | {"premium_loading": float("nan")}},
        {"route": RETENTION, "request": request},
        {"route": "/v1/batch", "request": {"items": []}},
        {"route": RETENTION},
        7,
    ]
    answers = client.post("/v1/batch", content=json.dumps({"items": items})).json()["items"]
    assert [each["status"] for each in answers] == [422, 200, 422, 422, 422]
    pointers = [each["body"]["errors"][0]["pointer"] for each in answers if each["status"] == 422]
    assert pointers == ["/premium_loading", "/route", "/request", ""]
    single = client.post(RETENTION, json=request)
    assert (single.headers["x-cache"], single.json()) == ("hit", answers[1]["body"])


def test_an_empty_batch(client):
    assert client.post("/v1/batch", json={"items": []}).json() == {"items": []}


def test_a_sweep_is_the_product_in_order(client):
    items = client.post("/v1/sweeps", json=SWEEP).json()["items"]
    assert [tuple(each["parameters"].values()) for each in items] == [
        (r, x) for r in (1, -1) for x in (5, 6, 7)
    ]
    assert [each["status"] for each in items] == [200] * 3 + [422] * 3
    assert items[2]["body"]["grid"]["surplus"] == [0, 7]
    streamed = client.post("/v1/sweeps", json=SWEEP, headers={"Accept": "application/x-ndjson"})
    assert [json.loads(line) for line in streamed.text.splitlines()] == items


@pytest.mark.parametrize(
    ("change", "pointer", "words"),
    [
        ({"vary": {"a": [0] * 200, "b": [0] * 200}}, "/vary", "40,000 combinations"),
        ({"vary": {"claims.rate.low": [1]}}, "/vary", "leads nowhere"),
        ({"vary": {"grid.at.2": [1]}}, "/vary", "a list of 2"),
        ({"vary": {"claims": [1], "claims.rate": [1]}}, "/vary", "contains another"),
        ({"vary": {"claims.rate": [float("inf")]}}, "/vary", "finite"),
        ({"vary": {"claims.rate": []}}, "/vary/claims.rate", "at least 1"),
        ({"route": "retention"}, "/route", RETENTION),
    ],
)
def test_a_bad_sweep_is_refused_before_any_work(client, change, pointer, words):
    assert words in faults(client.post("/v1/sweeps", content=json.dumps(SWEEP | change)))[pointer]


def test_a_sweep_as_csv_keeps_formulas_as_text(client):
    sweep = SWEEP | {"vary": {"treaty": ["quota_share", "=1+1"], "premium_loading": [-0.1]}}
    good, bad = rows(client.post("/v1/sweeps", json=sweep, headers={"Accept": "text/csv"}))
    assert (good["status"], good["premium_loading"], good["grid.ruin_probability.1"]) == (
        "200",
        "-0.1",
        "1.0",
    )
    assert good["diagnostics.warnings"] == "ruin_certain"
    assert (bad["status"], bad["treaty"]) == ("422", "'=1+1")
    assert bad["error"].startswith("/treaty")


@pytest.mark.parametrize("text", ["=A1", "+1", "-1", "@x", "\t=1", "  =1", "\r1"])
def test_headers_and_cells_stay_text(text):
    table = list(csv.reader(io.StringIO(records_csv([{text: text}]).decode(), newline="")))
    assert table == [[f"'{text}"]] * 2


def test_a_grid_as_csv(client):
    portfolio = BY_NAME["portfolio"]
    plain = client.post(portfolio.route, json=portfolio.examples[0])
    table = client.post(
        portfolio.route, json=portfolio.examples[0], headers={"Accept": "application/json;q=0.5, text/csv"}
    )
    amounts = [each[0] for each in plain.json()["grid"]["risky_amounts"]]
    assert [float(row["risky_amounts.0"]) for row in rows(table)] == amounts
    assert table.headers["etag"] != plain.headers["etag"]


def test_items_stream_and_the_work_stops_when_the_client_leaves(server):
    before = server.metric("cedent_cache_misses_total")
    sweep = SWEEP | {"vary": {"claims.rate": list(range(50_000, 60_000))}}
    with server.client.stream(
        "POST", "/v1/sweeps", json=sweep, headers={"Accept": "application/x-ndjson"}
    ) as stream:
        assert json.loads(next(stream.iter_lines()))["status"] == 200
        request_id = stream.headers["x-request-id"]
    wait_until(lambda: request_id in server.log.read_text())
    assert server.metric("cedent_cache_misses_total") - before < 5000
