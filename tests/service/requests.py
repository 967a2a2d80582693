"""Requests that the service's tests share."""

import itertools

RETENTION = "/v1/strategies/retention"
BOOK = {
    "claims": {"rate": 3, "severity": {"family": "exponential", "mean": 1}},
    "premium_loading": 0.2,
    "reinsurance_loading": 0.3,
    "target_ruin_probability": 0.005,
    "grid": {"at": [0, 10]},
}

_serial = itertools.count(1)


def unseen():
    """A request that no other test has sent."""
    return BOOK | {"grid": {"at": [0, 10 + next(_serial) / 1024]}}


def faults(response, status=422):
    """A problem's messages by pointer."""
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    assert response.json()["status"] == status
    return {fault["pointer"]: fault["message"] for fault in response.json()["errors"]}
