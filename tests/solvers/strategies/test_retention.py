import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, special

from benchmarks.retention import TASKS, plain_scipy
from schemas.strategies.retention import RetentionRequest
from solvers.strategies.retention import solve_retention
from tests.severities import FINITE_VARIANCE, INFINITE_VARIANCE, build, in_unit

EXPONENTIAL = FINITE_VARIANCE["exponential"]


def solve(severity=EXPONENTIAL, rate=10, at=None, **terms):
    terms = {"premium_loading": 0.2, "reinsurance_loading": 0.3} | terms
    grid = None if at is None else {"at": at}
    return solve_retention(RetentionRequest(claims={"rate": rate, "severity": severity}, grid=grid, **terms))


def codes(result):
    return [warning.code for warning in result.diagnostics.warnings]


@pytest.mark.parametrize(
    "name", ["lognormal, riskless asset", "uniform, riskless asset", "Pareto, risky asset"]
)
def test_agrees_with_an_ode_solver(name):
    moments, request = TASKS[name]
    grid = solve_retention(request).grid
    retention, ruin, unreinsured = plain_scipy(moments, request, np.array(grid.surplus), 1e-10)
    largest = build(request.claims.severity).largest
    assert grid.retention == pytest.approx(np.minimum(retention, largest), rel=1e-8)
    assert grid.ruin_probability == pytest.approx(ruin, rel=2e-6, abs=1e-14)
    assert grid.ruin_probability_unreinsured == pytest.approx(unreinsured, rel=2e-6, abs=1e-14)


def test_quota_share_without_an_asset_has_a_closed_form():
    result = solve(treaty="quota_share", at=[0, 5, 3000], target_ruin_probability=1e-200)
    share = 2 * (1 - 0.2 / 0.3)
    decay = 0.3 / (2 * share)
    assert result.grid.retention == pytest.approx([share] * 3, rel=1e-10)
    assert result.grid.ruin_probability == pytest.approx(
        np.exp(-decay * np.array([0, 5, 3000])), rel=1e-8, abs=0
    )
    assert result.required_capital == pytest.approx(200 * math.log(10) / decay)
    assert result.grid.reinsurance_premium[0] == pytest.approx(10 * 1.3 * (1 - share))


@pytest.mark.parametrize("rate", [0.001, 1, 1e3, 1e7])
def test_quota_share_with_interest_falls_like_a_power_to_the_safe_surplus(rate):
    safe, power = rate * 0.1 / 0.05, 1 + rate / 2 * 0.3**2 / (2 * 0.05)
    at = safe * -np.expm1(-np.array([0.1, 3, 15]) * min(1, 20 / power))
    result = solve(rate=rate, treaty="quota_share", asset_return=0.05, at=[*at, safe, 2 * safe])
    exact = np.exp(power * np.log1p(-at / safe))
    assert result.safe_surplus == pytest.approx(safe)
    assert result.grid.ruin_probability[:3] == pytest.approx(exact, rel=1e-7, abs=0)
    assert result.grid.ruin_probability[-1] == result.grid.retention[-1] == 0


@pytest.mark.parametrize(("loading", "rate"), [(0.2, 10), (-0.1, 10), (-0.1, 1e6)])
def test_unreinsured_with_interest_is_a_normal_tail(loading, rate):
    spread, centre = math.sqrt(2 * rate / (2 * 0.05)), -loading * rate / 0.05
    at = max(centre, 0) + spread * np.array([0.1, 1, 20])
    result = solve(rate=rate, premium_loading=loading, asset_return=0.05, at=at)
    exact = np.exp(special.log_ndtr((centre - at) / spread) - special.log_ndtr(centre / spread))
    assert result.grid.ruin_probability_unreinsured == pytest.approx(exact, rel=1e-8, abs=0)


@pytest.mark.parametrize("power", [1.001, 1.05, 4.0])
def test_unreinsured_with_a_risky_asset_and_no_loading_is_a_student_tail(power):
    at = np.array([1, 1e3, 1e12, 1e40])
    result = solve(rate=1, premium_loading=0, asset_return=power * 0.02, asset_volatility=0.2, at=at)
    exact = special.betainc((power - 1) / 2, 0.5, 1 / (1 + 0.02 * at**2))
    assert result.grid.ruin_probability_unreinsured == pytest.approx(exact, rel=1e-7, abs=0)


def test_free_reinsurance_cedes_all_once_interest_covers_the_loss():
    result = solve(premium_loading=-0.1, reinsurance_loading=0, asset_return=0.05, at=[8, 21])
    assert [(r.start, r.action) for r in result.regions] == [
        (0, "retain_all"),
        (pytest.approx(20), "cede_all"),
    ]

    def scale(start):
        return integrate.quad(lambda x: math.exp(-0.05 * (x - 20) ** 2 / 20), start, 20)[0]

    assert result.grid.ruin_probability == pytest.approx([scale(8) / scale(0), 0], rel=1e-8)


