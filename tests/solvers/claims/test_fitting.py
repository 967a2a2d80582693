"""Fits against closed forms, scipy's likelihoods and statistics, and the laws that made the claims."""

import datetime
import functools
import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import TypeAdapter
from scipy import integrate, optimize, stats

from schemas.claims.fit import MAX_EMPIRICAL_POINTS, FitOptions
from schemas.severity import Severity
from solvers.claims.fitting import fit_claims, sample, search
from solvers.claims.fitting.estimate import estimate
from solvers.claims.fitting.families import FAMILIES, GAMMA
from solvers.claims.fitting.likelihood import hazard
from solvers.claims.fitting.sample import Sample, Weighted
from solvers.errors import IllPosedError
from solvers.severity import distribution, laws
from tests.claims_files import codes, columns

PEERS = {
    "exponential": lambda mean: stats.expon(scale=mean),
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "lognormal": lambda meanlog, sdlog: stats.lognorm(sdlog, scale=math.exp(meanlog)),
    "pareto": lambda shape, scale: stats.lomax(shape, scale=scale),
    "pareto1": lambda shape, min: stats.pareto(shape, scale=min),
    "burr": lambda shape1, shape2, scale: stats.burr12(shape2, shape1, scale=scale),
    "gpd": lambda shape, scale, min: stats.genpareto(shape, min, scale),
    "uniform": lambda min, max: stats.uniform(min, max - min),
}
THRESHOLD, LIMIT = 500.0, 20_000.0
LOSSES = stats.burr12(1.6, 1.2, scale=2000).rvs(1500, random_state=3)


def fit(losses, capped=None, **options):
    named = {"loss": np.asarray(losses).tolist()}
    if capped is not None:
        named["capped"], options["censored_column"] = capped.astype(int), "capped"
    return fit_claims(columns(**named).encode(), FitOptions(**options))


def by_family(result):
    return {each.severity.family: each for each in result.fits}


def parameters(severity):
    return severity.model_dump(exclude_none=True, exclude={"family", "above"})


@functools.cache
def case(name):
    """A result, the claims known exactly, those censored, and the threshold."""
    threshold = THRESHOLD if "truncated" in name else 0.0
    limits = np.resize([LIMIT, 3000.0], LOSSES.size) if "censored" in name else np.inf
    capped, recorded = limits < LOSSES, np.minimum(LOSSES, limits)
    result = fit(recorded, capped, threshold=threshold)
    return result, recorded[~capped & (recorded >= threshold)], recorded[capped], threshold


def peer_likelihood(family, values, exact, censored, threshold):
    peer = PEERS[family](**values)
    return (
        peer.logpdf(exact).sum()
        + peer.logsf(censored).sum()
        - (exact.size + censored.size) * peer.logsf(threshold)
    )


CASES = ["complete", "truncated", "censored", "truncated and censored"]


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("family", PEERS)
def test_the_likelihood_is_scipys_and_no_neighbour_has_more(name, family):
    result, *data = case(name)
    found = by_family(result)[family]
    values = parameters(found.severity)
    assert found.severity.above == (data[2] or None)
    assert found.log_likelihood == pytest.approx(peer_likelihood(family, values, *data), rel=1e-9)
    assert found.aic == pytest.approx(2 * len(found.standard_errors) - 2 * found.log_likelihood)
    assert "not_converged" not in found.flags

    def loss(steps):
        moved = {
            key: values[key] * math.exp(step) for key, step in zip(found.standard_errors, steps, strict=True)
        }
        return min(-peer_likelihood(family, values | moved, *data), 1e300)

    start = np.zeros(len(found.standard_errors))
    with np.errstate(all="ignore"):
        best = optimize.minimize(loss, start, method="Nelder-Mead", options={"maxfev": 40})
    assert -best.fun < found.log_likelihood + 1e-4


def test_closed_forms_and_their_standard_errors():
    result, exact, _, _ = case("complete")
    fits, logs, root = by_family(result), np.log(exact), math.sqrt(exact.size)
    assert parameters(fits["lognormal"].severity) == pytest.approx(
        {"meanlog": logs.mean(), "sdlog": logs.std()}
    )
    errors = {"meanlog": logs.std() / root, "sdlog": logs.std() / root / math.sqrt(2)}
    assert fits["lognormal"].standard_errors == pytest.approx(errors, rel=1e-3)
    assert fits["exponential"].severity.mean == pytest.approx(exact.mean())
    assert fits["exponential"].standard_errors == pytest.approx({"mean": exact.mean() / root}, rel=1e-3)
    assert (fits["uniform"].severity.max, fits["uniform"].flags) == (exact.max(), ["on_boundary"])

    result, exact, censored, _ = case("truncated and censored")
    shape = exact.size / np.log(np.append(exact, censored) / THRESHOLD).sum()
    assert parameters(by_family(result)["pareto1"].severity) == pytest.approx(
        {"shape": shape, "min": THRESHOLD}
    )


