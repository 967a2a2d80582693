import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq, minimize_scalar

from schemas.strategies.retention import RetentionRequest
from solvers.strategies.retention import solve_retention
from solvers.strategies.retention.exact import solve_exact_retention
from tests.severities import FINITE_MEAN, build, in_unit
from tests.solvers.strategies.brute_force import growth, retention_growth

TREATIES = ["excess_of_loss", "quota_share"]


def request(severity="exponential", rate=1.0, at=None, **fields):
    severity = FINITE_MEAN[severity] if isinstance(severity, str) else severity
    usual = {"model": "compound_poisson", "premium_loading": 0.5, "reinsurance_loading": 0.7}
    grid = {} if at is None else {"grid": {"at": list(at)}}
    return RetentionRequest.model_validate(
        {"claims": {"rate": rate, "severity": severity}} | usual | grid | fields
    )


def solve(*arguments, **fields):
    return solve_exact_retention(request(*arguments, **fields))


def codes(result):
    return [notice.code for notice in result.diagnostics.warnings]


def actions(result):
    return [region.action for region in result.regions]


@pytest.mark.parametrize("treaty", TREATIES)
@pytest.mark.parametrize(("loading", "interest"), [(0.4, 0.0), (-0.05, 0.06)])
@pytest.mark.parametrize("name", ["gamma", "uniform", "event table", "empirical", "pareto heavy", "spliced"])
def test_agrees_with_trying_every_retention(name, loading, interest, treaty):
    coarse, fine = (
        retention_growth(build(FINITE_MEAN[name]), treaty, loading, 0.7, interest, 4.0, 4 * cells)[
            cells - 1 :: cells
        ]
        for cells in (100, 200)
    )
    # Shares that sit on an atom leave the even mesh with an error of the first order.
    tried = 2 * fine - coarse
    result = solve(
        name, at=np.linspace(0, 4, 5), treaty=treaty, premium_loading=loading, asset_return=interest
    )
    assert growth(result.grid.ruin_probability) == pytest.approx(tried, rel=1.5e-3)


def test_exponential_claims_keep_all_then_the_surplus_then_a_constant():
    def decay(retention):
        income = 1.5 - 1.7 * math.exp(-retention)
        return brentq(lambda r: math.expm1((r - 1) * retention) / (r - 1) - income, 1e-6, 5.1)

    best = minimize_scalar(lambda a: -decay(a), bounds=(0.4, 2), options={"xatol": 1e-9})
    result = solve(at=[0.3, 0.6, 20.0, 30.0])
    assert result.regions[0].stop == pytest.approx(3 * math.log(1.7 / 1.5), rel=1e-4)
    assert result.grid.retention[0] is None
    assert result.grid.retention[1:] == pytest.approx([0.6, best.x, best.x], rel=1e-4)
    ruin = result.grid.ruin_probability
    assert math.log(ruin[3] / ruin[2]) == pytest.approx(10 * best.fun, rel=1e-5)


def test_a_pareto_share_settles_at_its_limit():
    claim, share = build(FINITE_MEAN["pareto"]), (1 - 0.5 / 0.7) * 3 / 2
    grid = solve("pareto", at=[1e8], treaty="quota_share").grid
    assert grid.retention[0] == pytest.approx(share, rel=2e-3)
    expected = share * claim.stop_loss(1e8 / share) / (0.7 * share - 0.2)
    assert grid.ruin_probability[0] == pytest.approx(expected, rel=1e-4, abs=0)


def test_the_two_treaties_are_one_for_constant_claims():
    layer, share = (solve("constant", at=[0, 0.4, 0.9, 2.2, 6], treaty=treaty) for treaty in TREATIES)
    error = layer.diagnostics.error_estimate + share.diagnostics.error_estimate
    assert layer.grid.ruin_probability == pytest.approx(share.grid.ruin_probability, rel=error)
    assert layer.grid.retention == pytest.approx(share.grid.retention, rel=3e-3)


@pytest.mark.parametrize("treaty", TREATIES)
def test_thin_loadings_approach_the_diffusion(treaty):
    terms = {"premium_loading": 1e-4, "reinsurance_loading": 1.3e-4, "treaty": treaty}
    exact, diffusion = (
        solve_retention(request("gamma", at=[1e4], model=model, target_ruin_probability=1e-3, **terms))
        for model in ("compound_poisson", "diffusion")
    )
    assert exact.required_capital == pytest.approx(diffusion.required_capital, rel=3e-4)
    assert exact.grid.retention == pytest.approx(diffusion.grid.retention, rel=2e-3)


@pytest.mark.parametrize("treaty", TREATIES)
@pytest.mark.parametrize("name", ["uniform", "gamma"])
def test_the_retention_is_followed_where_the_probability_underflows(name, treaty):
    """With thin loadings the diffusion is close, and it has no trouble out there."""
    terms = {"premium_loading": 0.002, "reinsurance_loading": 0.01, "asset_return": 1e-4, "treaty": treaty}
    points = 8e5 * np.array([0.1, 0.3, 0.6, 0.9, 0.999, 1.1])
    exact, diffusion = (
        solve_retention(request(name, 1e4, points, model=model, **terms))
        for model in ("compound_poisson", "diffusion")
    )
    assert exact.grid.ruin_probability[2:] == [0, 0, 0, 0]
    assert exact.grid.retention == pytest.approx(diffusion.grid.retention, rel=0.01)
    assert exact.regions[-2].start == pytest.approx(diffusion.regions[-2].start, rel=0.01, abs=100)


