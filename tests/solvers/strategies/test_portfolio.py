"""The portfolio against closed forms, cvxpy, simulation and the model's definitions."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from solvers.errors import CedentError
from solvers.numerics.quadrature import panel_rule
from tests.solvers.strategies.portfolios import (
    BOOK,
    Definitions,
    controls,
    least_amount,
    random_request,
    solve,
    with_amount,
)

requests = st.integers(0, 10_000).map(random_request)


@pytest.mark.parametrize("rate", [-0.02, 1e-14, 0.04, 0.9])
def test_matches_the_closed_form_without_a_limit(rate):
    market = {"risk_free_rate": rate, "expected_returns": [rate + 0.05], "volatility": [[0.12, 0.16]]}
    result = solve(market=market, risk_aversion=2, horizon=30, initial_surplus=7)
    left = 30 - np.array(result.grid.time)
    growth = np.exp(rate * left)
    gain = -0.5 * np.expm1(rate * left) / rate + left * ((2 / 3) ** 2 + 0.25**2) / 4
    assert result.grid.retention == pytest.approx(2 / (2 * 9 * growth), rel=1e-12)
    assert np.ravel(result.grid.risky_amounts) == pytest.approx(0.05 / (2 * 0.04 * growth), rel=1e-12)
    table = np.array(result.value_function.certainty_equivalent)
    assert table == pytest.approx(np.column_stack([gain, gain + 7 * growth]), rel=1e-10)
    assert (
        result.certainty_equivalent == result.certainty_equivalent_unconstrained == pytest.approx(table[0, 1])
    )
    assert result.limit_cost == 0
    assert set(result.grid.risk) == {None}


def test_long_only_is_not_clipping():
    market = {
        "risk_free_rate": 0,
        "expected_returns": [0.08, 0.01],
        "covariance": [[0.04, 0.03], [0.03, 0.04]],
    }
    assert solve(market=market, long_only=True).grid.risky_amounts[0] == pytest.approx(
        [0.08 / 0.04 / 0.25, 0]
    )


@pytest.mark.parametrize("seed", range(40))
def test_no_position_within_the_limit_does_better(seed):
    request = random_request(seed)
    before_changes = [market["start"] - 0.05 for market in request["market"] if 0.05 < market["start"] < 3]
    result = solve(request, grid={"at": [2.9, 0, *before_changes]})
    for time, control, risk in zip(result.grid.time, controls(result), result.grid.risk, strict=True):
        problem = Definitions(request, time)
        best = problem.best_control()
        assert problem.risk(control) == pytest.approx(risk, rel=1e-9, abs=1e-9)
        assert problem.worth(control) == pytest.approx(problem.worth(best), rel=1e-5, abs=1e-5)
        assert control == pytest.approx(best, abs=2e-3 * np.abs(best).max())


@pytest.mark.parametrize("seed", range(6))
def test_the_certainty_equivalent_is_the_integral_of_what_positions_add(seed):
    request = random_request(seed)
    starts = np.array([market["start"] for market in request["market"]])
    edges = np.concatenate([np.linspace(0, 3, 61), starts, starts - request["risk_limit"]["window"]])
    times, weights = (each.ravel() for each in panel_rule(np.unique(np.clip(edges, 0, 3)), 3))
    result = solve(request, grid={"at": times})
    worth = [
        Definitions(request, time).worth(control)
        for time, control in zip(times, controls(result), strict=True)
    ]
    assert result.certainty_equivalent == pytest.approx(weights @ worth, abs=1e-5 * weights @ np.abs(worth))
    assert result.diagnostics.error_estimate < 1e-6


@pytest.mark.parametrize("measure", ["var", "cvar"])
def test_simulated_losses_have_the_reported_risk(measure):
    markets = [
        BOOK["market"],
        {"start": 0.5, "risk_free_rate": 0.2, "expected_returns": [0.3], "volatility": [[0.4]]},
    ]
    limit = {"measure": measure, "confidence": 0.95, "window": 1, "amount": 2}
    grid = solve(market=markets, risk_limit=limit, grid={"at": [0]}).grid
    share, amount = grid.retention[0], grid.risky_amounts[0][0]
    rng, step, surplus = np.random.default_rng(1), 0.02, np.zeros(100_000)
    for rate, excess, volatility in [(0.04, 0.05, 0.2)] * 25 + [(0.2, 0.1, 0.4)] * 25:
        noise = math.hypot(3 * share, volatility * amount) * step**0.5 * rng.standard_normal(surplus.size)
        surplus += (rate * surplus - 0.5 + 2 * share + excess * amount) * step + noise
    worst = np.sort(-surplus)[95_000:]
    assert grid.limit_binds == [True]
    assert (worst[0] if measure == "var" else worst.mean()) == pytest.approx(2, rel=0.02)


def test_two_hundred_assets_split_into_equal_markets_change_nothing():
    rng = np.random.default_rng(3)
    loadings = np.column_stack([rng.normal(0.1, 0.03, 200), np.diag(rng.uniform(0.2, 0.4, 200))])
    market = {"risk_free_rate": 0.03, "expected_returns": rng.normal(0.05, 0.02, 200), "volatility": loadings}
    terms = {
        "long_only": True,
        "grid": {"size": 13},
        "risk_limit": {"confidence": 0.99, "window": 1, "amount": 4},
    }
    whole, split = solve(market=market, **terms), solve(market=[market, market | {"start": 2}], **terms)
    assert all(split.grid.limit_binds)
    assert controls(split) == pytest.approx(controls(whole), rel=1e-9)
    assert split.certainty_equivalent == pytest.approx(whole.certainty_equivalent, rel=1e-9)


@pytest.mark.parametrize("aversion", [1e-12, 1e-5, 0.25, 1e5])
@pytest.mark.parametrize(
    ("drift", "confidence", "amount"),
    [(10, 0.99, 0.52), (10, 0.99, 9), (100, 0.95, -3), (100, 0.95, -10.2), (100, 0.55, -30), (10, 0.5, -2)],
)
def test_both_methods_agree_in_every_regime(aversion, drift, confidence, amount):
    """Cutting a market in two changes the method used, but not the problem."""
    limit = {"confidence": confidence, "window": 1, "amount": amount}
    terms = {"claims_drift": drift, "risk_aversion": aversion, "risk_limit": limit, "grid": {"size": 13}}
    whole, split = solve(**terms), solve(market=[BOOK["market"], BOOK["market"] | {"start": 2}], **terms)
    assert controls(split) == pytest.approx(controls(whole), rel=1e-7)


def test_a_limit_of_zero_at_no_cost_of_ceding_leaves_nothing_at_risk():
    request = with_amount(random_request(1) | {"premium_loading": 0.2, "claims_drift": 1}, 0)
    result = solve(request, risk_limit=request["risk_limit"] | {"confidence": 0.999})
    assert not controls(result).any()
    assert result.certainty_equivalent == 0


@given(requests, st.sampled_from([1e-6, 1e6, 1e60]))
def test_the_money_unit_changes_nothing_else(request, factor):
    scaled = with_amount(request, factor * request["risk_limit"]["amount"]) | {
        "claims_drift": factor * request["claims_drift"],
        "claims_volatility": factor * request["claims_volatility"],
        "risk_aversion": request["risk_aversion"] / factor,
    }
    one, other = solve(request), solve(scaled)
    assert other.certainty_equivalent / factor == pytest.approx(one.certainty_equivalent, rel=1e-7)
    assert other.grid.limit_binds == one.grid.limit_binds
    assert other.grid.retention == pytest.approx(one.grid.retention, abs=1e-9)
    assert np.divide(other.grid.risky_amounts, factor) == pytest.approx(
        np.array(one.grid.risky_amounts), rel=1e-7
    )


@given(requests, st.floats(0.01, 10))
def test_a_tighter_limit_never_raises_the_certainty_equivalent(request, slack):
    tight, loose = solve(request), solve(with_amount(request, request["risk_limit"]["amount"] + slack))
    assert tight.certainty_equivalent <= loose.certainty_equivalent + 1e-9
    assert tight.limit_cost == pytest.approx(
        tight.certainty_equivalent_unconstrained - tight.certainty_equivalent
    )
    assert tight.certainty_equivalent_unconstrained == pytest.approx(
        solve(request, risk_limit=None).certainty_equivalent
    )


@given(requests, st.booleans())
def test_the_risk_never_exceeds_the_limit(request, at_least_amount):
    if at_least_amount and (least := least_amount(request)) is not None:
        request = with_amount(request, least)
    amount, result = request["risk_limit"]["amount"], solve(request, grid={"size": 16})
    risks = [
        Definitions(request, time).risk(control)
        for time, control in zip(result.grid.time, controls(result), strict=True)
    ]
    assert max(result.grid.risk) <= amount
    assert max(risks) <= amount + 1e-9 * (1 + abs(amount))
    assert not request["long_only"] or controls(result).min() >= 0


@given(requests, st.lists(st.floats(-100, 100).map(lambda power: 10**power), min_size=4, max_size=4))
def test_extreme_scales_get_a_sound_answer_or_a_refusal(request, scales):
    drift, volatility, aversion, amount = scales
    try:
        result = solve(
            with_amount(request, amount),
            claims_drift=drift,
            claims_volatility=volatility,
            risk_aversion=aversion,
        )
    except CedentError:
        return
    assert max(result.grid.risk) <= amount
    assert result.certainty_equivalent <= result.certainty_equivalent_unconstrained
