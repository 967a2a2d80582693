import math
from itertools import pairwise

import mpmath
import numpy as np
import pytest
from scipy import integrate, stats

from solvers.errors import IllPosedError
from solvers.severity import claim_size
from solvers.severity.beta import incomplete_beta
from tests.severities import FINITE_MEAN, FINITE_VARIANCE, build, in_unit

AWKWARD = {
    "pareto 1": {"family": "pareto", "shape": 1.0, "scale": 1.0},
    "pareto next to 1": {"family": "pareto", "shape": 1 + 1e-12, "scale": 1.0},
    "pareto no mean": {"family": "pareto1", "shape": 0.6, "min": 0.5},
    "burr index 1": {"family": "burr", "shape1": 0.5, "shape2": 2.0, "scale": 1.0},
    "burr no mean": {"family": "burr", "shape1": 1.5, "shape2": 0.3, "scale": 1.0},
    "burr near weibull": {"family": "burr", "shape1": 1e5, "shape2": 1.0, "scale": 1e5},
    "gpd next to 0": {"family": "gpd", "shape": 1e-13, "scale": 1.0},
    "far threshold": {"family": "exponential", "mean": 0.02, "above": 2.0},
    "far weibull": {"family": "weibull", "shape": 0.13, "scale": 5e-8, "above": 1.0},
    "mbbefd b of 1": {"family": "mbbefd", "b": 1, "g": 30, "max": 9.0},
    "mbbefd least b": {"family": "mbbefd", "b": 1e-10, "g": 1e3, "max": 2.0},
    "mbbefd most b": {"family": "mbbefd", "b": 1e10, "g": 3, "max": 3.0},
    "mbbefd most c": {"family": "mbbefd", "c": 10, "max": 1e3},
    "mbbefd cut": {"family": "mbbefd", "c": 5, "max": 40.0, "above": 0.5, "limit": 20.0},
    "limit below threshold": {"family": "exponential", "mean": 1.0, "above": 2.0, "limit": 1.0},
}
ALL = FINITE_MEAN | AWKWARD
each_severity = pytest.mark.parametrize("severity", ALL.values(), ids=ALL)


@pytest.mark.parametrize(
    ("severity", "peer"),
    [
        ({"family": "exponential", "mean": 2}, stats.expon(scale=2)),
        ({"family": "gamma", "shape": 0.7, "scale": 3}, stats.gamma(0.7, scale=3)),
        ({"family": "gamma", "mean": 6, "cv": 0.5}, stats.gamma(4, scale=1.5)),
        ({"family": "weibull", "shape": 1.7, "scale": 3}, stats.weibull_min(1.7, scale=3)),
        ({"family": "lognormal", "meanlog": 1, "sdlog": 0.8}, stats.lognorm(0.8, scale=math.e)),
        ({"family": "pareto", "shape": 2.5, "scale": 3}, stats.lomax(2.5, scale=3)),
        ({"family": "pareto1", "shape": 2.5, "min": 3}, stats.pareto(2.5, scale=3)),
        ({"family": "burr", "shape1": 2, "shape2": 1.5, "scale": 3}, stats.burr12(1.5, 2, scale=3)),
        ({"family": "uniform", "min": 1, "max": 5}, stats.uniform(1, 4)),
        ({"family": "gpd", "shape": 0.3, "scale": 2, "min": 1}, stats.genpareto(0.3, 1, 2)),
        ({"family": "gpd", "shape": -0.4, "scale": 2}, stats.genpareto(-0.4, 0, 2)),
    ],
)
def test_families_agree_with_scipy(severity, peer):
    claim, sizes, levels = build(severity), np.array([0, 1e-6, 0.5, 2, 4, 30]), np.array([0.01, 0.5, 0.999])
    assert claim.survival(sizes) == pytest.approx(peer.sf(sizes), rel=1e-11, abs=0)
    assert claim.cdf(sizes) == pytest.approx(peer.cdf(sizes), rel=1e-9, abs=0)
    assert claim.quantile(levels) == pytest.approx(peer.ppf(levels), rel=1e-10)
    size = claim_size(claim)
    assert (size.mean, size.standard_deviation) == pytest.approx((peer.mean(), peer.std()), rel=1e-10)


def integral(claim, function, low, high):
    breaks = [*claim.kinks, *claim.atoms[0], *np.geomspace(1e-12, 1e4, 49)]
    edges = sorted({low, high, *(size for size in breaks if low < size < high)})
    return sum(
        integrate.quad(lambda x: function(x) * float(claim.survival(x)), a, b, epsabs=1e-13 * b**2)[0]
        for a, b in pairwise(edges)
    )


@each_severity
@pytest.mark.parametrize("limit", [1e-9, 0.011, 0.7, 2.01, 300.0])
def test_limited_moments_are_integrals_of_survival(severity, limit):
    claim = build(severity)
    first, second = claim.limited_moments(limit)
    assert first == pytest.approx(integral(claim, lambda x: 1, 0, limit), rel=1e-8, abs=0)
    assert second == pytest.approx(integral(claim, lambda x: 2 * x, 0, limit), rel=1e-8, abs=0)
    assert claim.limited_mean(limit) == pytest.approx(first, rel=1e-14)
    assert first + claim.stop_loss(limit) == pytest.approx(claim.mean, rel=1e-9)


@each_severity
def test_sampler_follows_the_cdf(severity):
    claim, count = build(severity), 40_000
    draws = claim.sample(np.random.default_rng(1), count)
    sizes = claim.quantile(np.linspace(0.01, 0.99, 50))
    for half in np.split(draws, 2):
        seen = np.searchsorted(np.sort(half), sizes, side="right") / half.size
        assert np.abs(seen - claim.cdf(sizes)).max() < 2 / math.sqrt(half.size)


