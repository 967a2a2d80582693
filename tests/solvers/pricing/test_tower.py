import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from schemas.pricing.layer import LayerRequest
from schemas.pricing.tower import TowerRequest
from schemas.risk.aggregate import AggregateRequest
from solvers.errors import AccuracyError, IllPosedError
from solvers.pricing.layer import solve_layer
from solvers.pricing.tower import solve_tower
from solvers.risk.aggregate import solve_aggregate
from tests.severities import FINITE_MEAN, build
from tests.solvers.exact_totals import GammaTotal, claim_count

LOGNORMAL = {"rate": 5, "severity": FINITE_MEAN["lognormal"]}
ANNUAL_TERMS = [
    {"attachment": 1, "limit": 1, "aggregate_deductible": 0.5, "reinstatements": {"count": 1}},
    {"attachment": 2, "limit": 5, "reinstatements": {"count": 0}, "share": 0.6},
]
OVERLAPPING = [{"attachment": 1, "limit": 2}, {"attachment": 2, "limit": 2, "share": 0.7}]


def solve(claims, layers, **fields):
    return solve_tower(TowerRequest.model_validate({"claims": claims, "layers": layers, **fields}))


def figures(side):
    return [side.mean, side.standard_deviation, *side.var, *side.tvar]


def tails(side):
    return [*side.var, *side.tvar]


def codes(result):
    return [notice.code for notice in result.diagnostics.warnings]


@settings(max_examples=10)
@given(st.sampled_from(sorted(FINITE_MEAN)), st.floats(-1, 4), st.floats(0.05, 0.5), st.floats(0.1, 3))
def test_adjacent_layers_add_up_to_one_wide_layer(name, log_rate, attachment, width):
    claims = {"rate": 10**log_rate, "severity": FINITE_MEAN[name]}
    layers = [{"attachment": attachment + k * width, "limit": width} for k in range(3)]
    stacked, wide = solve(claims, layers), solve(claims, [{"attachment": attachment, "limit": 3 * width}])
    assert sum(layer.expected_loss for layer in stacked.layers) == pytest.approx(wide.ceded.mean, rel=1e-9)
    assert stacked.ceded.mean + stacked.net.mean == pytest.approx(stacked.gross.mean, rel=1e-9)
    assert figures(stacked.ceded) + figures(stacked.net) == pytest.approx(
        figures(wide.ceded) + figures(wide.net), rel=1e-4
    )


def test_each_layer_prices_as_it_would_alone():
    layers = [layer | {"premium": {"principle": "variance", "loading": 0.1}} for layer in ANNUAL_TERMS]
    result = solve(LOGNORMAL, layers, variance_to_mean=2)
    for layer, price in zip(layers, result.layers, strict=True):
        share = layer.pop("share", 1)
        alone = solve_layer(
            LayerRequest.model_validate({"claims": LOGNORMAL, "variance_to_mean": 2, **layer})
        )
        for name, value in price:
            is_money = name in (
                "expected_loss",
                "standard_deviation",
                "pure_premium",
                "premium",
                "expected_total_premium",
            )
            assert value == getattr(alone, name) * (share if is_money else 1)


def test_net_of_unlimited_cover_is_the_aggregate_with_that_retention():
    claims = {"rate": 8, "severity": FINITE_MEAN["pareto1 heavy"]}
    result = solve(claims, [{"attachment": 2}])
    kept = solve_aggregate(AggregateRequest.model_validate({"claims": claims, "retention": 2}))
    assert figures(result.net) == pytest.approx(figures(kept), rel=1e-4)
    assert result.gross.standard_deviation is result.ceded.standard_deviation is None


def simulate(claims, layers, variance_to_mean, years):
    """Claim by claim, with none of the solver's economies."""
    rng = np.random.default_rng(5)
    counts = claim_count(claims["rate"], variance_to_mean).rvs(years, random_state=rng)
    sizes, year = build(claims["severity"]).sample(rng, counts.sum()), np.repeat(np.arange(years), counts)
    ceded = np.zeros(years)
    for layer in layers:
        total = np.bincount(year, np.clip(sizes - layer["attachment"], 0, layer["limit"]), years)
        cover = layer["limit"] * (layer.get("reinstatements", {}).get("count", math.inf) + 1)
        ceded += layer.get("share", 1) * np.clip(total - layer.get("aggregate_deductible", 0), 0, cover)
    return ceded, np.bincount(year, sizes, years) - ceded


def sample_figures(losses, levels):
    var = np.quantile(losses, levels, method="inverted_cdf")
    tvar = var + np.maximum(losses - var[:, None], 0).mean(axis=1) / (1 - np.array(levels))
    return np.concatenate([[losses.mean(), losses.std()], var, tvar])


