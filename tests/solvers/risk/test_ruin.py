import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError
from scipy import integrate, special

from schemas.risk.ruin import RuinRequest
from solvers.errors import AccuracyError, IllPosedError
from solvers.risk.ruin import solve_ruin
from tests.severities import FINITE_MEAN, build, in_unit
from tests.solvers.exact_totals import GammaTotal, event_table
from tests.solvers.plain_lattice import ruin_by_seal, ruin_for_ever

EXPONENTIAL = {"family": "exponential", "mean": 1}


def solve(severity, loading, at=None, rate=1.0, target=None, **fields):
    request = {"claims": {"rate": rate, "severity": severity}, "premium_loading": loading, **fields}
    request |= {"grid": at and {"at": at}, "target_ruin_probability": target}
    return solve_ruin(RuinRequest.model_validate(request))


def treaty(kind, retention, loading):
    return {"treaty": kind, "retention": retention, "loading": loading}


def codes(result):
    return [notice.code for notice in result.diagnostics.warnings]


@pytest.mark.parametrize("loading", [1e-6, 0.1, 500])
def test_exponential_claims_match_the_closed_form_far_into_the_tail(loading):
    coefficient = loading / (1 + loading)
    surplus = np.array([0, 1e-3, 1, 10, 25]) / coefficient
    result = solve(EXPONENTIAL, loading, surplus.tolist(), target=1e-20)
    error = result.diagnostics.error_estimate
    assert error < 1e-4
    assert result.adjustment_coefficient == pytest.approx(coefficient, rel=1e-8)
    assert result.grid.ruin_probability == pytest.approx(
        np.exp(-coefficient * surplus) / (1 + loading), rel=error, abs=0
    )
    assert result.required_capital == pytest.approx(math.log(1e20 / (1 + loading)) / coefficient, rel=error)


NEAR_ONE = {"pareto near 1": {"family": "pareto", "shape": 1.02, "scale": 0.02}}


@pytest.mark.parametrize("severity", (FINITE_MEAN | NEAR_ONE).values(), ids=FINITE_MEAN | NEAR_ONE)
def test_every_family_matches_a_plain_lattice(severity):
    surplus, claim = [0.3, 1.0, 20.0], build(severity)
    expected = [ruin_for_ever(claim, 0.15, each, 20_000) for each in surplus]
    assert solve(severity, 0.15, surplus).grid.ruin_probability == pytest.approx(expected, rel=2e-5)


def test_a_far_surplus_is_ruined_by_one_big_claim():
    result = solve({"family": "pareto", "shape": 1.5, "scale": 1}, 0.2, [1e20, 1e100], target=1e-30)
    assert result.grid.ruin_probability == pytest.approx([5e-10, 5e-50], rel=1e-6, abs=0)
    assert result.required_capital == pytest.approx(25e60, rel=1e-4)
    assert result.adjustment_coefficient is None


def test_excess_of_loss_pays_for_its_cover_and_gives_a_heavy_tail_a_coefficient():
    result = solve(FINITE_MEAN["pareto heavy"], 0.2, [0, 30], reinsurance=treaty("excess_of_loss", 4, 0.3))
    premium, coefficient = 1.2 - 1.3 * 0.2, result.adjustment_coefficient
    assert integrate.quad(lambda size: math.exp(coefficient * size) / (1 + size) ** 2, 0, 4)[
        0
    ] == pytest.approx(premium)
    assert result.grid.ruin_probability[0] == pytest.approx(0.8 / premium)
    assert math.exp(-34 * coefficient) < result.grid.ruin_probability[1] < math.exp(-30 * coefficient)


def exponential_ruin_by(horizon, premium, surplus):
    """The integral of the density of the time of ruin, for claims of mean 1 at rate 1."""

    def density(time):
        reach = surplus + premium * time
        argument = 2 * math.sqrt(time * reach)
        bessels = special.ive(0, argument) - premium * time / reach * special.ive(2, argument)
        return math.exp(argument - time - reach) * bessels

    points = horizon * np.concatenate([np.geomspace(1e-7, 0.5, 12), np.linspace(0.9, 0.999, 12)])
    return integrate.quad(density, 0, horizon, points=points, limit=300, epsabs=0, epsrel=1e-8)[0]


@pytest.mark.parametrize("loading", [-0.3, 0, 0.2])
@pytest.mark.parametrize("claims", [0.01, 10, 1e5])
def test_a_horizon_matches_the_closed_form_for_exponential_claims(claims, loading):
    result = solve(EXPONENTIAL, loading, rate=claims / 4, horizon=4, target=0.002)
    error, found = result.diagnostics.error_estimate, result.grid.ruin_probability[::20]
    expected = [exponential_ruin_by(claims, 1 + loading, surplus) for surplus in result.grid.surplus[::20]]
    assert error < 1e-4
    assert found == pytest.approx(expected, rel=error, abs=1e-3 * error * found[0])
    above, below = (
        exponential_ruin_by(claims, 1 + loading, result.required_capital * (1 + k * error)) for k in (-1, 1)
    )
    assert below <= 0.002 <= above
    assert codes(result) == ["no_margin"] * (loading <= 0)


