"""What the portfolio refuses or warns about, and why."""

import re

import numpy as np
import pytest
from pydantic import ValidationError

from solvers.errors import IllPosedError
from tests.solvers.strategies.portfolios import (
    BOOK,
    Definitions,
    least_amount,
    random_request,
    solve,
    with_amount,
)

LIMIT = {"measure": "var", "confidence": 0.99, "window": 1, "amount": 2}
MARKET = BOOK["market"]


def pair(**risk):
    return {"risk_free_rate": 0.03, "expected_returns": [0.07, 0.05], **risk}


@pytest.mark.parametrize("seed", range(8))
def test_the_least_amount_allows_every_time(seed):
    request = random_request(seed)
    request["risk_limit"]["confidence"] = 0.995
    starts = np.array([market["start"] for market in request["market"]])
    times = np.unique(np.clip([0, 1.5, 3, *starts, *(starts - request["risk_limit"]["window"])], 0, 3))
    risks = [Definitions(request, time).least_risk() for time in times]
    assert max(risks) - 1e-6 <= least_amount(request) == pytest.approx(max(risks), rel=0.02)


def test_the_least_amount_is_found_between_changes_of_market():
    """The asset pays long in one market and short in the next, but not in a window that mixes them."""
    markets = [
        {"start": 0, "risk_free_rate": 0, "expected_returns": [3.0], "volatility": [[0.1]]},
        {"start": 1.5, "risk_free_rate": 0, "expected_returns": [-7.0], "volatility": [[0.1]]},
    ]
    request = BOOK | {"market": markets, "risk_limit": LIMIT, "long_only": False}
    assert Definitions(request, 0.8).least_risk() == pytest.approx(0.5)
    assert least_amount(request) == pytest.approx(0.5, rel=1e-12)


@pytest.mark.parametrize("drift", [10, 100])
def test_the_amount_in_the_message_is_accepted(drift):
    request = BOOK | {"claims_drift": drift, "risk_limit": LIMIT}
    with pytest.raises(IllPosedError) as refusal:
        solve(with_amount(request, -50))
    amount = float(re.search(r"met is (\S+)\.$", refusal.value.message)[1])
    assert refusal.value.pointer == "/risk_limit/amount"
    assert amount == pytest.approx(refusal.value.details["least_feasible_amount"], rel=1e-7)
    assert max(solve(with_amount(request, amount)).grid.risk) <= amount


@pytest.mark.parametrize(
    ("market", "pointer", "reason"),
    [
        (pair(volatility=[[0.2], [0.3]]), "/market/volatility", "only 1 sources"),
        (pair(volatility=[[0.2, 0.1], [0.6, 0.3]]), "/market/volatility", "singular"),
        (pair(covariance=[[0.04, 0], [0, 0]]), "/market/covariance", "asset 2 has a variance of 0"),
        (pair(covariance=[[0.04, 0.01], [0.02, 0.04]]), "/market/covariance", "not symmetric"),
        ([pair(covariance=[[0.04, 0.05], [0.05, 0.04]])], "/market/0/covariance", "not positive definite"),
        (MARKET | {"risk_free_rate": 50}, "/horizon", "rates are fractions"),
    ],
)
def test_refuses_an_ill_posed_market_with_the_reason(market, pointer, reason):
    with pytest.raises(IllPosedError, match=reason) as refusal:
        solve(market=market)
    assert refusal.value.pointer == pointer


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"claims": {"rate": 1, "severity": {"family": "constant", "value": 1}}}, "not both"),
        ({"claims_volatility": None}, "`claims_volatility` is missing"),
        ({"market": MARKET | {"covariance": [[0.04]]}}, "not both"),
        ({"market": pair()}, "as `covariance` or as `volatility`"),
        ({"market": pair(volatility=[[0.2, 0.1]])}, "1 rows for 2 assets"),
        ({"market": pair(covariance=[[0.2, 0.1], [0.1]])}, "must have 2 entries"),
        ({"market": MARKET | {"start": 1}}, "must start at 0"),
        ({"market": [MARKET | {"start": 1}]}, "must start at 0"),
        ({"market": [MARKET, MARKET]}, "later than the one before"),
        ({"market": [MARKET, pair(start=1, covariance=[[1, 0], [0, 1]])]}, "the same 1 assets"),
        ({"grid": {"at": [0, 3.1]}}, "times from 0 to 3"),
        ({"grid": {"stop": 4}}, "times from 0 to 3"),
        ({"risk_limit": LIMIT | {"confidence": 0.05}}, "greater than or equal to 0.5"),
    ],
)
def test_refuses_a_malformed_request(changes, reason):
    with pytest.raises(ValidationError, match=reason):
        solve(**changes)


def test_claims_need_a_finite_variance_and_enter_by_their_second_moment():
    def claims(shape):
        severity = {"family": "pareto", "shape": shape, "scale": 2}
        return {"claims": {"rate": 9, "severity": severity}, "claims_drift": None, "claims_volatility": None}

    assert solve(**claims(3)).grid.retention == pytest.approx(
        solve(claims_drift=9, claims_volatility=6).grid.retention
    )
    with pytest.raises(IllPosedError, match="infinite variance"):
        solve(**claims(2))


def test_the_value_function_is_bounded_in_size():
    with pytest.raises(IllPosedError, match="at most 24 surpluses"):
        solve(grid={"size": 100_001}, surplus_grid={"size": 25})


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"premium_loading": 0.3}, "cheap_reinsurance"),
        ({"claims_drift": 100, "risk_limit": LIMIT}, "limit_forces_risk"),
        ({"market": pair(covariance=[[1, 0.9999999], [0.9999999, 1]])}, "nearly_singular_covariance"),
        ({"grid": {"size": 13_000}, "surplus_grid": None}, "surplus_grid_reduced"),
    ],
)
def test_warnings(changes, code):
    assert [warning.code for warning in solve(**changes).diagnostics.warnings] == [code]
