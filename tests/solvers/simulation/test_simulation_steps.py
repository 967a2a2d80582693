"""The simulation's engine on processes whose answers are known in closed form. No solver takes part."""

import math

import numpy as np
import pytest
from scipy.special import ndtr

from solvers.simulation.discounted import DiscountedCheck
from solvers.simulation.plots import plot
from solvers.simulation.process import Process, Shocks, cell_starts, centres
from solvers.simulation.ruin import RuinCheck
from solvers.simulation.stopping import ruin_bound
from tests.severities import FINITE_MEAN, build

STARTS = cell_starts(1.0, 1.0, 1e12, [np.array([1.0, 2.0])])
ONES = np.ones_like(STARTS)


@pytest.fixture(autouse=True)
def infinities_flow():
    with np.errstate(all="ignore"):
        yield


def classical(severity, income, variance=0.0, rate=1.0):
    return Process(
        STARTS, income * ONES, variance * ONES, Shocks(rate, build(FINITE_MEAN[severity]), ONES, True)
    )


def assert_close(measured, truth):
    assert 0 < measured.standard_error < 0.02 * truth
    assert measured.estimate == pytest.approx(truth, abs=4 * measured.standard_error)


def ruin(process, surplus, paths=100_000):
    return RuinCheck(process, surplus, 1.0).run(paths, seed=1)


def test_crossings_between_steps_count_as_ruin():
    measured = ruin(Process(STARTS, 0.5 * ONES, 2 * ONES), 3.0)
    assert_close(measured, math.exp(-1.5))
    assert measured.events < 30 * 100_000


def test_a_jump_in_drift_and_variance_leaves_no_bias():
    low = STARTS < 1
    process = Process(STARTS, np.where(low, -0.2, 3.0), np.where(low, 0.4, 6.0))
    # The scale density is exp(x) below 1, and exp(2 - x) above.
    assert_close(ruin(process, 0.5, 400_000), (2 * math.e - math.exp(0.5)) / (2 * math.e - 1))


def test_interest_gives_the_ornstein_uhlenbeck_probability():
    process = Process(STARTS, -1 + 0.5 * centres(STARTS), ONES)
    assert_close(ruin(process, 2.5), ndtr(-0.5) / ndtr(2.0))


@pytest.mark.parametrize("surplus", [0.0, 4.0])
def test_exponential_claims_give_the_cramer_lundberg_probability(surplus):
    assert_close(ruin(classical("exponential", 1.5), surplus, 40_000), math.exp(-surplus / 3) / 1.5)


def test_claims_and_noise_together_give_two_exponentials():
    # The exponents solve variance R / 2 + 1 / (1 - R) = income.
    # The weights make ruin at 0 sure, and make the equation hold.
    income, variance = 1.6, 1.0
    roots = np.roots([variance / 2, -(variance / 2 + income), income - 1])
    weights = np.linalg.solve([[1, 1], 1 / (1 - roots)], [1, 1])
    assert_close(ruin(classical("exponential", income, variance), 1.0), weights @ np.exp(-roots))


def test_a_surplus_cannot_diffuse_through_a_cell_without_noise():
    process = Process(STARTS, ONES, np.where(STARTS < 1, 0.0, 5.0))
    assert plot(process, 1.5, 5.0, seed=0).surplus.min() == pytest.approx(1.0, abs=1e-6)


def test_dividends_at_a_barrier_give_de_finettis_value():
    starts = STARTS[STARTS <= 2]
    process = Process(starts, np.full_like(starts, 0.8), np.ones_like(starts), pays=starts == 2, payout=1.0)
    roots = np.roots([0.5, 0.8, -0.1])
    value = np.diff(np.exp(roots * 0.7))[0] / np.diff(roots * np.exp(roots * 2))[0]
    assert_close(DiscountedCheck(process, 0.7, 0.1).run(50_000, seed=1), value)


def test_diffusing_down_into_a_dividend_region_pays_it_out():
    starts = np.append([0.0], 1 + STARTS[STARTS <= 2])
    process = Process(
        starts, np.zeros_like(starts), np.ones_like(starts), pays=(starts == 0) | (starts == 3), payout=1.0
    )
    # V = cosh(3 - x) / cosh(2) for the lump of 1 and then ruin, plus sinh(x - 1) / cosh(2) for the barrier.
    value = (math.cosh(1.5) + math.sinh(0.5)) / math.cosh(2)
    assert_close(DiscountedCheck(process, 1.5, 0.5).run(100_000, seed=1), value)


def test_thinning_loses_nothing_of_a_perpetuity():
    process = Process(STARTS, ONES, 0 * ONES, profit=3.0)
    assert_close(DiscountedCheck(process, 1.0, 0.05).run(50_000, seed=1), 60.0)


def test_reaching_the_last_cell_earns_nothing():
    process = Process(STARTS, centres(STARTS), 0 * ONES, profit=3.0)
    assert_close(DiscountedCheck(process, 1e11, 0.05).run(5000, seed=1), 60.0)


def test_time_passes_for_a_surplus_that_never_moves():
    assert plot(Process(STARTS, 0 * ONES, 0 * ONES), 0.0, 1.0, seed=0).surplus.max() < 1e-12


def test_bands_are_the_quantiles_of_brownian_motion():
    bands = plot(Process(STARTS, 2 * ONES, 9 * ONES), 100.0, 4.0, seed=0).bands()
    ends = [bands.p05[-1], bands.p50[-1], bands.p95[-1]]
    assert ends == pytest.approx([108 - 1.645 * 6, 108, 108 + 1.645 * 6], abs=1.3)


def test_bands_count_ruin_by_each_time():
    bands = plot(Process(STARTS, 0 * ONES, ONES), 1.0, 4.0, seed=0).bands()
    assert [bands.ruined[25], bands.ruined[100]] == pytest.approx([2 * ndtr(-1), 2 * ndtr(-0.5)], abs=0.05)


def test_plotted_claims_have_the_compound_poisson_spread():
    ends = plot(classical("exponential", 900.0, rate=600.0), 500.0, 2.0, seed=0).surplus[-1]
    assert (ends.mean(), ends.std()) == pytest.approx((1100, math.sqrt(2400)), abs=5)


def test_the_stopping_bound_covers_the_cramer_lundberg_probability_closely():
    surplus = np.array([5.0, 20.0, 50.0])
    ratio = ruin_bound(classical("exponential", 1.5)).chance(surplus) / (np.exp(-surplus / 3) / 1.5)
    assert (ratio > 1).all() and (ratio < 2.5).all()