@pytest.mark.parametrize(
    ("name", "rate", "variance_to_mean", "layers"),
    [
        ("lognormal", 5, 1, ANNUAL_TERMS),
        ("weibull", 40, 4, ANNUAL_TERMS),
        ("event table", 0.3, 1.5, ANNUAL_TERMS),
        ("lognormal", 5, 2, OVERLAPPING),
    ],
)
def test_ceded_and_net_match_plain_simulation(name, rate, variance_to_mean, layers):
    claims, levels, batches = {"rate": rate, "severity": FINITE_MEAN[name]}, [0.9, 0.99], 20
    result = solve(claims, layers, variance_to_mean=variance_to_mean, levels=levels)
    simulated = simulate(claims, layers, variance_to_mean, 400_000 if rate < 10 else 100_000)
    for side, losses in zip((result.ceded, result.net), simulated, strict=True):
        scatter = np.std([sample_figures(batch, levels) for batch in losses.reshape(batches, -1)], axis=0)
        expected = sample_figures(losses, levels)
        allowed = 4 * scatter / math.sqrt(batches) + side.error_estimate * expected
        assert np.all(np.abs(figures(side) - expected) <= allowed)
        assert side.error_estimate <= 0.01
    assert ("simulated" in codes(result)) == (layers is ANNUAL_TERMS)
    assert ("layers_overlap" in codes(result)) == (layers is OVERLAPPING)


@pytest.mark.parametrize(("rate", "deductible"), [(0.02, 0.5), (1e5, 1e5)])
def test_a_stop_loss_splits_the_gross_at_its_deductible(rate, deductible):
    claims = {"rate": rate, "severity": {"family": "exponential", "mean": 1}}
    result = solve(claims, [{"attachment": 0, "aggregate_deductible": deductible}], levels=[0.995])
    assert result.ceded.mean == pytest.approx(GammaTotal(1, rate).stop_loss(deductible), rel=1e-4)
    assert result.ceded.standard_deviation == pytest.approx(result.layers[0].standard_deviation)
    assert result.net.var + result.net.tvar == pytest.approx([deductible] * 2)
    expected = [result.gross.var[0] - deductible, result.gross.tvar[0] - deductible]
    assert result.ceded.var + result.ceded.tvar == pytest.approx(expected, rel=result.ceded.error_estimate)


def test_an_infinite_mean_stays_with_the_insurer_above_the_tower():
    claims = {"rate": 2, "severity": {"family": "pareto1", "shape": 0.9, "min": 1}}
    result = solve(claims, ANNUAL_TERMS, levels=[0.99])
    assert (result.net.mean, result.net.standard_deviation, result.net.tvar) == (None, None, [None])
    assert (
        result.gross.var[0] - 5
        <= result.net.var[0] * (1 + result.net.error_estimate)
        < result.gross.var[0] * 1.01
    )
    assert result == solve(claims, ANNUAL_TERMS, levels=[0.99])


@pytest.mark.parametrize(
    "layers",
    [
        [{"attachment": 0, "limit": 2}, {"attachment": 1, "limit": 2}],
        [{"attachment": 1e9, "share": 0.6}, {"attachment": 2e9, "share": 0.41}],
    ],
)
def test_ceding_more_than_the_claim_is_refused(layers):
    with pytest.raises(IllPosedError, match="more than the claim"):
        solve(LOGNORMAL, layers)


def test_shares_that_add_to_one_leave_nothing():
    result = solve(LOGNORMAL, [{"attachment": 0, "share": share} for share in (0.1, 0.2, 0.7, 0.0)])
    assert figures(result.net) == [0] * 8
    assert figures(result.ceded) == pytest.approx(figures(result.gross))


def test_refusals_point_at_the_layer_or_level():
    with pytest.raises(IllPosedError, match="/layers/1/limit"):
        solve(
            {"rate": 2, "severity": {"family": "pareto", "shape": 1, "scale": 1}},
            [ANNUAL_TERMS[0], {"attachment": 2}],
        )
    with pytest.raises(AccuracyError, match="/levels/1"):
        solve(LOGNORMAL, ANNUAL_TERMS, levels=[0.9, 1 - 1e-7])


def test_rare_annual_cover_leaves_the_net_just_under_the_gross():
    claims = {"rate": 26_000, "severity": {"family": "weibull", "shape": 0.41, "scale": 23_800}}
    layers = [
        {"attachment": 5e6, "limit": 15e6, "aggregate_deductible": 15e6, "reinstatements": {"count": 0}},
        {"attachment": 2e9, "limit": 2e9, "aggregate_deductible": 2e9},
    ]
    result = solve(claims, layers, variance_to_mean=260)
    assert all(
        0 <= gross - net < 1e6 for gross, net in zip(tails(result.gross), tails(result.net), strict=True)
    )
    assert (result.ceded.var[0], result.ceded.tvar[0]) == pytest.approx((0, result.ceded.mean / 0.1))
    assert result.layers[1].premium < 1e-9


def test_an_aggregate_limit_hands_the_tail_back():
    claims = {"rate": 3, "severity": FINITE_MEAN["pareto heavy"]}
    result = solve(claims, [{"attachment": 0, "aggregate_limit": 2}], levels=[0.99])
    assert tails(result.ceded) == pytest.approx([2, 2])
    assert tails(result.net) == pytest.approx([amount - 2 for amount in tails(result.gross)], rel=1e-4)
    assert result.net.standard_deviation is None


def test_a_simulation_that_misses_its_aim_says_so(monkeypatch):
    assert codes(solve(LOGNORMAL, ANNUAL_TERMS)) == ["simulated"]
    monkeypatch.setattr("solvers.pricing.tower.solve.TARGET", 1e-4)
    assert codes(solve(LOGNORMAL, ANNUAL_TERMS)) == ["simulated", "accuracy_not_reached"]
