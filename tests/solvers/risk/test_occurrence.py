import math
from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, stats

from schemas.pricing.layer import LayerRequest
from schemas.risk.aggregate import AggregateRequest
from solvers.pricing.layer import solve_layer
from solvers.risk.aggregate import solve_aggregate
from tests.severities import FINITE_MEAN, build

LEVELS = [0.05, 0.9, 0.995]


def solve(rate, severity, **fields):
    request = {"claims": {"rate": rate, "severity": severity}, "levels": LEVELS} | fields
    return solve_aggregate(AggregateRequest.model_validate(request))


@pytest.mark.parametrize("shape", [1.001, 1.3, 4.0])
@pytest.mark.parametrize("rate", [5, 10_000])
def test_the_largest_pareto_claim_is_frechet(shape, rate):
    result = solve(rate, {"family": "pareto1", "shape": shape, "min": 1e6})
    scale, hazards, power = 1e6 * rate ** (1 / shape), -np.log(LEVELS), 1 - 1 / shape
    assert result.occurrence_var == pytest.approx(stats.invweibull(shape, scale=scale).ppf(LEVELS), rel=1e-10)
    tvar = scale * math.gamma(power) * stats.gamma(power).cdf(hazards) / (1 - np.array(LEVELS))
    assert result.occurrence_tvar == pytest.approx(tvar, rel=1e-7)


@pytest.mark.parametrize(
    ("severity", "rate", "dispersion", "retention"),
    [
        (FINITE_MEAN["gamma below 1"], 0.4, 1.5, None),
        (FINITE_MEAN["mixture"], 10, 60, None),
        (FINITE_MEAN["spliced"], 30, 3, 12.0),
        (FINITE_MEAN["mbbefd"], 0.05, 2, None),
        (FINITE_MEAN["event table"], 0.2, 4, 5.0),
        ({"family": "lognormal", "meanlog": 0, "sdlog": 1e-3}, 2, 2, None),
        ({"family": "pareto", "shape": 0.5, "scale": 1}, 2, 2, 1e4),
    ],
)
def test_against_a_sum_over_negative_binomial_counts(severity, rate, dispersion, retention):
    result = solve(rate, severity, variance_to_mean=dispersion, retention=retention)
    claim, counts = build(severity), np.arange(int(30 * dispersion + 10 * rate + 100))
    chances = stats.nbinom(rate / (dispersion - 1), 1 / dispersion).pmf(counts)

    def beyond(size):
        return chances @ (1 - float(claim.cdf(size)) ** counts) if size < (retention or math.inf) else 0.0

    stop = retention or float(claim.inverse_survival(1e-13))
    for level, var, tvar in zip(LEVELS, result.occurrence_var, result.occurrence_tvar, strict=True):
        assert beyond(var) <= 1 - level + 1e-10
        assert var == 0 or beyond(var * (1 - 1e-7)) > 1 - level
        breaks = [*claim.kinks, *claim.atoms[0], float(claim.quantile(1e-9))]
        edges = sorted({var, stop, *(size for size in breaks if var < size < stop)})
        area = sum(integrate.quad(beyond, *ends, epsabs=1e-11, limit=200)[0] for ends in pairwise(edges))
        assert tvar == pytest.approx(var + area / (1 - level), rel=1e-6)
    shown = slice(None, None, 40)
    expected = [1 - beyond(size) for size in result.grid.loss[shown]]
    assert result.grid.occurrence_cdf[shown] == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("severity", FINITE_MEAN.values(), ids=FINITE_MEAN)
def test_the_largest_claim_is_at_most_the_total(severity):
    result = solve(3, severity)
    slack = 1 + 1e-4  # the total's own accuracy
    assert (np.array(result.occurrence_var) <= slack * np.array(result.var)).all()
    assert (np.array(result.occurrence_tvar) <= slack * np.array(result.tvar)).all()
    assert (slack * np.array(result.grid.occurrence_cdf) >= result.grid.cdf).all()


def test_exceeding_a_size_is_attaching_a_layer_there():
    claims = {"rate": 0.7, "severity": FINITE_MEAN["lognormal"]}
    layer = solve_layer(LayerRequest.model_validate({"claims": claims, "attachment": 2.5}))
    result = solve(**claims, grid={"at": [2.5]})
    assert 1 - result.grid.occurrence_cdf[0] == pytest.approx(layer.attachment_probability, rel=1e-9)


def test_an_infinite_mean_has_no_tvar_and_nothing_kept_has_no_loss():
    severity = {"family": "pareto", "shape": 1, "scale": 1}
    assert solve(2, severity).occurrence_tvar == [None] * 3
    nothing = solve(2, severity, retention=0)
    assert nothing.occurrence_var == nothing.occurrence_tvar == [0] * 3
    assert set(nothing.grid.occurrence_cdf) == {1}