def test_cover_can_be_bought_only_just_below_the_largest_claim():
    uniform = {"family": "uniform", "min": 0.0, "max": 2.0}
    result = solve(uniform, at=[1.0, 1.6, 3.0], premium_loading=0.05, reinsurance_loading=1.5)
    assert actions(result) == ["retain_all", "reinsure", "retain_all"]
    assert result.regions[1].stop == pytest.approx(2.0)
    assert result.grid.retention == pytest.approx([2.0, 1.6, 2.0])
    assert result.grid.reinsurance_premium == pytest.approx([0, 2.5 * 0.4**2 / 4, 0])


def test_slivers_are_merged_with_a_warning():
    result = solve("empirical", treaty="quota_share", premium_loading=0.1, reinsurance_loading=0.15)
    assert codes(result) == ["regions_merged"]
    assert len(result.regions) <= 10


def test_a_share_just_short_of_a_remote_atom():
    """The best share sits in a layer one claim thick beside x / atom, which coarse sampling misses."""
    parts = [FINITE_MEAN["exponential"], {"family": "constant", "value": 500.0}]
    severity = {"family": "mixture", "components": parts, "weights": [1.0, 2e-4]}
    result = solve(severity, at=[400.0, 5000.0], treaty="quota_share", premium_loading=0.2)
    assert result.diagnostics.error_estimate < 1e-3
    assert 0.7 < result.grid.retention[0] <= 0.8


@pytest.mark.parametrize("treaty", TREATIES)
def test_from_the_safe_surplus_all_is_ceded(treaty):
    result = solve(rate=3.0, at=[11.9, 11.999, 12.0, 50.0], treaty=treaty, asset_return=0.05)
    grid = result.grid
    assert result.safe_surplus == pytest.approx(12.0) == result.regions[-1].start
    assert grid.retention[0] / grid.retention[1] == pytest.approx(100, rel=0.05)
    assert grid.ruin_probability[1] > 0
    assert grid.ruin_probability[2:] == grid.retention[2:] == [0, 0]
    assert grid.reinsurance_premium[3] == pytest.approx(3 * 1.7)


def test_the_safe_surplus_as_reported_is_safe():
    for unit in (0.7, 3.3, 1e6 / 7):
        terms = {"severity": in_unit(FINITE_MEAN["gamma"], unit), "rate": 0.3, "asset_return": 0.07}
        grid = solve(at=[solve(at=[0.0], **terms).safe_surplus], **terms).grid
        assert grid.ruin_probability == grid.retention == [0]


def test_a_long_underwriting_loss_keeps_all_until_interest_catches_up():
    result = solve("uniform", 1e4, [0.0, 1.7, 5e4, 1.05e5], premium_loading=-0.2, asset_return=0.02)
    assert result.grid.ruin_probability[:3] == [1, 1, 1]
    assert 0 < result.grid.ruin_probability[3] < 1e-9
    assert actions(result) == ["retain_all", "reinsure", "cede_all"]
    assert result.regions[0].stop > 1e5


@pytest.mark.parametrize(("loading", "unreinsured"), [(0.5, 1 / 1.5), (0.0, 1.0)])
def test_cheap_cover_is_all_bought(loading, unreinsured):
    result = solve(at=[0.0], premium_loading=loading, reinsurance_loading=0.0, target_ruin_probability=0.01)
    assert (actions(result), codes(result)) == (["cede_all"], ["cheap_reinsurance"])
    assert result.safe_surplus == result.required_capital == result.grid.ruin_probability[0] == 0
    assert result.grid.ruin_probability_unreinsured[0] == pytest.approx(unreinsured, rel=1e-4)


@pytest.mark.parametrize("fields", [{"premium_loading": 0.0}, {"asset_return": -0.01}])
def test_certain_ruin_is_answered_with_a_warning(fields):
    result = solve(target_ruin_probability=0.01, **fields)
    assert (actions(result), codes(result)) == (["retain_all"], ["ruin_certain"])
    assert set(result.grid.ruin_probability) == set(result.grid.ruin_probability_unreinsured) == {1.0}
    assert result.required_capital is result.safe_surplus is None


@given(
    name=st.sampled_from(list(FINITE_MEAN)),
    treaty=st.sampled_from(TREATIES),
    rate=st.sampled_from([0.01, 1.0, 300.0, 1e5]),
    loading=st.floats(0.005, 1),
    markup=st.floats(1.05, 5),
    interest=st.sampled_from([0.0, 0.03]),
    unit=st.sampled_from([1e-6, 1e6]),
)
def test_properties_hold_in_any_money_unit(name, treaty, rate, loading, markup, interest, unit):
    terms = {"premium_loading": loading, "reinsurance_loading": markup * loading, "asset_return": interest}
    result = solve(name, rate, treaty=treaty, target_ruin_probability=0.01, **terms)
    ruin, error = np.array(result.grid.ruin_probability), result.diagnostics.error_estimate
    assert error < 1e-3
    assert (np.diff(ruin) <= 0).all()
    assert (ruin <= result.grid.ruin_probability_unreinsured).all()

    points = unit * np.array([result.required_capital, *result.grid.surplus[:101:50]])
    scaled = solve(in_unit(FINITE_MEAN[name], unit), rate, points, treaty=treaty, **terms)
    error += scaled.diagnostics.error_estimate
    assert scaled.grid.ruin_probability == pytest.approx([min(0.01, ruin[0]), *ruin[:101:50]], rel=error)
