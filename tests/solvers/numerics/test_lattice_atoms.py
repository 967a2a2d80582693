"""Totals and ruin on tables of whole-number losses, where a lattice of step 1 is exact."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest
from scipy import fft, special

from schemas.pricing.layer import LayerRequest
from schemas.risk.aggregate import AggregateRequest
from schemas.risk.ruin import RuinRequest
from solvers.numerics.lattice.sums import likeliest_sums
from solvers.pricing.layer import solve_layer
from solvers.risk.aggregate import solve_aggregate
from solvers.risk.ruin import solve_ruin
from solvers.severity.parts import Atoms
from tests.severities import build
from tests.solvers.exact_totals import event_table
from tests.solvers.plain_lattice import ruin_by_seal

SEEDS = range(12)


def random_table(rng, largest, rate):
    count = int(np.exp(rng.uniform(np.log(2), np.log(400))))
    losses = np.ceil(largest * np.exp(-rng.uniform(0, 4, count)))
    rates = rng.exponential(size=count) / losses ** rng.uniform(0, 1)
    return losses, rates * rate / rates.sum()


def exact_tail(losses, rates, variance_to_mean):
    """P(S > x) at each whole x."""
    size = fft.next_fast_len(int(losses.max() * (12 + 3 * rates.sum()) * variance_to_mean**2), real=True)
    shortfall = rates.sum() - fft.rfft(np.bincount(losses.astype(int), rates), size)
    excess = (variance_to_mean - 1) / rates.sum()
    log_pgf = -np.log1p(excess * shortfall) / excess if excess else -shortfall
    return np.maximum(fft.irfft(np.exp(log_pgf), size)[:0:-1].cumsum()[::-1], 0)


def test_sums_are_those_of_every_ordered_draw():
    atoms = Atoms(np.array([0.1, 0.2, 0.3, math.pi]), np.array([0.2, 0.1, 0.15, 0.05]))
    sums = likeliest_sums(atoms, np.full(5, 0.2), 0.7, 1000)
    found, expected = Counter(), Counter()
    for claims, size, mass in zip(sums.claims, sums.sizes, sums.masses, strict=True):
        found[claims, round(size, 9)] += mass
    for claims in range(5):
        for draw in map(list, itertools.product(range(4), repeat=claims)):
            expected[claims, round(atoms.sizes[draw].sum(), 9)] += np.prod(2 * atoms.masses[draw])
    assert found == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_estimate_covers_the_error_of_a_total(seed):
    rng = np.random.default_rng(seed)
    losses, rates = random_table(rng, 20_000, np.exp(rng.uniform(-2, 2.5)))
    spread = [1.0, 1.5][seed % 2]
    request = {
        "claims": event_table(losses, rates),
        "variance_to_mean": spread,
        "levels": [0.9, 0.995, 0.9999],
    }
    result, tail = (
        solve_aggregate(AggregateRequest.model_validate(request)),
        exact_tail(losses, rates, spread),
    )
    error = result.diagnostics.error_estimate + 1e-8
    var = np.array([np.sum(tail > 1 - level) for level in result.levels])
    tvar = [each + tail[each:].sum() / (1 - level) for each, level in zip(var, result.levels, strict=True)]
    assert error < 1e-4
    assert result.var == pytest.approx(var, rel=error)
    assert result.tvar == pytest.approx(tvar, rel=error + 1e-6)
    assert result.grid.cdf == pytest.approx(1 - tail[np.round(result.grid.loss, 6).astype(int)], abs=error)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_estimate_covers_the_error_of_a_layer(seed):
    rng = np.random.default_rng(seed)
    losses, rates = random_table(rng, 20_000, np.exp(rng.uniform(-1, 2.5)))
    limit, deductible, count = (
        math.ceil(np.quantile(losses, 0.8)),
        int(rng.integers(2) * losses.mean()),
        seed % 3,
    )
    request = {
        "claims": event_table(losses, rates),
        "attachment": 0,
        "limit": limit,
        "aggregate_deductible": deductible,
        "reinstatements": {"count": count, "price": 1},
        "premium": {"principle": "wang", "loading": 0.4},
    }
    result = solve_layer(LayerRequest.model_validate(request))
    tail = exact_tail(np.minimum(losses, limit), rates, 1)[deductible:][: (count + 1) * limit]
    income = special.ndtr(special.ndtri(np.minimum(tail, 1)) + 0.4).sum()
    expected = {
        "expected_loss": tail.sum(),
        "standard_deviation": math.sqrt((2 * np.arange(tail.size) + 1) @ tail - tail.sum() ** 2),
        "attachment_probability": tail[0],
        "exhaustion_probability": tail[-1],
        "premium": income / (1 + tail[: count * limit].sum() / limit),
    }
    error = result.diagnostics.error_estimate + 1e-8
    assert error < 1e-4
    assert result.model_dump(include=set(expected)) == pytest.approx(expected, rel=error)


def check_ruin(losses, rates, premium, surplus):
    claims, loading = event_table(losses, rates), premium / np.dot(losses, rates) - 1
    request = {"claims": claims, "premium_loading": loading, "horizon": 1, "grid": {"at": surplus}}
    result, claim = solve_ruin(RuinRequest.model_validate(request)), build(claims["severity"])
    expected = [ruin_by_seal(claim, claims["rate"], premium, each, premium) for each in surplus]
    error = result.diagnostics.error_estimate + 1e-8
    assert error < 1e-4
    assert result.grid.ruin_probability == pytest.approx(expected, rel=error, abs=1e-3 * error * expected[0])


@pytest.mark.parametrize("seed", SEEDS)
def test_the_estimate_covers_the_error_of_ruin_on_its_kinks(seed):
    rng = np.random.default_rng(seed)
    rate = np.exp(rng.uniform(-3, 3.5))
    losses, rates = random_table(rng, min(600 / rate, 2000), rate)
    premium, heaviest = math.ceil(losses @ rates * rng.uniform(0.6, 2)), losses[rates.argmax()]
    kinks = [
        heaviest,
        heaviest - premium,
        2 * heaviest - premium,
        losses.max(),
        losses.max() + heaviest - premium,
    ]
    check_ruin(losses, rates, premium, [0.0, 1.0, *(float(each) for each in kinks if each > 0)])


@pytest.mark.parametrize("years", [1, 10, 60])
def test_ruin_on_five_events(years):
    rates = years * np.array([0.3, 0.12, 0.05, 0.02, 0.01])
    check_ruin(np.array([2.0, 5, 12, 30, 80]), rates, 4 * years, [0.0, 1.0, 26.0, 76.0, 80.0, 156.0])


def test_a_tiny_target_is_met_on_an_event_table():
    claims = event_table([2.0, 5, 12], [0.6, 0.3, 0.1])
    request = {"claims": claims, "premium_loading": 5 / 3.9 - 1, "horizon": 1}
    target = ruin_by_seal(build(claims["severity"]), 1, 5, 70, 5)
    result = solve_ruin(RuinRequest.model_validate(request | {"target_ruin_probability": float(target)}))
    assert target < 1e-7
    assert result.diagnostics.error_estimate < 1e-4
    assert result.required_capital == pytest.approx(70, rel=1e-4)
