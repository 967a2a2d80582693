"""The equilibrium against its closed form, solve_ivp, and every deviation that either side might try."""

from itertools import pairwise

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError
from scipy.integrate import cumulative_trapezoid
from scipy.linalg import solve_banded

from benchmarks import equilibrium as baseline
from schemas.strategies.equilibrium import EquilibriumRequest
from solvers.errors import AccuracyError, CedentError, IllPosedError
from solvers.strategies.equilibrium import solve_equilibrium
from tests.severities import FINITE_MEAN, FINITE_VARIANCE, build, in_unit

TERMS = {
    "premium_principle": "expected_value",
    "premium_loading": 0.15,
    "reinsurance_loading_min": 0.2,
    "reinsurance_loading_max": 0.35,
    "risk_free_rate": 0.05,
    "discount_rate": 0.09,
}


def solve(severity=FINITE_MEAN["exponential"], rate=10, **changes):
    request = {"claims": {"rate": rate, "severity": severity}, **TERMS, **changes}
    return solve_equilibrium(EquilibriumRequest.model_validate(request))


def closed_form(rate, margin, low, high, interest, discount, near):
    """The switch and the value for claims of size 1, if some of each is always ceded.

    On each side V is a line plus powers of the distance to that side's safe surplus.
    """
    rate, margin, interest, discount = map(mp.mpf, (rate, margin, interest, discount))

    def side(loading):
        steepness = rate * loading**2 / (2 * interest)
        root = mp.sqrt((1 + steepness) ** 2 + 4 * steepness * discount / interest)
        safe = rate * (loading - margin) / interest
        powers = [(1 + steepness + sign * root) / 2 for sign in (1, -1)]
        return safe, powers, lambda u: rate * loading / discount - slope * (safe - u)

    slope = 2 * interest / (interest + discount)
    (safe1, (fast1, slow1), line1), (safe2, (fast2, _), line2) = side(mp.mpf(low)), side(mp.mpf(high))

    def above(u, switch):
        return line2(u) - (1 - slope) * (safe2 - switch) / fast2 * ((safe2 - u) / (safe2 - switch)) ** fast2

    def below(u, switch):
        left, share = 1 - switch / safe1, 1 - u / safe1
        fast_slope, slow_slope = (-power * left ** (power - 1) / safe1 for power in (fast1, slow1))
        fast = (1 - slope + line1(0) * slow_slope) / (fast_slope - slow_slope)
        return line1(u) + fast * share**fast1 - (line1(0) + fast) * share**slow1

    switch = mp.findroot(
        lambda s: below(s, s) - above(s, s), (0.9999 * near, 1.0001 * near), solver="anderson"
    )
    return float(switch), lambda u: float((below if u < switch else above)(mp.mpf(u), switch))


@pytest.mark.parametrize("rate", [0.01, 1, 300, 1e5])
def test_matches_the_closed_form_even_where_floats_overflow(rate):
    terms = {
        "premium_loading": 0.2,
        "reinsurance_loading_min": 0.25,
        "premium_principle": "standard_deviation",
    }
    result = solve(FINITE_MEAN["constant"], rate, **terms)
    with mp.workdps(40):
        switch, value = closed_form(rate, 0.2, 0.25, 0.35, 0.05, 0.09, result.switch_surplus)
        points = [switch * share for share in (1e-4, 0.3, 0.99, 1.01, 1.5)]
        points += [result.safe_surplus * share for share in (0.5, 0.99, 1 - 1e-7)]
        expected = [value(point) for point in points]
    values = solve(FINITE_MEAN["constant"], rate, **terms, grid={"at": points}).grid.reinsurer_value
    error = result.diagnostics.error_estimate
    assert error < 1e-5
    assert result.switch_surplus == pytest.approx(switch, rel=min(error, 1e-7))
    assert values == pytest.approx(expected, rel=min(error, 1e-7))


