"""The optimal strategy against exact solutions, policy iteration and the equation's residual."""

import numpy as np
import pytest

from tests.severities import FINITE_MEAN
from tests.solvers.strategies.dividends_truth import (
    answer,
    hjb_residuals,
    hyperexponential,
    policy_iteration,
    problem,
    values,
)

TWO_EXPONENTIALS = {
    "family": "mixture",
    "components": [{"family": "exponential", "mean": 0.6}, {"family": "exponential", "mean": 9.0}],
    "weights": [0.95, 0.05],
}
ERLANG = {"family": "gamma", "shape": 2, "scale": 1}
TIGHT = {"family": "gamma", "mean": 1, "cv": 0.3}
CONSTANT = FINITE_MEAN["constant"]


def ends(result):
    return [end for region in result.dividend_regions for end in (region.start, region.stop)][:-1]


@pytest.mark.parametrize("direction", ["loss", "gain"])
@pytest.mark.parametrize("noise", [0, 1e-4, 1, 100])
@pytest.mark.parametrize("rate", [0.01, 3, 1e5])
def test_without_reinsurance_it_matches_the_scale_function(rate, noise, direction):
    request = problem(TWO_EXPONENTIALS, rate, 0.3 * rate, noise * rate**0.5, direction, reinsurance=False)
    result = answer(request)
    surplus = (result.barrier or 1.0) * np.geomspace(1e-3, 2, 30)
    barrier, exact = hyperexponential(request, surplus)
    assert result.barrier == pytest.approx(barrier, rel=2e-3)
    assert np.abs(values(request, surplus) / exact - 1).max() < result.diagnostics.error_estimate < 1e-4


def test_azcue_and_muler_bands():
    result = answer(problem(ERLANG, 10, 1.4, 0, discount_rate=0.1, reinsurance=False), at=[0])
    assert ends(result) == pytest.approx([0, 1.80302, 10.21611], rel=2e-4)
    assert result.grid.value == pytest.approx([21.4 / 10.1])
    assert [warning.code for warning in result.diagnostics.warnings] == ["dividend_bands"]


AGAINST_THE_CHAIN = {
    "bands with noise": (problem(TIGHT, 5, 0.4, 0.5, discount_rate=0.12, reinsurance=False), 2),
    "bands with reinsurance": (problem(TIGHT, 5, 0.25, 0, discount_rate=0.06), 2),
    "bands with both": (problem(TIGHT, 5, 0.25, 0.25, discount_rate=0.06), 2),
    "a barrier at an atom": (problem(CONSTANT, 1, 0.35, 0, discount_rate=0.14, reinsurance=False), 2),
    "no drift": (problem(FINITE_MEAN["pareto1 heavy"], 3, 0, 0.5), 1),
    "negative drift": (problem(FINITE_MEAN["pareto heavy"], 2, -0.2, 0.6), 1),
    "negative drift, no noise": (problem(TWO_EXPONENTIALS, 6, -0.5, 0, reinsurance=False), 1),
    "an event table": (problem(FINITE_MEAN["event table"], 1, 0.8, 0.8), 1),
    "many atoms, no noise": (problem(FINITE_MEAN["empirical"], 2, 0.8, 0, reinsurance=False), 1),
    "gains from a splice": (problem(FINITE_MEAN["spliced"], 2, 0.5, 1, "gain"), 1),
}


@pytest.mark.parametrize("name", AGAINST_THE_CHAIN)
def test_policy_iteration_converges_to_the_same_strategy(name):
    request, regions = AGAINST_THE_CHAIN[name]
    result = answer(request)
    top = max(1.3 * result.barrier, 3.0)
    fine, coarse = policy_iteration(request, top, cells=480, shares=120)
    extrapolated = 2 * fine.value[48::24] - coarse.value[24::12]
    assert values(request, fine.surplus[48::24]) == pytest.approx(extrapolated, rel=2e-3)
    assert len(result.dividend_regions) == regions
    assert ends(result) == pytest.approx(fine.regions, abs=0.015 * top)


