"""The recommended claims and the draws, against scipy's densities and known truths."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special, stats

from schemas.severity import Empirical
from solvers.claims.draws import Record, draw_claims, recommend_claims
from solvers.claims.draws.tail import Tail
from solvers.errors import IllPosedError
from solvers.severity import distribution


def record_of(sizes, limits=np.inf, years=10, variance_to_mean=None):
    sizes = np.asarray(sizes, dtype=float)
    return Record(np.minimum(sizes, limits), sizes >= limits, years, variance_to_mean)


def recommended(record):
    claims, notices = recommend_claims(record, Empirical(family="empirical", losses=record.losses))
    return claims, [notice.code for notice in notices]


def lognormal(count, seed=0):
    return np.random.default_rng(seed).lognormal(0, 1.3, count)


def pareto_quantiles(count, index):
    return ((np.arange(count) + 0.5) / count) ** (-1 / index)


def log_posterior(record, join, shape, scale):
    exact, censored = (
        sizes[sizes > join, None, None] for sizes in (record.exact_sizes, record.censored_sizes)
    )
    law = stats.genpareto(shape, join, scale)
    return (
        law.logpdf(exact).sum(axis=0) + law.logsf(censored).sum(axis=0) + stats.norm.logpdf(shape, 0.3, 0.5)
    )


RECORDS = {
    "lognormal": record_of(lognormal(400)),
    "censored": record_of(lognormal(400), np.resize([3, 12, np.inf], 400)),
    "bounded": record_of(np.random.default_rng(1).beta(2, 3, 400)),
}


@pytest.mark.parametrize("record", RECORDS.values(), ids=RECORDS)
def test_the_recommended_tail_maximises_the_posterior(record):
    tail = recommended(record)[0].severity.tail
    assert tail.min == record.exact_sizes[-round(1.5 * record.exact_sizes.size**0.5) - 1]
    best = optimize.minimize(
        lambda point: -log_posterior(record, tail.min, point[0], np.exp(point[1])).item(),
        [0.2, 0.0],
        method="Nelder-Mead",
        options={"xatol": 1e-7, "fatol": 1e-10},
    )
    assert [tail.shape, np.log(tail.scale)] == pytest.approx(best.x, abs=1e-5)


@pytest.mark.parametrize("record", RECORDS.values(), ids=RECORDS)
def test_drawn_tails_follow_the_posterior(record):
    join = record.join(2)
    tails = Tail.above(join, record).draw(1000, np.random.default_rng(0))
    shapes = np.linspace(-1, 1, 100, endpoint=False)[:, None] + 0.01
    log_scales = np.log(tails[500].scale) + np.linspace(-2, 2, 100)
    weights = special.softmax(log_posterior(record, join, shapes, np.exp(log_scales)))
    for drawn, values in (([t.shape for t in tails], shapes), ([np.log(t.scale) for t in tails], log_scales)):
        mean = (weights * values).sum()
        spread = np.sqrt((weights * (values - mean) ** 2).sum())
        assert np.mean(drawn) == pytest.approx(mean, abs=0.12 * spread)
        assert np.std(drawn) == pytest.approx(spread, rel=0.1)


@pytest.mark.parametrize("count", [60, 2500, 200_000])
def test_the_body_keeps_its_moments_in_few_points(count):
    sizes = lognormal(count)
    claims, warnings = recommended(record_of(sizes))
    body, observed = distribution(claims.severity.body), sizes[sizes <= claims.severity.threshold]
    assert (claims.rate, warnings) == (count / 10, [])
    assert claims.severity.tail_probability == pytest.approx(1 - observed.size / count)
    assert body.mean == pytest.approx(observed.mean(), rel=1e-7)
    assert body.second_moment == pytest.approx(np.mean(observed**2), rel=1.02e-4)
    assert len(claims.severity.body.losses) < 300


def test_censored_claims_pass_their_mass_on_as_kaplan_and_meier_say():
    record = record_of(np.ceil(lognormal(500)), np.resize([0.5, 2, 4, np.inf], 500))
    severity = recommended(record)[0].severity
    survival = stats.ecdf(stats.CensoredData.right_censored(record.losses, record.censored)).sf
    sizes = np.arange(severity.threshold + 1)
    assert distribution(severity).survival(sizes) == pytest.approx(survival.evaluate(sizes), rel=1e-6)


@pytest.mark.parametrize("sizes", [lognormal(19), np.resize([1, 2, 3], 300), np.minimum(lognormal(300), 1)])
def test_without_a_tail_to_fit_the_losses_are_recommended_and_draws_refused(sizes):
    claims, warnings = recommended(record_of(sizes))
    assert (claims.severity.family, warnings) == ("empirical", ["no_tail_fitted"])
    with pytest.raises(IllPosedError, match=r"^/draws"):
        draw_claims(record_of(sizes), 10, 0)


def test_both_need_a_rate():
    record = record_of(lognormal(100), years=None)
    assert recommended(record) == (None, [])
    with pytest.raises(IllPosedError, match=r"^/years"):
        draw_claims(record, 10, 0)


def test_a_tail_index_near_one_is_warned_of():
    claims, warnings = recommended(record_of(pareto_quantiles(2000, 1.02)))
    assert claims.severity.tail.shape < 0.95
    assert warnings == ["mean_mismatch"]


@pytest.mark.parametrize(("index", "insists"), [(1.5, False), (0.6, True)])
def test_an_infinite_mean_is_drawn_only_if_the_claims_insist(index, insists):
    draws, notices = draw_claims(record_of(pareto_quantiles(500, index)), 100, 0)
    infinite = sum(draw.severity.tail.shape >= 1 for draw in draws)
    assert (infinite > 50) if insists else (infinite == 0)
    assert [notice.message.split()[0] for notice in notices] == [str(infinite)] * insists


@pytest.mark.parametrize(("variance_to_mean", "cluster"), [(None, 1), (0.4, 1), (4, 4)])
def test_rates_spread_with_the_clustering_of_counts(variance_to_mean, cluster):
    draws, _ = draw_claims(record_of(lognormal(400), variance_to_mean=variance_to_mean), 500, 0)
    law = stats.gamma(400 / cluster + 0.5, scale=cluster / 10)
    assert stats.kstest([draw.rate for draw in draws], law.cdf).pvalue > 0.01


def test_draws_repeat_with_their_seed_and_come_shuffled():
    record = RECORDS["lognormal"]
    draws, _ = draw_claims(record, 100, 7)
    assert draws == draw_claims(record, 100, 7)[0] != draw_claims(record, 100, 8)[0]
    assert len({draw.severity.threshold for draw in draws[:25]}) == 5
    assert max(len(draw.severity.body.losses) for draw in draws) <= 32


@given(st.integers(20, 300), st.integers(1, 7), st.sampled_from([1e-30, 1e6, 1e30]), st.integers(0, 99))
def test_the_money_unit_does_not_matter(claims, count, unit, seed):
    sizes = lognormal(claims, seed)
    plain, scaled = (
        [recommended(record)[0], *draw_claims(record, count, seed)[0]]
        for record in (record_of(sizes), record_of(sizes * unit))
    )
    assert len(plain) == count + 1
    for one, other in zip(plain, scaled, strict=True):
        capped = distribution(one.severity).limited_mean(50.0)
        assert distribution(other.severity).limited_mean(50 * unit) / unit == pytest.approx(capped, rel=1e-5)


def test_nine_intervals_in_ten_hold_a_true_layer():
    rng, held = np.random.default_rng(0), 0
    true = 30 * (1 / 10 - 1 / 40)  # 30 xs 10 of a Pareto with index 2, from 1
    for seed in range(50):
        sizes = rng.random(rng.poisson(300)) ** -0.5
        draws, _ = draw_claims(record_of(sizes, rng.choice([8, 30, np.inf], sizes.size)), 19, seed)
        prices = [
            draw.rate * np.diff(distribution(draw.severity).limited_mean([10, 40]))[0] for draw in draws
        ]
        held += min(prices) < true < max(prices)
    assert 42 <= held < 50