@each_severity
def test_quantile_is_the_least_size_that_reaches_the_level(severity):
    claim, levels = build(severity), np.array([0.001, 0.3, 0.5, 0.95, 0.99999])
    sizes = claim.quantile(levels)
    assert (claim.cdf(sizes) >= levels - 1e-10).all()
    assert (claim.cdf(sizes * (1 - 1e-6)) < levels).all()


@pytest.mark.parametrize(
    "names",
    [("mbbefd", "mbbefd cut", "constant"), ("uniform", "far threshold"), ("empirical", "pareto no mean")],
)
def test_many_quantiles_of_a_mixture_are_those_found_one_by_one(names):
    claim = build(
        {"family": "mixture", "components": [ALL[name] for name in names], "weights": [1] * len(names)}
    )
    for levels in (np.linspace(0, 1, 601), np.linspace(0.99, 0.999, 601), np.full(601, 0.5)):
        together = claim.quantile(levels)
        apart = np.concatenate([claim.quantile(part) for part in np.array_split(levels, 3)])
        assert together == pytest.approx(apart, rel=1e-10, abs=0)
        assert (np.isin(together, claim.atoms[0]) == np.isin(apart, claim.atoms[0])).all()


@each_severity
def test_money_unit_only_scales(severity):
    claim, sizes = build(severity), np.array([0.05, 0.9, 6.0])
    for other in (build(in_unit(severity, 1e9)), claim.scaled(1e9)):
        assert other.limited_moments(sizes * 1e9)[1] == pytest.approx(claim.limited_moments(sizes)[1] * 1e18)
        assert other.tail_index == claim.tail_index


@pytest.mark.parametrize("severity", FINITE_VARIANCE.values(), ids=FINITE_VARIANCE)
def test_quadrature_gives_the_moments(severity):
    claim = build(severity)
    sizes, masses = claim.quadrature
    found = [masses @ sizes**order for order in range(3)]
    assert found == pytest.approx([1, claim.mean, claim.second_moment], rel=1e-9)


@pytest.mark.parametrize("argument", [-30, -1e-7, 1e-7, 0.2, 0.4999999])
def test_gamma_mgf_up_to_its_pole(argument):
    claim = build({"family": "gamma", "shape": 1.5, "scale": 2})
    with mpmath.workdps(40):
        exact = (1 - 2 * mpmath.mpf(argument)) ** -1.5 - 1 - 3 * mpmath.mpf(argument)
    assert claim.excess_mgf(argument) == pytest.approx(float(exact), rel=1e-9, abs=0)
    assert claim.excess_mgf(0.5) == math.inf


def test_mgf_of_a_capped_heavy_tail():
    claim = build({"family": "pareto", "shape": 1.5, "scale": 1, "limit": 500})
    exact = integral(claim, lambda x: 0.03 * math.expm1(0.03 * x), 0, 500)
    assert claim.excess_mgf(0.03) == pytest.approx(exact, rel=1e-9)


def test_stop_loss_is_relatively_right_far_out():
    assert build({"family": "exponential", "mean": 1}).stop_loss(600.0) == pytest.approx(
        math.exp(-600), rel=1e-11, abs=0
    )


@pytest.mark.parametrize("head", [0.01, 1.5, 41])
@pytest.mark.parametrize("tail", [-20.5, -1, 0, 1e-9, 0.7, 30])
def test_incomplete_beta_against_mpmath(head, tail):
    log_odds = np.array([-12, -1, 0.3, 2, 5, 20.0])
    with mpmath.workdps(60):
        points = [1 / (1 + mpmath.exp(-odds)) for odds in log_odds]
        exact = [
            float(u**head / head * mpmath.hyp2f1(head, 1 - mpmath.mpf(tail), mpmath.mpf(head) + 1, u))
            for u in points
        ]
    assert incomplete_beta(head, tail, log_odds) == pytest.approx(exact, rel=1e-10, abs=0)


def test_splice_weights_body_and_tail():
    claim = build(FINITE_VARIANCE["spliced"])
    body = stats.lognorm(0.8, scale=math.exp(-0.5))
    assert claim.cdf(1.0) == pytest.approx(0.92 * body.cdf(1) / body.cdf(2))
    assert claim.survival(5.0) == pytest.approx(0.08 * stats.genpareto(0.3, 2, 1).sf(5))


def test_above_is_strict_and_comes_before_limit():
    claim = build(
        {"family": "empirical", "losses": [1, 2, 3, 9], "weights": [5, 1, 1, 2], "above": 1, "limit": 4}
    )
    assert claim.mean == pytest.approx((2 + 3 + 2 * 4) / 4)


def test_moments_exist_by_family():
    assert claim_size(build(AWKWARD["pareto 1"])).mean is None
    assert claim_size(build(FINITE_MEAN["pareto heavy"])).standard_deviation is None
    assert claim_size(build({"family": "constant", "value": 0.1})).standard_deviation == 0


@pytest.mark.parametrize(
    ("severity", "pointer"),
    [
        ({"family": "uniform", "min": 0, "max": 1, "above": 1}, "/claims/severity/above"),
        ({"family": "empirical", "losses": [0, 0]}, "/claims/severity"),
        (
            FINITE_VARIANCE["spliced"] | {"tail": {"family": "constant", "value": 1}},
            "/claims/severity/threshold",
        ),
    ],
)
def test_impossible_severities_name_the_field(severity, pointer):
    with pytest.raises(IllPosedError) as caught:
        build(severity)
    assert caught.value.pointer == pointer