@pytest.mark.parametrize("direction", ["loss", "gain"])
@pytest.mark.parametrize(
    ("family", "rate", "noise"),
    [
        ("lognormal", 1e4, 0),
        ("pareto", 200, 1e-3),
        ("burr heavy", 5, 1),
        ("weibull light", 0.5, 0),
        ("event table", 40, 0),
        ("constant", 0.5, 0),
    ],
)
def test_with_reinsurance_the_value_solves_the_equation(family, rate, noise, direction):
    request = problem(FINITE_MEAN[family], rate, 0.4 * rate, noise * rate**0.5, direction)
    result = answer(request)
    surplus = result.barrier * np.array([0.07, 0.19, 0.43, 0.66, 0.93, 1.2, 3])
    reported, best = hjb_residuals(request, surplus)
    waits = np.searchsorted(ends(result), surplus) % 2 == 0
    assert np.abs(reported[waits]).max() < 2e-3
    assert best.max() < 2e-3


@pytest.mark.parametrize("direction", ["loss", "gain"])
def test_many_tiny_catastrophes_are_noise(direction):
    tiny = {"family": "exponential", "mean": 1e-5}
    jumping = answer(problem(tiny, 1e10, 2, 3**0.5, direction), at=[0.01, 1, 4, 10])
    smooth = answer({"drift": 2, "volatility": 5**0.5, "discount_rate": 0.05}, at=[0.01, 1, 4, 10])
    assert jumping.barrier == pytest.approx(smooth.barrier, rel=1e-3)
    assert jumping.full_retention_surplus == pytest.approx(smooth.full_retention_surplus, rel=1e-3)
    assert jumping.grid.value == pytest.approx(smooth.grid.value, rel=1e-4)


@pytest.mark.parametrize("reinsurance", [True, False])
@pytest.mark.parametrize("volatility", [1e-4, 1e-8, 1e-60])
def test_faint_noise_changes_only_the_value_at_zero(volatility, reinsurance):
    quiet = problem(ERLANG, 2, 1.5, 0, reinsurance=reinsurance)
    noisy = answer(quiet | {"volatility": volatility}, at=[0, 0.1, 3, 20])
    assert noisy.grid.value == pytest.approx([0, *values(quiet, [0.1, 3, 20])], rel=1e-4)
    codes = [warning.code for warning in noisy.diagnostics.warnings]
    assert ("volatility_negligible" in codes) == (volatility == 1e-60)


@pytest.mark.parametrize("rate", [1e5, 1e6, 1e7])
def test_reinsurance_adds_ever_less_to_a_large_book_with_no_margin(rate):
    severity = {"family": "mixture", "components": [FINITE_MEAN["exponential"]], "weights": [1]}
    request, surplus = problem(severity, rate, 1, 1, discount_rate=0.01), np.array([0.01, 1])
    gain = values(request, surplus) / hyperexponential(request, surplus)[1] - 1
    # Holding surplus at all adds a fraction of the order of drift^2 / (variance * discount rate).
    assert ((gain > 0) & (gain < 100 / rate)).all()


def test_a_large_rich_book_cedes_from_the_smallest_surplus():
    request = problem(FINITE_MEAN["exponential"], 1e5, 3e5, 0, discount_rate=0.01)
    result = answer(request, [1e-3])
    assert result.grid.retention[0] < 1e-3
    assert result.grid.value == pytest.approx([3e5 / 0.01], rel=1e-4)
    assert result.diagnostics.warnings == []


def test_retention_is_cut_to_survive_the_largest_loss_exactly():
    request = problem({"family": "uniform", "min": 0.7, "max": 1.3}, 0.2, 2, 0)
    surplus = np.array([0.5, 0.9, 1.2])
    assert answer(request, surplus).grid.retention == pytest.approx(surplus / 1.3, rel=0.03)
    exactly = answer(problem(CONSTANT, 0.2, 2, 0), [0.5, 0.9])
    assert exactly.grid.retention == pytest.approx([0.5, 0.9], rel=1e-6)
    assert exactly.full_retention_surplus == pytest.approx(1, rel=1e-6)


def test_a_best_retention_at_the_top_of_a_bounded_severity_is_not_missed():
    request = problem({"family": "uniform", "min": 0.3, "max": 1.3}, 4.65, 0.34, 0, discount_rate=0.085)
    result = answer(request, [1.25, 1.29])
    assert result.full_retention_surplus == pytest.approx(1.3, rel=1e-3)
    assert max(result.grid.retention) < 1


def test_retention_in_a_dividend_region_is_that_at_its_start():
    request = AGAINST_THE_CHAIN["bands with both"][0]
    first, last = answer(request).dividend_regions
    result = answer(request, [first.start, (first.start + first.stop) / 2, last.start, 1e100])
    assert result.grid.retention[0::2] == result.grid.retention[1::2]
    assert result.grid.value[1] - result.grid.value[0] == pytest.approx((first.stop - first.start) / 2)