def test_standard_errors_match_the_scatter_of_repeated_fits():
    rng = np.random.default_rng(1)
    draws = [losses[losses > 2] for losses in rng.gamma(3, 2, (60, 400))]
    with np.errstate(all="ignore"):
        found = [
            estimate(GAMMA, Sample(Weighted.tally(each), Weighted.tally(each[:0]), 2.0)) for each in draws
        ]
    for name in ("shape", "scale"):
        scatter = np.std([getattr(each.severity, name) for each in found])
        assert np.mean([each.standard_errors[name] for each in found]) == pytest.approx(scatter, rel=0.25)


@pytest.mark.parametrize("name", CASES)
def test_the_splice_has_the_likelihood_of_the_severity_it_returns(name):
    result, exact, censored, threshold = case(name)
    found = by_family(result)["spliced"]

    def likelihood(severity):
        claim, step = distribution(severity), 1e-7 * exact
        density = (claim.survival(exact - step) - claim.survival(exact)) / step
        return np.log(density).sum() + np.log(claim.survival(censored)).sum()

    assert likelihood(found.severity) == pytest.approx(found.log_likelihood, abs=1e-2)
    assert distribution(found.severity).smallest == threshold
    for factor in (0.97, 1.03):
        moved = found.severity.model_copy(
            update={"tail_probability": factor * found.severity.tail_probability}
        )
        assert likelihood(moved) < found.log_likelihood


def test_a_splice_wins_where_the_tail_is_another_law():
    rng = np.random.default_rng(5)
    body = rng.gamma(4, 1, 3000)
    losses = np.append(body[body < 6], stats.genpareto(0.4, 6, 20).rvs(600, random_state=rng))
    best = fit(losses, splice_threshold=6).fits[0]
    assert (best.severity.family, best.severity.threshold) == ("spliced", 6)
    assert abs(best.severity.tail.shape - 0.4) < 3 * best.standard_errors["tail.shape"]
    assert best.severity.tail_probability == pytest.approx(600 / losses.size)
    with pytest.raises(IllPosedError, match="/splice_threshold"):
        fit(losses[:50], splice_threshold=1e9)


@pytest.mark.parametrize("name", ["complete", "truncated"])
@pytest.mark.parametrize("family", ["lognormal", "burr", "spliced"])
def test_the_statistics_are_the_textbook_ones(name, family):
    result, exact, _, _ = case(name)
    found = by_family(result)[family]
    levels = distribution(found.severity).cdf(np.sort(exact))
    ranks = 2 * np.arange(exact.size) + 1
    assert found.ks == pytest.approx(stats.kstest(levels, "uniform").statistic)
    assert found.anderson_darling == pytest.approx(
        -exact.size - np.mean(ranks * np.log(levels * (1 - levels[::-1])))
    )


def test_censored_statistics_follow_kaplan_meier():
    losses, capped = np.array([1, 2, 2, 3, 5, 8, 9.0]), np.array([0, 0, 1, 0, 1, 0, 1], dtype=bool)
    result = fit(losses, capped)
    found, curve = (
        by_family(result)["exponential"],
        stats.ecdf(stats.CensoredData.right_censored(losses, capped)).cdf,
    )
    peer = stats.expon(scale=losses.sum() / 4)
    gap, _ = integrate.quad(
        lambda x: (curve.evaluate(x) - peer.cdf(x)) ** 2 / peer.cdf(x) / peer.sf(x) * peer.pdf(x),
        0,
        9,
        points=losses,
    )
    assert found.anderson_darling == pytest.approx(7 * gap)
    dense = np.linspace(0, 9, 90_001)
    assert found.ks == pytest.approx(np.abs(curve.evaluate(dense) - peer.cdf(dense)).max(), abs=1e-4)
    assert result.data.censored == 3


def test_an_outlier_leaves_the_statistics_finite():
    fits = by_family(fit(np.append(np.random.default_rng(2).gamma(50, 1, 5000), 3000)))
    assert len(fits) == len(FAMILIES) + 1
    assert distribution(fits["gamma"].severity).survival(3000) == 0
    # For shape 2 the survival is (1 + x) exp(-x).
    with np.errstate(all="ignore"):
        assert hazard(laws.Gamma(1.0, 2.0), np.array([2000.0])) == pytest.approx(2000 - math.log(2001))


