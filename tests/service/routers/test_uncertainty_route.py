"""The route answers as the library does, through the cache, and never drops a slow draw."""

import json

import numpy as np
import pytest

from schemas.uncertainty import UncertaintyRequest
from service.cli.backends import Local
from service.http.problems import Refusal
from service.running.jobs import Reply
from service.running.uncertainty import ROUTE, answer_uncertainty
from solvers.operations import BY_NAME
from solvers.uncertainty import solve_uncertainty
from tests.solvers.uncertainty.test_uncertainty import ALL_ZERO, exponential

RUIN = {
    "route": "/v1/risk/ruin",
    "request": {"claims": exponential(10), "premium_loading": 0.25, "target_ruin_probability": 0.3},
    "draws": [exponential(9.25), ALL_ZERO, exponential(10.25), exponential(11.25)],
}


def test_the_route_a_batch_the_command_line_and_the_library_agree(client):
    wanted = json.loads(solve_uncertainty(UncertaintyRequest(**RUIN)).model_dump_json())
    batch = client.post("/v1/batch", json={"items": [{"route": ROUTE, "request": RUIN | {"level": 0.91}}]})
    steps = []
    printed = answer_uncertainty(
        RUIN, lambda questions: [Local().solve(*each) for each in questions], lambda *step: steps.append(step)
    )
    assert client.post(ROUTE, json=RUIN).json() == json.loads(printed) == wanted
    assert batch.json()["items"][0]["body"]["predictive"] == wanted["predictive"]
    assert steps[:2] == [(1, 1), (4, 4)]


def test_each_draw_and_the_whole_are_cached(client):
    layer = {"claims": exponential(3.125), "attachment": 1}
    request = {"route": "/v1/pricing/layer", "request": layer, "draws": [exponential(4.125)]}
    assert client.post(ROUTE, json=request).headers["x-cache"] == "miss"
    assert client.post(ROUTE, json=request | {"request": layer | {"limit": None}}).headers["x-cache"] == "hit"
    assert (
        client.post(request["route"], json=layer | {"claims": exponential(4.125)}).headers["x-cache"] == "hit"
    )


INFEASIBLE = {"risk_limit": {"confidence": 0.995, "window": 1, "amount": -1e12}}


@pytest.mark.parametrize(
    ("route", "inner"),
    [
        ("/v1/risk/ruin", RUIN["request"] | {"horizn": 1, "premium_loading": "high"}),
        ("/v1/risk/ruin", RUIN["request"] | {"claims": ALL_ZERO}),
        ("/v1/strategies/portfolio", BY_NAME["portfolio"].examples[0] | INFEASIBLE),
    ],
)
def test_a_fault_in_the_request_is_its_own_routes(client, route, inner):
    own, whole = client.post(route, json=inner).json(), RUIN | {"route": route, "request": inner}
    errors = [error | {"pointer": "/request" + error["pointer"]} for error in own["errors"]]
    wanted = own | {"errors": errors, "detail": "/request" + own["detail"]}
    batch = client.post("/v1/batch", json={"items": [{"route": ROUTE, "request": whole}]})
    assert client.post(ROUTE, json=whole).json() == batch.json()["items"][0]["body"] == wanted


@pytest.mark.parametrize(
    ("change", "pointer"),
    [
        ({"route": "/v1/batch"}, "/route"),
        ({"draws": []}, "/draws"),
        ({"draws": [ALL_ZERO]}, "/draws"),
        ({"draws": [exponential(1), exponential(-1)]}, "/draws/1/rate"),
        ({"level": 1}, "/level"),
    ],
)
def test_other_faults_name_their_field(client, change, pointer):
    response = client.post(ROUTE, json=RUIN | change)
    assert (response.status_code, response.json()["errors"][0]["pointer"]) == (422, pointer)


@pytest.mark.parametrize(
    "failure", [Refusal(422, "deadline_exceeded", [("", "Late.")]), Refusal.unexpected()]
)
def test_a_draw_that_is_late_or_breaks_fails_the_whole(failure):
    def ask(questions):
        return [
            Reply.of(failure) if request["claims"]["rate"] > 11 else Local().solve(route, request)
            for route, request in questions
        ]

    with pytest.raises(Refusal) as refusal:
        answer_uncertainty(RUIN, ask)
    assert (refusal.value.status, refusal.value.code) == (failure.status, failure.code)


def test_a_files_draws_give_an_interval_around_its_answer(client):
    content = "loss\n" + "\n".join(f"{size:.2f}" for size in np.random.default_rng(0).lognormal(8, 1, 200))
    fit = client.post("/v1/claims/fit?years=5&draws=19", content=content).json()
    request = {"claims": fit["claims"], "attachment": 10_000, "limit": 40_000}
    body = {"route": "/v1/pricing/layer", "request": request, "draws": fit["draws"]}
    answer = client.post(ROUTE, json=body).json()
    lower, estimate, upper = (answer[part]["expected_loss"] for part in ("lower", "estimate", "upper"))
    assert upper / 10 < lower < estimate < upper
