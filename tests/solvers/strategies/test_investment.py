import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from schemas.strategies.investment import InvestmentRequest
from solvers.errors import IllPosedError
from solvers.strategies.investment import solve_investment
from tests.severities import FINITE_MEAN, build, in_unit
from tests.solvers.strategies.brute_force import growth, investment_growth


def solve(severity="exponential", rate=1.0, at=None, **fields):
    severity = FINITE_MEAN[severity] if isinstance(severity, str) else severity
    usual = {"premium_loading": 0.2, "invested_amount": 100.0, "asset_return": 0.1, "asset_volatility": 0.3}
    grid = {} if at is None else {"grid": {"at": list(at)}}
    return solve_investment(
        InvestmentRequest.model_validate(
            {"claims": {"rate": rate, "severity": severity}} | usual | grid | fields
        )
    )


def codes(result):
    return [notice.code for notice in result.diagnostics.warnings]


@pytest.mark.parametrize("amount", [2.0, 100.0])
def test_exponential_claims_agree_with_an_ode(amount):
    income, excess, volatility = 1.2, 0.1, 0.3

    def holding(slope, load):
        return np.minimum(amount, 2 * (load - income * slope) / (excess * slope))

    def derivative(_, state):
        slope, load, _ = state
        held = holding(slope, load)
        return [2 * (load - (income + held * excess) * slope) / (volatility * held) ** 2, slope - load, slope]

    start, points = 1e-12, [0.01, 0.5, 3.0, 12.0]
    first = [(1 - excess * math.sqrt(start / income) / volatility) / income, 1.0, 0.0]
    slope, load, mass = solve_ivp(
        derivative, (start, 150), first, "LSODA", [*points, 150], rtol=1e-10, atol=1e-16
    ).y
    result = solve(at=points, invested_amount=amount)
    exact = (mass[-1] - mass[:-1]) / (1 + mass[-1])
    assert result.grid.ruin_probability == pytest.approx(exact, rel=result.diagnostics.error_estimate)
    assert result.grid.risky_amount == pytest.approx(holding(slope, load)[:-1], rel=2e-3)


@pytest.mark.parametrize("asset_return", [0.1, -0.005])
@pytest.mark.parametrize(
    "name", ["constant", "gamma", "event table", "empirical", "pareto1 heavy", "spliced"]
)
def test_agrees_with_trying_every_holding(name, asset_return):
    claim = build(FINITE_MEAN[name])
    coarse, fine = (
        investment_growth(claim, 1.2 * claim.mean, 3.0, asset_return, 0.3, 10.0, count)[
            count // 4 - 1 :: count // 4
        ]
        for count in (1000, 2000)
    )
    result = solve(name, at=np.linspace(0, 10, 5), invested_amount=3.0, asset_return=asset_return)
    assert growth(result.grid.ruin_probability) == pytest.approx(2 * fine - coarse, rel=1.5e-3)


def test_the_holding_settles_where_the_adjustment_coefficient_is_largest():
    decay = brentq(lambda r: (1 - 0.4 * r) ** -2.5 - 1 - 1.2 * r - 0.1**2 / (2 * 0.3**2), 1e-3, 2.4)
    grid = solve("gamma", at=[30.0, 40.0, 1e9]).grid
    assert grid.risky_amount == pytest.approx([0.1 / (0.3**2 * decay)] * 3, rel=1e-3)
    assert math.log(grid.ruin_probability[0] / grid.ruin_probability[1]) == pytest.approx(
        10 * decay, rel=1e-4
    )


def test_a_heavy_tail_ends_fully_invested_and_falls_like_the_stop_loss():
    claim = build(FINITE_MEAN["pareto1 heavy"])
    grid = solve("pareto1 heavy", at=[1e12], invested_amount=20.0).grid
    assert grid.risky_fraction == [1.0]
    assert grid.ruin_probability[0] == pytest.approx(claim.stop_loss(1e12) / (0.2 * claim.mean + 2), rel=1e-4)