@pytest.mark.parametrize(
    "severity", (FINITE_VARIANCE | INFINITE_VARIANCE).values(), ids=FINITE_VARIANCE | INFINITE_VARIANCE
)
def test_retention_maximises_drift_over_variance(severity):
    claim = build(severity)
    retention = solve(severity, asset_return=0.05, asset_volatility=0.1, at=[4]).grid.retention[0]

    def loss(limit):
        first, second = claim.limited_moments(limit)
        return -(10 * (0.2 * claim.mean - 0.3 * (claim.mean - first)) + 0.2) / (10 * second + 0.16)

    best = optimize.minimize_scalar(loss, bounds=(0.01, min(claim.largest, 10)), options={"xatol": 1e-9})
    assert retention == pytest.approx(best.x, rel=1e-4)


def test_the_reported_safe_surplus_is_safe():
    terms = {"severity": in_unit(FINITE_VARIANCE["lognormal"], 7e4), "rate": 0.3, "asset_return": 0.07}
    grid = solve(**terms, at=[solve(**terms).safe_surplus]).grid
    assert grid.retention == grid.ruin_probability == [0]


def test_capital_beyond_floating_point_is_null_with_a_warning():
    result = solve(asset_return=0.020001, asset_volatility=0.2, target_ruin_probability=0.005)
    assert result.required_capital is None
    assert "capital_out_of_range" in codes(result)


@pytest.mark.parametrize(
    "terms",
    [{"asset_return": -0.01}, {"premium_loading": 0}, {"asset_return": 0.02, "asset_volatility": 0.2}],
)
def test_certain_ruin_is_an_answer(terms):
    result = solve(**terms, target_ruin_probability=0.1)
    assert set(result.grid.ruin_probability) == set(result.grid.ruin_probability_unreinsured) == {1}
    assert (result.safe_surplus, result.required_capital, codes(result)) == (None, None, ["ruin_certain"])


def test_warns_where_the_diffusion_misleads_and_names_the_exact_model():
    assert codes(solve(target_ruin_probability=0.005)) == []
    for terms in (
        {"treaty": "quota_share"},
        {"at": [0.5]},
        {"reinsurance_loading": 1},
        {"target_ruin_probability": 0.5},
    ):
        (warning,) = solve(**terms).diagnostics.warnings
        assert "compound_poisson" in warning.message


problems = st.fixed_dictionaries(
    {
        "severity": st.sampled_from(list(FINITE_VARIANCE.values())),
        "rate": st.sampled_from([0.05, 3, 200, 1e5]),
        "premium_loading": st.sampled_from([-0.05, 0.02, 0.2]),
        "reinsurance_loading": st.floats(0.21, 1.5),
        "treaty": st.sampled_from(["excess_of_loss", "quota_share"]),
        "asset_return": st.floats(0.03, 0.1),
        "asset_volatility": st.sampled_from([0, 0.001, 0.15]),
        "target_ruin_probability": st.sampled_from([0.1, 0.005, 1e-6]),
    }
)


@given(problems)
def test_ruin_falls_with_surplus_and_cover_never_hurts(problem):
    result = solve(**problem)
    ruin = np.array(result.grid.ruin_probability)
    assert (np.diff(ruin) <= 1e-12).all()
    assert (ruin <= np.array(result.grid.ruin_probability_unreinsured) * (1 + 1e-6)).all()
    assert result.required_capital <= result.grid.surplus[-1]
    at_capital = solve(**problem, at=[result.required_capital]).grid.ruin_probability[0]
    assert at_capital == pytest.approx(problem["target_ruin_probability"], rel=1e-5)


@given(problems)
def test_regions_describe_the_retention(problem):
    regions = solve(**problem).regions
    inside = [(each.start + (each.stop or 2 * each.start + 1)) / 2 for each in regions]
    whole = 1 if problem["treaty"] == "quota_share" else build(problem["severity"]).largest
    retentions = solve(**problem, at=inside).grid.retention
    actions = ["retain_all" if a in (None, whole) else "reinsure" if a else "cede_all" for a in retentions]
    assert [each.action for each in regions] == actions


@given(problems, st.sampled_from([1e-6, 1e6, 1e40]))
def test_the_money_unit_changes_nothing_else(problem, unit):
    base = solve(**problem)
    rescaled = problem | {"severity": in_unit(problem["severity"], unit)}
    other = solve(**rescaled, at=np.array(base.grid.surplus) * unit)
    assert other.grid.ruin_probability == pytest.approx(base.grid.ruin_probability, rel=1e-6, abs=1e-25)
    assert other.required_capital == pytest.approx(base.required_capital * unit, rel=1e-6)