@pytest.mark.parametrize("moments", baseline.SEVERITIES)
@pytest.mark.parametrize(("rate", "premium_loading"), [(1, 0.05), (200, 0.15)])
def test_matches_solve_ivp(moments, rate, premium_loading):
    request = baseline.book(moments, rate, premium_loading)
    result = solve_equilibrium(request)
    grid = result.grid
    expected = baseline.by_solve_ivp(request, moments, np.array(grid.surplus[1:]), 1e-10)
    actual = [result.switch_surplus, *grid.reinsurer_value[1:], *grid.ruin_probability[1:]]
    assert actual == pytest.approx(expected, rel=1e-6, abs=1e-12)


class Lattice:
    """What each side gets from any pair of rules, by finite differences on the model's own definitions."""

    def __init__(self, name, principle, rate=6):
        self.rate, self.claim, self.is_share = (
            rate,
            build(FINITE_MEAN[name]),
            principle == "standard_deviation",
        )
        first = solve(FINITE_MEAN[name], rate, premium_principle=principle)
        self.switch, self.safe = first.switch_surplus, first.safe_surplus
        self.surplus = np.linspace(0, self.safe, 20_001)[:-1]
        grid = solve(FINITE_MEAN[name], rate, premium_principle=principle, grid={"at": self.surplus}).grid
        self.retention, self.loading = np.array(grid.retention), np.array(grid.reinsurance_loading)
        self.reported_ruin, self.reported_value = (
            np.array(grid.ruin_probability),
            np.array(grid.reinsurer_value),
        )

    def dynamics(self, retention, loading):
        if self.is_share:
            size = self.claim.second_moment**0.5
            ceded, square = size * (1 - retention), (size * retention) ** 2
        else:
            size = self.claim.mean
            ceded, square = self.claim.stop_loss(retention), self.claim.limited_moments(retention)[1]
        profit = self.rate * loading * ceded
        return 0.05 * self.surplus + self.rate * 0.15 * size - profit, self.rate * square, profit

    def ruin(self, retention):
        drift, variance, _ = self.dynamics(retention, self.loading)
        density = np.exp(-cumulative_trapezoid(2 * drift / variance, self.surplus, initial=0))
        remaining = -cumulative_trapezoid(density[::-1], self.surplus[::-1], initial=0)[::-1]
        return remaining / remaining[0]

    def value(self, loading):
        drift, variance, profit = self.dynamics(self.retention, loading)
        step = self.surplus[1]
        up, down = (variance / (2 * step**2) + sign * drift / (2 * step) for sign in (1, -1))
        bands = np.array([np.roll(up[1:], 1), -(up + down)[1:] - 0.09, np.roll(down[1:], -1)])
        income = -profit[1:]
        size = self.claim.second_moment**0.5 if self.is_share else self.claim.mean
        income[-1] -= up[-1] * self.rate * 0.35 * size / 0.09
        return np.append(0.0, solve_banded((1, 1), bands, income))


@pytest.fixture(
    scope="module",
    params=[
        ("gamma", "standard_deviation"),
        ("pareto1 heavy", "expected_value"),
        ("event table", "expected_value"),
        ("spliced", "expected_value"),
        ("lognormal above", "expected_value"),
    ],
    ids=" ".join,
)
def lattice(request):
    return Lattice(*request.param)


def test_reports_what_the_strategies_earn(lattice):
    assert lattice.switch > 0
    assert lattice.value(lattice.loading) == pytest.approx(lattice.reported_value, rel=5e-4)
    assert lattice.ruin(lattice.retention) == pytest.approx(lattice.reported_ruin, abs=5e-4)


def test_the_reinsurer_gains_nothing_by_deviating(lattice):
    surplus, best = lattice.surplus, lattice.value(lattice.loading)
    rules = [np.where(surplus < share * lattice.switch, 0.2, 0.35) for share in (0, 0.5, 0.9, 1.1, 2, 100)]
    rules += [np.full_like(surplus, 0.27), 0.55 - lattice.loading, 0.275 + 0.075 * np.sin(3 * surplus)]
    gains = np.array([lattice.value(rule) - best for rule in rules])
    assert gains.max() <= 1e-6 * best.max()
    assert gains.min() < -1e-2 * best.max()