@pytest.mark.parametrize("name", ["gamma", "pareto limited", "pareto1 heavy", "spliced", "uniform"])
def test_a_horizon_matches_seals_formula(name):
    claim, surplus = build(FINITE_MEAN[name]), [0, 2.0, 8.0]
    result = solve(FINITE_MEAN[name], 4 / (3.5 * claim.mean) - 1, surplus, rate=3.5, horizon=1)
    coarse, fine = (
        np.array([ruin_by_seal(claim, 3.5, 4, each, steps) for each in surplus]) for steps in (80, 160)
    )
    assert result.grid.ruin_probability == pytest.approx((4 * fine - coarse) / 3, rel=1e-4, abs=1e-8)


@pytest.mark.parametrize(
    ("losses", "rates", "premium"),
    [
        ([1.0], [0.3], 0.5),
        ([1.0], [55], 60),
        ([1.0, 2.0], [40, 12], 70),
        ([0.5, 1.0, 3.5], [0.4, 0.2, 0.05], 1),
    ],
)
def test_a_horizon_is_right_on_the_kinks_of_an_event_table(losses, rates, premium):
    # With every amount on its nodes, Seal's formula on a lattice is exact.
    claims, surplus = event_table(losses, rates), [0, 0.25, 1.0, 3.25, 3.5]
    loading = premium / np.dot(losses, rates) - 1
    result = solve(claims["severity"], loading, surplus, rate=claims["rate"], horizon=1)
    claim = build(claims["severity"])
    expected = [ruin_by_seal(claim, claims["rate"], premium, each, round(4 * premium)) for each in surplus]
    error = result.diagnostics.error_estimate
    assert error < 1e-3
    assert result.grid.ruin_probability == pytest.approx(
        expected, rel=error + 1e-8, abs=1e-3 * error * expected[0] + 1e-10
    )


def test_a_long_horizon_is_for_ever():
    long, for_ever = (
        solve(FINITE_MEAN["empirical"], 0.2, [0, 5, 30], rate=1e5, horizon=years) for years in (100, None)
    )
    assert long.grid.ruin_probability == pytest.approx(for_ever.grid.ruin_probability, rel=1e-4)


def test_with_a_negative_premium_only_the_end_matters():
    result = solve(EXPONENTIAL, -1.5, [1.9, 2, 7], rate=2, horizon=2)
    expected = [1, -math.expm1(-4), GammaTotal(1, 4).beyond(5)]
    assert result.grid.ruin_probability == pytest.approx(expected, rel=1e-6)


def test_without_a_margin_ruin_is_certain():
    result = solve(EXPONENTIAL, 0.1, target=0.01, reinsurance=treaty("quota_share", 2 / 3, 0.3))
    assert set(result.grid.ruin_probability) == {1}
    assert (result.required_capital, result.adjustment_coefficient, codes(result)) == (
        None,
        None,
        ["ruin_certain"],
    )


@pytest.mark.parametrize(
    ("cost", "horizon", "expected", "capital"),
    [(0.25, None, [0, 0], 0), (0.5, None, [1, 1], None), (0.5, 8, [1, 0], 2)],
)
def test_with_nothing_kept_only_the_premium_matters(cost, horizon, expected, capital):
    result = solve(
        EXPONENTIAL, 0.25, [0, 2], target=0.01, horizon=horizon, reinsurance=treaty("quota_share", 0, cost)
    )
    assert (result.grid.ruin_probability, result.required_capital) == (expected, capital)


def test_no_capital_is_needed_for_a_target_already_met():
    assert solve(EXPONENTIAL, 1, target=0.5).required_capital == 0


def test_refusals():
    with pytest.raises(IllPosedError, match="infinite"):
        solve({"family": "pareto", "shape": 1, "scale": 1}, 0.1, reinsurance=treaty("excess_of_loss", 1, 0.2))
    with pytest.raises(ValidationError, match="share kept"):
        solve(EXPONENTIAL, 0.1, reinsurance=treaty("quota_share", 2, 0.2))
    with pytest.raises(AccuracyError, match="/target_ruin_probability"):
        solve({"family": "pareto", "shape": 1.001, "scale": 1}, 0.1, target=0.005)


@given(
    st.sampled_from(sorted(FINITE_MEAN)),
    st.floats(0.02, 1),
    st.sampled_from([None, 30.0]),
    st.sampled_from([1e-6, 1e6]),
)
def test_capital_meets_its_target_in_any_money_unit(name, loading, horizon, unit):
    capital = solve(FINITE_MEAN[name], loading, [0], target=0.01, horizon=horizon).required_capital
    result = solve(in_unit(FINITE_MEAN[name], unit), loading, [capital * unit], horizon=horizon)
    assert result.grid.ruin_probability == pytest.approx([0.01], rel=3e-4)


@pytest.mark.parametrize(
    "name", ["gamma below 1", "weibull light", "lognormal", "pareto heavy", "burr", "mixture"]
)
def test_a_few_points_are_inverted_directly_and_agree_with_the_lattice(name):
    at = [0, 1e-4, 0.7, 6, 20]
    direct, lattice = (solve(FINITE_MEAN[name], 0.1, at, target=target) for target in (None, 0.5))
    assert "Euler" in direct.diagnostics.method
    allowed = direct.diagnostics.error_estimate + lattice.diagnostics.error_estimate
    assert direct.grid.ruin_probability == pytest.approx(lattice.grid.ruin_probability, rel=allowed, abs=0)


@pytest.mark.parametrize(
    ("severity", "at"), [({"family": "gamma", "mean": 1, "cv": 0.003}, 1), (EXPONENTIAL, 400)]
)
def test_direct_inversion_gives_way_at_a_sharp_feature_or_a_tiny_probability(severity, at):
    assert "lattice" in solve(severity, 0.1, [at]).diagnostics.method
