"""Dividends where the slope changes abruptly: past a band under faint noise, and at observed losses."""

import numpy as np
import pytest

from solvers.strategies.dividends import march, refinement
from tests.solvers.strategies.dividends_truth import answer, every_atom, policy_iteration, problem, values

ERLANG = {"family": "gamma", "shape": 2, "scale": 1}


def observed(count, seed, weighted=False):
    rng = np.random.default_rng(seed)
    losses = {"family": "empirical", "losses": (1 + rng.pareto(1.5, count)).tolist()}
    return losses | ({"weights": rng.lognormal(0, 1, count).tolist()} if weighted else {})


def codes(result):
    return [warning.code for warning in result.diagnostics.warnings]


def test_bands_under_faint_noise_agree_with_policy_iteration():
    request = problem(ERLANG, 10, 1.4, 0.3, discount_rate=0.1)
    result = answer(request)
    # The chain's error is of first order only once its spacing is as fine as this.
    fine, coarse = policy_iteration(request, 10.5, cells=1120, shares=120)
    first, last = result.dividend_regions
    assert [first.start, first.stop, last.start] == pytest.approx(fine.regions, abs=1.5 * fine.surplus[1])
    extrapolated = 2 * fine.value[320::160] - coarse.value[160::80]
    assert values(request, fine.surplus[320::160]) == pytest.approx(extrapolated, rel=1e-4)


def test_the_barrier_above_a_band_rises_steadily_with_the_noise():
    results = [answer(problem(ERLANG, 10, 1.4, noise, discount_rate=0.1)) for noise in np.arange(0, 0.8, 0.1)]
    assert [codes(result) for result in results] == [["dividend_bands"]] * 8
    rises = np.diff([result.barrier for result in results])
    assert ((rises > 0) & (rises < 0.02)).all()


def test_observed_losses_agree_with_trying_every_atom():
    request = problem(observed(100, 1), 3, 2.0, 0, discount_rate=0.08)
    result = answer(request)
    barrier, surplus, value = every_atom(request, 1.3 * result.barrier, 2500)
    below = np.flatnonzero(surplus < barrier)[::50]
    assert result.barrier == pytest.approx(barrier, rel=2e-3)
    assert values(request, surplus[below]) == pytest.approx(value[below], rel=1e-4)


ROUGH = {
    "faint noise": problem(observed(2000, 2), 3, 1.5, 0.5, discount_rate=0.08),
    "no noise": problem(observed(2000, 3), 1, 1.0, 0),
    "weighted": problem(observed(400, 4, weighted=True), 100, 60, 3),
    "no reinsurance": problem(observed(2000, 5), 5, 4, 0.3, reinsurance=False),
    "a policy limit": problem({"family": "pareto", "shape": 1.8, "scale": 1, "limit": 200}, 200, 70, 0),
}


@pytest.mark.parametrize("name", ROUGH)
def test_little_work_gives_an_estimate_that_covers(name, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(march, "MOST_WORK", 1e7)
        result = answer(ROUGH[name])
    assert result.diagnostics.error_estimate < 1e-4
    for ladder in ("_STEP_TOLERANCES", "_CROWDED_TOLERANCES"):
        monkeypatch.setattr(refinement, ladder, (1e-6, 1e-7))
    finer = values(ROUGH[name], result.grid.surplus)
    assert result.grid.value == pytest.approx(finer, rel=result.diagnostics.error_estimate)
