"""The shared march with nothing to control, where closed forms exist, and its limits."""

import math

import numpy as np
import pytest
from scipy import special

from schemas.grid import Grid
from solvers.deadline import Deadline
from solvers.errors import AccuracyError, DeadlineError
from solvers.guard import solver
from solvers.numerics.marching import EXCESS_OF_LOSS, INVESTMENT, QUOTA_SHARE, Model, solve_strategy
from solvers.numerics.marching.march import Reach, march
from solvers.numerics.marching.survival import tabulate
from tests.severities import FINITE_MEAN, build

EXPONENTIAL = build(FINITE_MEAN["exponential"])


@solver
def uncontrolled(claim, loading, points, interest=0.0, target=None):
    return solve_strategy(claim, Model(INVESTMENT, loading, interest), Grid(at=list(points)), target)


@pytest.mark.parametrize("name", FINITE_MEAN)
def test_table_keeps_the_stop_loss_premium(name):
    claim = build(FINITE_MEAN[name])
    claim = claim.scaled(1 / claim.mean)
    pieces = solver(tabulate)(claim, 0.05, np.empty(0)).pieces
    assert (pieces["start"][1:] == pieces["stop"][:-1]).all()
    seen = pieces[pieces["beyond"] > 1e-6]
    assert seen["beyond"] == pytest.approx(claim.stop_loss(seen["stop"]), rel=1e-7)


@pytest.mark.parametrize("loading", [1e-6, 1e-3, 0.2, 5.0, 1000.0])
def test_exponential_claims_to_within_the_estimate(loading):
    decay = loading / (1 + loading)
    points = np.array([0, 0.3, 2, 15, 55]) / decay
    answer = uncontrolled(EXPONENTIAL, loading, points, target=1e-9)
    assert answer.error < 5e-4
    assert answer.ruin_probability == pytest.approx(np.exp(-decay * points) / (1 + loading), answer.error, 0)
    assert answer.capital == pytest.approx(-math.log(1e-9 * (1 + loading)) / decay, rel=answer.error)


def test_far_points_keep_their_logarithm_and_then_underflow():
    ruin = uncontrolled(EXPONENTIAL, 1.0, [1000.0, 1e4, 1e100]).ruin_probability
    assert math.log(ruin[0]) == pytest.approx(-500 - math.log(2), rel=1e-4)
    assert ruin[1:].tolist() == [0, 0]


@pytest.mark.parametrize(
    ("loading", "interest"), [(0.2, 0.05), (0.0, 1e-3), (-0.3, 0.02), (-0.2, 1e-6), (-0.9, 1e-4), (0.1, 30.0)]
)
def test_exponential_claims_with_interest(loading, interest):
    """Segerdahl's formula. With a loss and little interest, the slope first grows far past overflow."""
    shape, start = 1 / interest, (1 + loading) / interest
    points = max(-loading, 0) / interest + np.array([0, 0.5, 2, 5]) * max(math.sqrt(shape), 1)
    exact = special.gammaincc(shape, start + points) / special.gammaincc(shape + 1, start)
    answer = uncontrolled(EXPONENTIAL, loading, points, interest)
    assert answer.error < 5e-4
    assert answer.ruin_probability == pytest.approx(exact, rel=answer.error, abs=0)


def test_constant_claims_follow_erlangs_formula():
    load, points = 1 / 1.25, [0.0, 0.5, 1.0, 1.7, 4.2, 9.0]
    exact = [
        1
        - (1 - load)
        * sum((load * (k - x)) ** k / math.factorial(k) * math.exp(load * (x - k)) for k in range(int(x) + 1))
        for x in points
    ]
    answer = uncontrolled(build(FINITE_MEAN["constant"]), 0.25, points)
    assert answer.ruin_probability == pytest.approx(exact, rel=answer.error)


HARD = {
    "nearly infinite mean": {"family": "pareto", "shape": 1.01, "scale": 1.0},
    "mostly tiny": {"family": "gamma", "mean": 1.0, "cv": 30.0},
    "narrow": {"family": "lognormal", "mean": 1.0, "cv": 0.001},
    "steep end": {"family": "gpd", "shape": -20.0, "scale": 1.0},
    "zero losses": {"family": "empirical", "losses": [0.0, 0.0, 1.0, 3.0]},
    "remote atom": {"family": "empirical", "losses": [1.0, 1e6], "weights": [1.0, 1e-7]},
    "many losses": {"family": "empirical", "losses": np.random.default_rng(1).pareto(2, 50_000).tolist()},
}


