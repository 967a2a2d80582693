import json

import pytest

from solvers.operations import BY_NAME
from tests.service.requests import BOOK, RETENTION, faults


def with_severity(severity):
    return BOOK | {"claims": {"rate": 3, "severity": severity}}


MIXTURE = {"family": "mixture", "components": [{"family": "gamma", "shape": 1, "scale": -2}], "weights": [1]}


@pytest.mark.parametrize(
    ("request_", "pointer", "words"),
    [
        (BOOK | {"premium_loading": float("nan")}, "/premium_loading", "finite"),
        (BOOK | {"premium_loading": "0.2"}, "/premium_loading", 'must be a number, not "0.2"'),
        (BOOK | {"premium_loading": True}, "/premium_loading", "must be a number"),
        (BOOK | {"premium_loading": 10**400}, "/premium_loading", "premium_loading"),
        (BOOK | {"asset_retrun": 0.1}, "/asset_retrun", "Did you mean `asset_return`?"),
        (BOOK | {"a/b": 1}, "/a~1b", "The fields are claims"),
        (BOOK | {"treaty": "stop_loss"}, "/treaty", "'quota_share'"),
        (BOOK | {"target_ruin_probability": 1}, "/target_ruin_probability", "below 1"),
        (BOOK | {"grid": {"at": [1, -1]}}, "/grid/at/1", "Entry 1 of `at` must be at least 0"),
        (BOOK | {"grid": {"at": [1], "stop": 2}}, "/grid/at", "not both"),
        (BOOK | {"grid": {"size": 10**9}}, "/grid/size", "at most 100001"),
        (BOOK | {"grid": {"size": 2.5}}, "/grid/size", "whole number"),
        (BOOK | {"claims": {"rate": 0, "severity": MIXTURE}}, "/claims/rate", "must be positive"),
        (BOOK | {"claims": {"rate": 1}}, "/claims/severity", "is missing"),
        (with_severity(MIXTURE), "/claims/severity/components/0/scale", "must be positive"),
        (with_severity({"family": "normal"}), "/claims/severity/family", "lognormal"),
        (with_severity({"mean": 1}), "/claims/severity/family", "one of"),
        (with_severity({"family": ["gamma"]}), "/claims/severity/family", "one of"),
        (with_severity({"family": "gamma", "mean": 1}), "/claims/severity/cv", "`mean` and `cv`"),
        (with_severity({"family": "uniform", "min": 2, "max": 1}), "/claims/severity/max", "exceed"),
        (with_severity({"family": "pareto", "shape": 1, "scale": 1}), "/claims/severity", "policy `limit`"),
        (
            with_severity({"family": "empirical", "losses": ["x"] * 50_000}),
            "/claims/severity/losses/0",
            "number",
        ),
        ([BOOK], "", "must be an object"),
    ],
)
def test_bad_requests_name_the_field_and_the_cause(client, request_, pointer, words):
    assert words in faults(client.post(RETENTION, content=json.dumps(request_)))[pointer]


def test_union_tags_stay_out_of_pointers(client):
    portfolio = BY_NAME["portfolio"]
    market = {"start": 0, "risk_free_rate": "x", "expected_returns": [0.1], "covariance": [[0.04]]}
    found = faults(client.post(portfolio.route, json=portfolio.examples[0] | {"market": [market]}))
    assert list(found) == ["/market/0/risk_free_rate"]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "empty"),
        (b'{"claims": ', "line 1, column 12"),
        (b"\xff\xfa{}", "not valid JSON"),
        (b'{"a": 1, "a": 2}', '"a" is given twice'),
        (b"[" * 100_000, "nested more than 32"),
        (b'{"a": ' + b"1" * 5000 + b"}", "too many digits"),
    ],
    ids=range(6),
)
def test_broken_json(client, content, words):
    assert words in faults(client.post(RETENTION, content=content))[""]


def test_text_that_is_not_unicode_is_refused_cleanly(client):
    assert faults(client.post(RETENTION, content=b'{"\\ud800": 1, "treaty": "\\ud800"}'))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_json_as_windows_saves_it_and_as_curl_labels_it(client, encoding):
    headers = {"Content-Type": "application/x-www-form-urlencoded"}
    response = client.post(RETENTION, content=json.dumps(BOOK).encode(encoding), headers=headers)
    assert response.json() == client.post(RETENTION, json=BOOK).json()


def test_unknown_routes_and_methods_are_problems(client):
    assert "/docs" in faults(client.post("/v1/nothing"), 404)[""]
    response = client.get(RETENTION)
    assert "POST" in faults(response, 405)[""]
    assert response.headers["allow"] == "POST"
