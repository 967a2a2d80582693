import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError
from scipy import special, stats

from schemas.risk.aggregate import AggregateRequest
from solvers.errors import AccuracyError
from solvers.risk.aggregate import solve_aggregate
from tests.severities import FINITE_MEAN, build, in_unit
from tests.solvers.exact_totals import GammaTotal, claim_count, event_table, event_table_total
from tests.solvers.plain_lattice import mean_tails


def solve(rate, severity, **fields):
    request = {"claims": {"rate": rate, "severity": severity}, **fields}
    return solve_aggregate(AggregateRequest.model_validate(request))


def gamma(shape):
    return {"family": "gamma", "shape": shape, "scale": 1}


@pytest.mark.parametrize("variance_to_mean", [1, 8])
@pytest.mark.parametrize("shape", [0.1, 2.5])
@pytest.mark.parametrize("rate", [0.01, 3, 700, 1e5])
def test_gamma_claims_match_the_series_within_the_error_estimate(rate, shape, variance_to_mean):
    result = solve(rate, gamma(shape), variance_to_mean=variance_to_mean, levels=[0.5, 0.995, 1 - 1e-10])
    truth, error = GammaTotal(shape, rate, variance_to_mean), result.diagnostics.error_estimate
    assert error < 1e-4
    for level, var, tvar in zip(result.levels, result.var, result.tvar, strict=True):
        assert truth.beyond(var * (1 + error)) <= 1 - level
        assert var == 0 or truth.beyond(var * (1 - error)) >= 1 - level
        assert tvar == pytest.approx(var + truth.stop_loss(var) / (1 - level), rel=error)
    expected = [1 - truth.beyond(loss) for loss in result.grid.loss[::25]]
    assert result.grid.cdf[::25] == pytest.approx(expected, abs=error)


@pytest.mark.parametrize(("rate", "variance_to_mean"), [(0.02, 1), (4, 3), (5000, 1), (1e5, 20)])
def test_claims_of_one_size_give_the_count_itself(rate, variance_to_mean):
    count = claim_count(rate, variance_to_mean)
    counts = np.unique(count.ppf([0.1, 0.5, 0.999]))
    grid = {"at": (0.1 * counts).tolist()}
    result = solve(rate, {"family": "constant", "value": 0.1}, variance_to_mean=variance_to_mean, grid=grid)
    assert result.var == pytest.approx(0.1 * count.ppf(result.levels), rel=1e-12)
    assert result.grid.cdf == pytest.approx(count.cdf(counts), abs=1e-8)


@pytest.mark.parametrize("losses", [[0.1, 0.2, 0.7], [1.0, math.pi, 1e3 * math.sqrt(2)]])
@pytest.mark.parametrize("rates", [[0.02, 0.005, 0.002], [1.5, 0.6, 0.004]])
def test_event_table_is_exact_on_its_atoms(losses, rates):
    totals, masses = event_table_total(losses, rates)
    points = [losses[0], losses[0] + losses[1], losses[2], losses[2] * (1 - 1e-9)]
    result = solve(**event_table(losses, rates), levels=[0.9, 0.995, 0.9995], grid={"at": points})
    var = totals[masses.cumsum().searchsorted(result.levels)]
    tvar = var + np.maximum(totals - var[:, None], 0) @ masses / (1 - np.array(result.levels))
    assert result.var == pytest.approx(var, rel=1e-8)
    assert result.tvar == pytest.approx(tvar, rel=1e-5)
    assert result.grid.cdf == pytest.approx(
        [masses[totals <= round(x, 10) + 1e-9 * (x != points[3])].sum() for x in points], abs=1e-7
    )


def test_claims_of_nearly_one_size_stay_bunched_at_a_high_rate():
    shape, points = 1e6, 1e6 * np.array([1999.7, 2000.3])
    result = solve(2000, gamma(shape), grid={"at": points.tolist()})
    assert result.grid.cdf == pytest.approx([1 - GammaTotal(shape, 2000).beyond(x) for x in points], abs=1e-5)


@pytest.mark.parametrize("shape", [0.05, 0.3])
def test_cdf_at_the_retention_when_tiny_claims_abound(shape):
    rate, retention = 2.0, 0.5
    result = solve(rate, gamma(shape), retention=retention, grid={"at": [retention]})
    # Below the retention no claim is capped, and on it there is one capped claim and no other.
    on_it = rate * math.exp(-rate) * special.gammaincc(shape, retention)
    assert result.grid.cdf == pytest.approx([1 - GammaTotal(shape, rate).beyond(retention) + on_it], abs=1e-5)
    assert not result.diagnostics.warnings