@pytest.mark.parametrize("name", FINITE_MEAN | HARD)
def test_ruin_from_zero_needs_the_whole_tail(name):
    """It is 1 / (1 + loading) for any claims, which a truncated mesh misses badly for heavy tails."""
    answer = uncontrolled(build((FINITE_MEAN | HARD)[name]), 0.3, [0.0])
    assert answer.error < 1e-3
    assert answer.ruin_probability[0] == pytest.approx(1 / 1.3, rel=answer.error)


def test_a_power_tail_continues_past_the_horizon():
    claim = build({"family": "pareto", "shape": 1.2, "scale": 0.2})
    points = np.array([1e40, 1e90])
    ruin = uncontrolled(claim, 0.5, points).ruin_probability
    assert ruin == pytest.approx(claim.stop_loss(points) / 0.5, rel=1e-3, abs=0)


@solver
def test_the_default_grid_is_finite_though_ruin_hardly_falls():
    claim = build({"family": "pareto", "shape": 1.0001, "scale": 1.0})
    answer = solve_strategy(claim, Model(INVESTMENT, 0.25), None, None)
    assert answer.ruin_probability == pytest.approx(np.full(201, 0.8), rel=0.01)


def test_a_capital_too_large_to_write_is_null_with_a_warning():
    answer = uncontrolled(build(HARD["nearly infinite mean"]), 0.3, [0.0], target=1e-6)
    assert answer.capital is None
    assert [notice.code for notice in answer.warnings] == ["capital_out_of_range"]


@solver
def test_smoothing_small_atoms_leaves_the_holding_at_the_points_asked_for():
    """In a large book the holding restarts from 0 at every atom, so only the last one matters."""
    claim = build({"family": "empirical", "losses": np.random.default_rng(3).lognormal(0, 1, 200).tolist()})
    model, points = Model(INVESTMENT, 0.2, 0.0, 0.0, 500.0, 1e-5, 1e-5), np.array([0.2, 0.5, 0.9])
    every_atom = tabulate(claim.scaled(1 / claim.mean), 0.0, np.empty(0))
    exact = march(every_atom, model, Reach(1.0, 0.3, search=False), 3.0, 20_000)
    answer = solve_strategy(claim, model, Grid(at=(points * claim.mean).tolist()), None)
    assert answer.curve.control(points) == pytest.approx(exact.control(points), rel=0.02)
    assert answer.ruin_probability == pytest.approx(exact.ruin_probability(points), rel=answer.error)


def test_running_out_of_nodes_is_a_refusal(monkeypatch):
    monkeypatch.setattr("solvers.numerics.marching.refine.MAX_NODES", 40)
    with pytest.raises(AccuracyError):
        uncontrolled(EXPONENTIAL, 0.2, [100.0])


def test_the_march_heeds_its_deadline():
    deadline = Deadline(60)
    with deadline.running(), pytest.raises(DeadlineError):
        deadline.cancel()
        solve_strategy(build(FINITE_MEAN["constant"]), Model(QUOTA_SHARE, 0.1, 0.0, 0.2), None, None)


CONTROLLED = {
    "quota share": Model(QUOTA_SHARE, 0.28, 2e-4, 0.49),
    "excess of loss": Model(EXCESS_OF_LOSS, 0.1, 0.0, 0.2),
    "investment": Model(INVESTMENT, 0.2, 0.0, 0.0, 100.0, 4e-4, 3e-4),
}


@pytest.mark.parametrize("name", CONTROLLED)
@solver
def test_the_estimate_covers_what_smoothing_atoms_and_merging_cells_lose(name):
    losses = np.round(1 + np.random.default_rng(4).pareto(1.5, 500), 2)
    claim = build({"family": "empirical", "losses": losses.tolist(), "limit": 60.0})
    answer = solve_strategy(claim, CONTROLLED[name], None, 0.01)
    every_atom = tabulate(claim.scaled(1 / claim.mean), 0.0, np.empty(0))
    exact = march(every_atom, CONTROLLED[name], Reach(answer.points[-1], 0.01, search=False), 2.5, 20_000)
    assert answer.error < 1e-3
    assert answer.ruin_probability == pytest.approx(exact.ruin_probability(answer.points), rel=answer.error)
    assert answer.capital == pytest.approx(claim.mean * exact.capital(0.01), rel=answer.error)
