"""A mandate's bounds, against cvxpy and against the closed forms that hold without them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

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


def bounded_request(seed):
    """Bounds of every kind, some equal and some that forbid holding nothing, with a limit that is felt."""
    request, rng = random_request(seed), np.random.default_rng(seed + 1)
    assets = len(request["market"][0]["expected_returns"])
    size = 0.5 / request["risk_aversion"]
    least = size * rng.choice([-1, 0, 0.2], assets)
    most = np.maximum(least, 0) + size * rng.choice([0, 0.3, 1, 3], assets)
    low = float(rng.choice([0, 0, 0.2]))
    bounds = {
        "retention_min": low,
        "retention_max": float(rng.choice([low, 0.6, 1, 1])),
        "amounts_min": [each if rng.random() < 0.7 else None for each in least.tolist()],
        "amounts_max": [each if rng.random() < 0.7 else None for each in most.tolist()],
        "total_max": float(np.maximum(least, 0).sum() + size * rng.choice([0, 0.5, 2])),
    }
    request["bounds"] = {name: value for name, value in bounds.items() if rng.random() < 0.85}
    floor = least_amount(request)
    return with_amount(request, (-20 if floor is None else floor) + rng.choice([0.05, 0.5, 3]))


@pytest.mark.parametrize("seed", range(40))
def test_no_position_within_the_bounds_does_better(seed):
    request = bounded_request(seed)
    before_changes = [market["start"] - 0.05 for market in request["market"] if 0.05 < market["start"] < 3]
    result = solve(request, grid={"at": [2.9, 0, *before_changes]})
    grid = result.grid
    without = np.column_stack([grid.retention_unconstrained, grid.risky_amounts_unconstrained])
    for time, control, free, risk in zip(grid.time, controls(result), without, grid.risk, strict=True):
        problem = Definitions(request, time)
        assert problem.risk(control) == pytest.approx(risk, rel=1e-9, abs=1e-9)
        for found, best in ((control, problem.best_control()), (free, problem.best_control(limited=False))):
            assert problem.worth(found) == pytest.approx(problem.worth(best), rel=1e-5, abs=1e-5)
            assert found == pytest.approx(best, abs=2e-3 * np.abs(best).max() + 1e-6)
    assert result.diagnostics.error_estimate < 1e-6


@pytest.mark.parametrize("seed", range(8))
def test_the_least_amount_is_cvxpys_and_can_be_met(seed):
    request = bounded_request(seed)
    request["market"] = request["market"][:1]
    least, expected = least_amount(request), Definitions(request, 0).least_risk()
    if least is None:
        assert expected == -np.inf
    else:
        assert least == pytest.approx(expected, rel=1e-6, abs=1e-6)
        assert max(solve(with_amount(request, least)).grid.risk) <= least


@given(st.integers(0, 10_000).map(random_request))
def test_bounds_that_bound_nothing_change_nothing(request):
    plain, bounded = solve(request), solve(request, bounds={})
    assert controls(bounded) == pytest.approx(controls(plain), abs=1e-8 * np.abs(controls(plain)).max())
    assert bounded.certainty_equivalent == pytest.approx(plain.certainty_equivalent, rel=1e-7, abs=1e-8)
    assert bounded.grid.limit_binds == plain.grid.limit_binds


@pytest.mark.parametrize("seed", range(3))
def test_the_certainty_equivalent_is_the_integral_of_what_positions_add(seed):
    request = bounded_request(seed)
    starts = np.array([market["start"] for market in request["market"]])
    edges = np.concatenate([np.linspace(0, 3, 61), starts, starts - request["risk_limit"]["window"]])
    times, weights = (each.ravel() for each in panel_rule(np.unique(np.clip(edges, 0, 3)), 3))
    result = solve(request, grid={"at": times})
    worth = [
        Definitions(request, time).worth(each) for time, each in zip(times, controls(result), strict=True)
    ]
    assert result.certainty_equivalent == pytest.approx(weights @ worth, abs=1e-5 * weights @ np.abs(worth))


def test_the_unconstrained_columns_are_the_answer_without_the_limit():
    request = random_request(3)
    limited, free = solve(request).grid, solve(request, risk_limit=None).grid
    assert any(limited.limit_binds)
    assert limited.retention_unconstrained == free.retention == free.retention_unconstrained
    assert limited.risky_amounts_unconstrained == free.risky_amounts


def test_a_limit_of_nothing_holds_nothing():
    limit = {"confidence": 0.99, "window": 1, "amount": 0}
    result = solve(premium_loading=0.2, risk_limit=limit, bounds={"total_max": 1})
    assert not controls(result).any()


@pytest.mark.parametrize(
    ("bounds", "long_only", "path"),
    [
        ({"retention_min": 0.6, "retention_max": 0.5}, False, "bounds/retention_min"),
        ({"amounts_max": [1, 2]}, False, "bounds/amounts_max"),
        ({"amounts_min": []}, False, "bounds/amounts_min"),
        ({"amounts_min": [2], "amounts_max": [1]}, False, "bounds/amounts_max/0"),
        ({"amounts_max": [-1]}, True, "bounds/amounts_max/0"),
        ({"amounts_min": [2], "total_max": 1}, False, "bounds/total_max"),
        ({"total_max": -1}, True, "bounds/total_max"),
    ],
)
def test_bounds_that_nothing_meets_are_refused(bounds, long_only, path):
    with pytest.raises(ValidationError) as refusal:
        solve(BOOK, bounds=bounds, long_only=long_only)
    assert refusal.value.errors()[0]["ctx"]["error"].path == path
