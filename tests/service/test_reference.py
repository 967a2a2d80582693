"""Answers computed outside cedent. Each case in tests/reference names the methods that produced it."""

import json

import pytest

from tests.servers import ROOT

CASES = {
    f"{path.stem}: {case['name']}": case
    for path in sorted((ROOT / "tests/reference").glob("*.json"))
    for case in json.loads(path.read_text())
}


def assert_close(found, wanted, rtol, atol, where):
    if isinstance(wanted, list):
        for index, pair in enumerate(zip(found, wanted, strict=True)):
            assert_close(*pair, rtol, atol, f"{where}.{index}")
    elif type(wanted) in (int, float):
        assert abs(found - wanted) <= atol + rtol * abs(wanted), f"{where}: {found} is not {wanted}"
    else:
        assert found == wanted, where


def dig(body, path):
    for key in path.split("."):
        body = body[int(key)] if isinstance(body, list) else body[key]
    return body


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_reference_case(client, case):
    response = client.post(case["route"], json=case["request"])
    assert response.status_code == case.get("status", 200), response.text
    if response.status_code == 422:
        assert response.json()["errors"][0]["pointer"]
    for figure in case.get("expect", []):
        found = dig(response.json(), figure["path"])
        assert_close(found, figure["value"], figure.get("rtol", 0), figure.get("atol", 0), figure["path"])