def test_the_plots():
    result, exact, _, _ = case("truncated")
    found, levels = by_family(result)["lognormal"], np.array(result.qq.probability)
    peer = PEERS["lognormal"](**parameters(found.severity))
    assert result.qq.observed == pytest.approx(np.quantile(exact, levels, method="hazen"))
    assert result.qq.observed[-1] == exact.max()
    assert found.qq == pytest.approx(peer.isf((1 - levels) * peer.sf(THRESHOLD)))
    thresholds = result.mean_excess.threshold
    assert result.mean_excess.observed == pytest.approx([exact[exact > at].mean() - at for at in thresholds])
    exponential = by_family(result)["exponential"]
    assert exponential.mean_excess == pytest.approx([exponential.severity.mean] * len(thresholds))


def test_flags(monkeypatch):
    rng = np.random.default_rng(4)
    heavy = fit(rng.pareto(0.7, 300))
    assert heavy.fits[0].flags == ["infinite_mean", "infinite_variance"]
    assert heavy.fits[0].claim_size.mean is heavy.fits[0].mean_excess[0] is None
    assert "infinite_mean" in codes(heavy.diagnostics.warnings)
    light = by_family(fit(rng.gamma(5, 1, 80)))
    assert (light["pareto"].flags, light["pareto"].standard_errors["shape"]) == (["on_boundary"], None)
    assert light["pareto"].log_likelihood == pytest.approx(light["exponential"].log_likelihood)
    monkeypatch.setattr(search, "_climb", lambda value, start, *_: start)
    assert "not_converged" in by_family(fit(rng.gamma(5, 1, 80)))["weibull"].flags


@pytest.mark.parametrize("seed", range(6))
def test_a_burr_is_no_less_likely_than_the_families_inside_it(seed):
    fits = by_family(fit(10 + stats.genpareto(0.5, scale=7).rvs(90, random_state=seed), threshold=10))
    assert (
        fits["burr"].log_likelihood > max(fits[name].log_likelihood for name in ("pareto", "weibull")) - 1e-4
    )


@pytest.mark.parametrize("factor", [1e-6, 1e6, 1e80])
def test_the_money_unit_does_not_matter(factor):
    plain, exact, _, _ = case("truncated")
    scaled = by_family(fit(exact * factor, threshold=THRESHOLD * factor))
    for family, found in by_family(plain).items():
        assert scaled[family].log_likelihood + exact.size * math.log(factor) == pytest.approx(
            found.log_likelihood
        )
        assert scaled[family].ks == pytest.approx(found.ks, rel=1e-4)


def test_a_large_file_is_compressed_without_losing_its_mean_or_tail():
    losses = np.sort(np.random.default_rng(6).lognormal(8, 2, 50_000))
    result = fit(losses)
    claim = distribution(result.empirical)
    assert len(result.empirical.losses) <= MAX_EMPIRICAL_POINTS
    assert "empirical_compressed" in codes(result.diagnostics.warnings)
    assert (claim.mean, claim.variance) == pytest.approx((losses.mean(), losses.var()), rel=1e-12)
    assert result.empirical.losses[-1000:] == losses[-1000:].tolist()
    for retention in np.geomspace(10, 1e7, 13):
        assert claim.stop_loss(retention) == pytest.approx((losses - retention).clip(0).mean(), rel=1e-5)
    best = result.fits[0]
    shortfall = (
        stats.lognorm(np.log(losses).std(), scale=stats.gmean(losses)).logpdf(losses).sum()
        - best.log_likelihood
    )
    assert abs(shortfall) / losses.size <= result.diagnostics.error_estimate < 1e-7


@given(
    st.lists(st.floats(0, 1), min_size=1, max_size=12),
    st.sampled_from([1e-12, 0.01, 3, 25]),
    st.floats(-80, 80),
    st.booleans(),
    st.integers(0, 6),
)
def test_every_severity_is_accepted_as_it_stands(places, spread, magnitude, truncated, capped):
    losses = 10.0**magnitude * np.exp(spread * np.array(places))
    result = fit(losses, np.arange(losses.size) < capped, threshold=losses.min() * truncated)
    assert [each.aic for each in result.fits] == pytest.approx(
        sorted(each.aic for each in result.fits), abs=1e-5
    )
    assert "few_claims" in codes(result.diagnostics.warnings)
    for severity in (result.empirical, *(each.severity for each in result.fits)):
        assert distribution(TypeAdapter(Severity).validate_json(severity.model_dump_json())).mean > 0