def test_the_insurer_gains_nothing_by_deviating(lattice):
    surplus, best = lattice.surplus, lattice.ruin(lattice.retention)
    factors = [
        0.8,
        0.97,
        1.03,
        1.5,
        1 + 0.2 * np.sin(3 * surplus),
        np.where(surplus < lattice.switch, 1.3, 1),
    ]
    most = 1.0 if lattice.is_share else np.inf
    gains = np.array(
        [best - lattice.ruin(np.minimum(lattice.retention * factor, most)) for factor in factors]
    )
    assert gains.max() <= 1e-9
    assert gains.min() < -1e-3


@pytest.mark.parametrize("name", FINITE_MEAN)
def test_the_price_is_low_exactly_where_the_value_is_steep(name):
    result = solve(FINITE_MEAN[name], 40)
    assert result.diagnostics.error_estimate < 1e-5
    slopes = np.diff(result.grid.reinsurer_value) / np.diff(result.grid.surplus)
    loading = np.array(result.grid.reinsurance_loading)
    assert slopes[loading[1:] == 0.2].min() > 1 > slopes[loading[:-1] == 0.35].max()


def test_the_reported_borders_belong_to_the_side_above():
    severity = in_unit(FINITE_MEAN["gamma"], 123_456.7)
    first = solve(severity)
    switch, safe = first.switch_surplus, first.safe_surplus
    grid = solve(severity, grid={"at": [0, np.nextafter(switch, 0), switch, safe, 1e100]}).grid
    assert grid.reinsurance_loading == [0.2, 0.2, 0.35, 0.35, 0.35]
    assert grid.retention[1] < grid.retention[2]
    assert grid.retention[3:] == grid.ruin_probability[3:] == [0, 0]
    assert (grid.ruin_probability[0], grid.reinsurer_value[0]) == (1, 0)
    assert grid.reinsurer_value[3:] == pytest.approx([10 * 0.35 * 123_456.7 / 0.09] * 2)


def test_an_impatient_reinsurer_never_cuts_its_price():
    result = solve(rate=1, discount_rate=2)
    assert result.switch_surplus == 0
    assert set(result.grid.reinsurance_loading) == {0.35}


def test_a_sensitive_switch_is_solved_more_finely():
    assert solve(rate=1000, discount_rate=0.05001, reinsurance_loading_max=0.21).diagnostics.warnings == []


def test_warns_where_nothing_is_sold_at_the_switch():
    result = solve(FINITE_MEAN["uniform"], 4, premium_loading=0.12, reinsurance_loading_max=0.5)
    assert [warning.code for warning in result.diagnostics.warnings] == ["other_equilibria"]
    assert max(result.grid.retention) == 1.8


def powers(low, high):
    return st.floats(low, high).map(lambda power: 10**power)


@st.composite
def games(draw, width=0):
    """Real terms, or with `width` those that are up to that many powers of ten beyond real."""
    margin, interest = draw(powers(-2 - width, 0)), draw(powers(-2.5 - width, -0.7))
    low = margin * (1 + draw(powers(-1.5 - width / 10, 0.7)))
    name = draw(st.sampled_from(list(FINITE_MEAN)))
    principles = ["expected_value", "standard_deviation"][: 1 + (name in FINITE_VARIANCE)]
    return FINITE_MEAN[name], {
        "rate": draw(powers(-2 - width / 10, 5 + width / 15)),
        "premium_principle": draw(st.sampled_from(principles)),
        "premium_loading": margin,
        "reinsurance_loading_min": low,
        "reinsurance_loading_max": low * (1 + draw(powers(-1.5 - width / 10, 0.7))),
        "risk_free_rate": interest,
        "discount_rate": interest * (1 + draw(powers(-1.5 - width / 10, 1.5))),
    }