def test_a_lower_return_is_held_only_as_a_gamble():
    terms = {"at": [0.0, 0.3, 3.5], "invested_amount": 2.0, "risk_free_rate": 0.03, "asset_return": 0.02}
    gamble, concave = solve("constant", **terms), solve("exponential", **terms)
    assert (gamble.grid.risky_fraction, codes(gamble)) == ([0, 1, 0], ["risky_asset_is_a_gamble"])
    assert (concave.grid.risky_fraction, codes(concave)) == ([0, 0, 0], [])
    assert concave.grid.ruin_probability == concave.grid.ruin_probability_riskless


def test_certain_ruin_is_answered_with_a_warning():
    result = solve(premium_loading=-0.2, invested_amount=1.0, target_ruin_probability=0.01)
    assert set(result.grid.ruin_probability) == set(result.grid.risky_fraction) == {1.0}
    assert (result.required_capital, codes(result)) == (None, ["ruin_certain"])


def test_the_risky_asset_can_carry_an_underwriting_loss():
    grid = solve(premium_loading=-0.1, at=[0.0, 20.0]).grid
    assert grid.ruin_probability_riskless == [1, 1]
    assert 0 < grid.ruin_probability[1] < grid.ruin_probability[0] < 1


def test_nothing_to_invest():
    grid = solve(invested_amount=0.0).grid
    assert set(grid.risky_fraction) == set(grid.risky_amount) == {0.0}
    assert grid.ruin_probability == grid.ruin_probability_riskless


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({"risk_free_rate": -0.02}, "/risk_free_rate"),
        ({"severity": {"family": "pareto", "shape": 1.0, "scale": 1.0}}, "/claims/severity"),
    ],
)
def test_ill_posed_requests_name_their_field(fields, pointer):
    with pytest.raises(IllPosedError) as raised:
        solve(**fields)
    assert raised.value.pointer == pointer


def test_a_long_grid_agrees_with_a_short_one():
    long = solve("gamma", grid={"stop": 10.0, "size": 20_001}).grid
    short = solve("gamma", at=long.surplus[1233::-137]).grid
    assert long.risky_amount[1233::-137] == pytest.approx(short.risky_amount, rel=2e-3)
    assert long.ruin_probability[1233::-137] == pytest.approx(short.ruin_probability, rel=1e-4)


@given(
    name=st.sampled_from(list(FINITE_MEAN)),
    rate=st.sampled_from([0.01, 1.0, 300.0, 1e5]),
    loading=st.floats(0.005, 2),
    years_of_claims=st.floats(0.01, 20),
    asset_return=st.floats(0, 0.15),
    unit=st.sampled_from([1e-6, 1e6]),
)
def test_properties_hold_in_any_money_unit(name, rate, loading, years_of_claims, asset_return, unit):
    terms = {"premium_loading": loading, "risk_free_rate": 0.02, "asset_return": asset_return}
    amount = rate * years_of_claims
    result = solve(name, rate, invested_amount=amount, target_ruin_probability=0.01, **terms)
    ruin, error = np.array(result.grid.ruin_probability), result.diagnostics.error_estimate
    assert error < 1e-3
    assert (np.diff(ruin) <= 0).all()
    assert (ruin <= result.grid.ruin_probability_riskless).all()

    points = unit * np.array([result.required_capital, *result.grid.surplus[::50]])
    scaled = solve(in_unit(FINITE_MEAN[name], unit), rate, points, invested_amount=unit * amount, **terms)
    error += scaled.diagnostics.error_estimate
    assert scaled.grid.ruin_probability == pytest.approx([min(0.01, ruin[0]), *ruin[::50]], rel=error)


def test_a_holding_among_crowded_losses_is_announced_as_approximate():
    assert codes(solve("empirical", at=[0.5])) == ["holding_is_approximate"]
    assert codes(solve("empirical", at=[0, 50])) == []