def test_a_missing_threshold_is_suspected():
    assert "threshold_suspected" in codes(fit(LOSSES[LOSSES > 2000]).diagnostics.warnings)
    assert codes(case("complete")[0].diagnostics.warnings) == ["infinite_variance"]
    with pytest.raises(IllPosedError, match="/threshold"):
        fit(LOSSES, threshold=1e9)


def dated(dates, **options):
    return fit_claims(columns(date=dates, loss=[100] * len(dates)).encode(), FitOptions(**options))


def every(days, first, last):
    start, stop = map(datetime.date.fromisoformat, (first, last))
    return [start + datetime.timedelta(day) for day in range(0, (stop - start).days + 1, days)]


@pytest.mark.parametrize(
    ("dates", "years", "warnings"),
    [
        (every(5, "2015-01-03", "2019-12-30"), 5, []),
        (every(100, "2015-03-20", "2019-11-01"), 5, []),
        ([f"{year}-06-15" for year in range(2015, 2020)] * 30, 5, []),
        (list(range(2015, 2020)) * 30, 5, []),
        (every(5, "2015-07-02", "2020-06-29"), 5, ["partial_years"]),
        (every(5, "2015-01-02", "2017-03-30"), 2.25, ["partial_years"]),
        (every(1, "2015-04-01", "2015-09-30"), 183 / 365.25, ["partial_years"]),
        ([*every(5, "2015-01-03", "2019-12-30"), "", "1900-01-01"], 5, ["undated_claims"]),
        ([*every(5, "2015-01-03", "2019-12-30"), "2051-01-01", "1970-01-01"], 5, ["stray_dates"]),
        ([2015, 2019] * 30, 5, ["counts_clustered", "years_without_claims"]),
    ],
)
def test_the_exposure_that_dates_imply(dates, years, warnings):
    result = dated(dates)
    assert (result.data.years, result.rate) == pytest.approx((years, len(dates) / years))
    assert codes(result.diagnostics.warnings) == [*warnings, "few_claims", "no_tail_fitted"]
    assert dated(dates, years=4).rate == len(dates) / 4


def test_yearly_counts():
    counts = [40, 52, 61, 75, 80, 97]
    result = dated(np.repeat(range(2010, 2016), counts))
    assert (result.yearly_counts.year, result.yearly_counts.count) == (list(range(2010, 2016)), counts)
    assert result.variance_to_mean == pytest.approx(np.var(counts, ddof=1) / np.mean(counts))
    assert "count_trend" in codes(result.diagnostics.warnings)
    shuffled = dated(np.repeat(range(2010, 2016), [61, 97, 40, 80, 52, 75]))
    assert "count_trend" not in codes(shuffled.diagnostics.warnings)
    assert fit([5]).rate is None


def test_claims_under_the_threshold_still_show_how_long_the_record_ran():
    result = fit_claims(b"year,loss\n2010,1\n2012,50\n2012,60\n2013,2\n", FitOptions(threshold=50))
    assert (result.rate, result.yearly_counts.count) == (0.5, [0, 0, 2, 0])


def test_the_example_gives_back_the_book_that_made_it():
    result = fit_claims((Path(__file__).parents[3] / "examples/claims.csv").read_bytes(), FitOptions())
    best = result.fits[0]
    assert (best.severity.family, result.data.years, result.diagnostics.warnings) == ("lognormal", 10, [])
    assert (result.rate, best.claim_size.mean) == pytest.approx((250, 160_000), rel=0.1)


@pytest.mark.parametrize(("shape", "warned"), [(1.15, True), (4.0, False)])
def test_a_best_fit_whose_mean_is_far_from_the_files_is_warned_of(shape, warned):
    # Even quantiles of a Pareto: it fits them perfectly, but a heavy tail's mean lies beyond them.
    losses = 1000 * ((np.arange(400) + 0.5) / 400) ** (-1 / shape)
    result = fit_claims("\n".join(["loss", *(f"{loss:.2f}" for loss in losses)]).encode(), FitOptions())
    assert ("mean_mismatch" in codes(result.diagnostics.warnings)) == warned


def test_working_in_pieces_changes_no_figure(monkeypatch):
    whole = fit(LOSSES[:300], np.arange(300) % 9 == 0)
    monkeypatch.setattr(sample, "_PIECE", 64)
    for found, expected in zip(fit(LOSSES[:300], np.arange(300) % 9 == 0).fits, whole.fits, strict=True):
        figures = [(each.aic, each.ks, each.anderson_darling) for each in (found, expected)]
        assert figures[0] == pytest.approx(figures[1], rel=1e-4)