@pytest.mark.parametrize("variation", [0.03, 0.002])
def test_cdf_at_multiples_of_a_retention_that_claims_crowd_below(variation):
    severity = {"family": "gamma", "mean": 1, "cv": variation}
    result = solve(3, severity, retention=1, grid={"at": [1, 2, 3, 9]})
    assert result.grid.cdf == pytest.approx(stats.poisson.cdf([1, 2, 3, 9], 3), abs=2e-5)


NEAR_ONE = {f"pareto {shape}": {"family": "pareto", "shape": shape, "scale": 1} for shape in (1.001, 1.1)}


@pytest.mark.parametrize("severity", (FINITE_MEAN | NEAR_ONE).values(), ids=FINITE_MEAN | NEAR_ONE)
def test_every_family_matches_a_plain_lattice(severity):
    rate, level, cells = 30, 0.99, 2**15
    result = solve(rate, severity, variance_to_mean=2, levels=[level])
    claim, stop = build(severity), 1.25 * result.var[0]
    tails = mean_tails(claim.limited_mean, rate, 2, stop, cells)
    var = (np.argmax(tails <= 1 - level)) * stop / cells
    kept = np.interp(var, np.linspace(0, stop, cells + 1)[1:], tails.cumsum() * stop / cells)
    assert result.mean == pytest.approx(rate * claim.mean, rel=1e-9)
    assert result.var == pytest.approx([var], rel=1e-4)
    assert result.tvar == pytest.approx([var + (rate * claim.mean - kept) / (1 - level)], rel=1e-4)


def test_a_huge_book_is_normal_and_its_default_grid_shows_it():
    result = solve(1e11, gamma(2), levels=[0.995])
    assert (result.var[0] - result.mean) / result.standard_deviation == pytest.approx(
        stats.norm.ppf(0.995), abs=1e-3
    )
    assert sum(0.01 < value < 0.99 for value in result.grid.cdf) > 50


@pytest.mark.parametrize(("shape", "code"), [(1.0, "infinite_mean"), (2.0, "infinite_variance")])
def test_infinite_moments_are_null_until_claims_are_capped(shape, code):
    severity = {"family": "pareto", "shape": shape, "scale": 1}
    result, capped = solve(5, severity), solve(5, severity, retention=1e6)
    assert result.standard_deviation is None
    assert (result.mean is None) == (result.tvar == [None] * 3) == (shape == 1)
    assert [notice.code for notice in result.diagnostics.warnings] == [code]
    assert capped.standard_deviation > 0
    assert capped.var == pytest.approx(result.var, rel=1e-5)


def test_nothing_kept_is_no_loss():
    result = solve(5, gamma(2), retention=0)
    assert (result.mean, result.var, result.tvar, set(result.grid.cdf)) == (0, [0] * 3, [0] * 3, {1})


def test_return_periods_stand_beside_the_levels():
    assert solve(5, gamma(2), levels=[0.995, 0.9]).return_period == [200, 10]


def test_the_grid_changes_no_measure_and_keeps_its_order():
    result = solve(5, FINITE_MEAN["pareto heavy"], grid={"at": [1e100, 0, 1e6, 1e-100]})
    assert result.tvar == solve(5, FINITE_MEAN["pareto heavy"]).tvar
    assert result.grid.cdf == pytest.approx([1, math.exp(-5), 1 - 5e-12, math.exp(-5)], abs=1e-9)


@pytest.mark.parametrize("fields", [{"levels": [1]}, {"levels": []}, {"variance_to_mean": 0.9}])
def test_bad_fields_are_refused(fields):
    with pytest.raises(ValidationError):
        solve(5, gamma(2), **fields)


def test_a_quantile_beyond_floating_point_is_refused():
    with pytest.raises(AccuracyError, match="limit"):
        solve(5, {"family": "pareto", "shape": 0.002, "scale": 1})


@given(st.sampled_from(sorted(FINITE_MEAN)), st.floats(-2, 5), st.sampled_from([1e-80, 1e-6, 1e6, 1e80]))
def test_the_money_unit_does_not_matter(name, log_rate, unit):
    plain, scaled = (
        solve(10**log_rate, in_unit(FINITE_MEAN[name], factor), grid={"at": [0]}) for factor in (1, unit)
    )
    assert np.divide(scaled.var + scaled.tvar, unit) == pytest.approx(plain.var + plain.tvar, rel=1e-4)
    assert plain.var == sorted(plain.var)
    assert all(tvar >= max(var, plain.mean) for var, tvar in zip(plain.var, plain.tvar, strict=True))