@given(games(), st.sampled_from([1e-6, 1e6, 1e90]))
def test_the_money_unit_changes_nothing_else(game, factor):
    severity, terms = game
    one = solve(severity, **terms)
    other = solve(in_unit(severity, factor), **terms, grid={"at": factor * np.array(one.grid.surplus)})
    retention_unit = factor if terms["premium_principle"] == "expected_value" else 1
    assert one.diagnostics.error_estimate < 1e-5
    assert other.switch_surplus / factor == pytest.approx(one.switch_surplus, rel=1e-6)
    assert other.grid.ruin_probability == pytest.approx(one.grid.ruin_probability, rel=1e-6)
    assert np.divide(other.grid.retention, retention_unit) == pytest.approx(one.grid.retention, rel=1e-6)
    assert np.divide(other.grid.reinsurer_value, factor) == pytest.approx(one.grid.reinsurer_value, rel=1e-6)


@given(st.sampled_from([5, 90]).flatmap(games))
def test_extreme_terms_get_a_sound_answer_or_a_refusal(game):
    try:
        result = solve(game[0], **game[1])
    except CedentError:
        return
    assert 0 <= result.switch_surplus < result.safe_surplus
    assert np.diff(result.grid.ruin_probability).max() <= 0
    assert np.diff(result.grid.reinsurer_value).min() >= -1e-6 * result.grid.reinsurer_value[-1]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"reinsurance_loading_min": 0.15}, "more than the premium loading"),
        ({"reinsurance_loading_max": 0.2}, "must exceed the lowest"),
        ({"discount_rate": 0.05}, "more than the risk-free rate"),
        ({"premium_loading": 0}, "greater than 0"),
        ({"risk_free_rate": 0}, "greater than 0"),
    ],
)
def test_refuses_terms_outside_the_model(changes, message):
    with pytest.raises(ValidationError, match=message):
        solve(**changes)


def test_refuses_a_retention_beyond_floating_point():
    with pytest.raises(AccuracyError, match="policy `limit`"):
        solve({"family": "pareto", "shape": 1.0001, "scale": 1})


def test_refuses_claims_that_have_no_premium():
    with pytest.raises(IllPosedError, match="mean claim is infinite"):
        solve({"family": "pareto", "shape": 1, "scale": 1})
    with pytest.raises(IllPosedError, match="infinite variance"):
        solve(FINITE_MEAN["pareto heavy"], premium_principle="standard_deviation")


@pytest.mark.parametrize("margin", [0.1, 0.2, 0.24, 0.28, 0.34])
@pytest.mark.parametrize(
    ("severity", "principle"),
    [
        ({"family": "constant", "value": 0.5}, "standard_deviation"),
        ({"family": "uniform", "min": 0, "max": 1}, "expected_value"),
        ({"family": "exponential", "mean": 1}, "expected_value"),
    ],
)
def test_regions_say_what_the_retention_does(severity, principle, margin):
    band = {"reinsurance_loading_min": 0.35, "reinsurance_loading_max": 0.6, "discount_rate": 0.1}
    terms = band | {"premium_principle": principle, "premium_loading": margin}
    regions = solve(severity, 1, **terms).regions
    assert [region.start for region in regions] == [0, *(region.stop for region in regions[:-1])]
    assert all(one.action != other.action for one, other in pairwise(regions))
    for region in regions:
        ends = [region.start + 1e-7, (region.stop or 2 * region.start) - 1e-7]
        kept = solve(severity, 1, **terms, grid={"at": ends}).grid.retention
        whole = 1 if severity["family"] != "exponential" else np.inf
        found = {"cede_all" if each == 0 else "retain_all" if each == whole else "reinsure" for each in kept}
        assert found == {region.action}


def test_the_zone_without_cover_closes_where_the_paper_has_it():
    """It prints a loading of 0.282, which these parameters, though not its own, reproduce."""
    band = {"reinsurance_loading_min": 0.32, "reinsurance_loading_max": 0.6, "discount_rate": 0.18}
    band |= {"risk_free_rate": 0.08}
    terms = band | {
        "premium_principle": "standard_deviation",
        "severity": {"family": "constant", "value": 0.5},
    }
    before, after = (solve(rate=1, premium_loading=margin, **terms).regions for margin in (0.281, 0.283))
    assert [region.action for region in before] == ["reinsure", "retain_all", "reinsure", "cede_all"]
    assert [region.action for region in after] == ["reinsure", "cede_all"]
