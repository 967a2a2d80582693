import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError
from scipy import integrate, special, stats

from schemas.pricing.layer import LayerRequest
from solvers.errors import AccuracyError, IllPosedError
from solvers.pricing.layer import solve_layer
from tests.severities import FINITE_MEAN, build, in_unit
from tests.solvers.exact_totals import GammaTotal, event_table, event_table_total
from tests.solvers.plain_lattice import mean_tails

EXPONENTIAL = {"family": "exponential", "mean": 1}
PRINCIPLES = [
    "expected_value",
    "standard_deviation",
    "variance",
    "wang",
    "proportional_hazard",
    "cost_of_capital",
]


def solve(rate, severity, principle="expected_value", loading=0.0, **terms):
    premium = {"principle": principle, "loading": loading}
    request = {"claims": {"rate": rate, "severity": severity}, "premium": premium, **terms}
    return solve_layer(LayerRequest.model_validate(request))


def pareto(shape):
    return {"family": "pareto", "shape": shape, "scale": 1}


def distorted(principle, loading, chance):
    if principle == "wang":
        return special.ndtr(special.ndtri(chance) + loading)
    return chance ** (1 / (1 + loading))


@pytest.mark.parametrize(
    ("deductible", "count", "premium"), [(0, 0, 27.84762), (0, 1, 24.97977), (100, 2, 4.319350)]
)
def test_sundts_example_as_gemact_and_actuar_price_it(deductible, count, premium):
    terms = {
        "attachment": 100,
        "limit": 100,
        "aggregate_deductible": deductible,
        "reinstatements": {"count": count},
    }
    result = solve(0.5, {"family": "pareto1", "shape": 1.2, "min": 100}, **terms)
    assert result.pure_premium == pytest.approx(premium, rel=1e-6)


@pytest.mark.parametrize("principle", PRINCIPLES)
@pytest.mark.parametrize("losses", [[1.5, 2.2, 9.0], [math.sqrt(2), math.e, 9.0]])
def test_event_table_matches_counting_every_year(losses, principle):
    rates, prices, loading = [0.4, 0.3, 0.1], [0.5, 1.25], 0.3
    terms = {
        "attachment": 1,
        "limit": 2,
        "aggregate_deductible": 2,
        "reinstatements": {"count": 2, "price": prices},
    }
    result = solve(**event_table(losses, rates), principle=principle, loading=loading, **terms)

    totals, masses = event_table_total(np.clip(np.subtract(losses, 1), 0, 2), rates)
    paid = np.clip(totals - 2, 0, 6)
    mean, deviation = paid @ masses, math.sqrt(paid**2 @ masses - (paid @ masses) ** 2)
    income = {
        "expected_value": (1 + loading) * mean,
        "standard_deviation": mean + loading * deviation,
        "variance": mean + loading * deviation**2,
        "cost_of_capital": mean + loading * (paid[masses.cumsum().searchsorted(0.995)] - mean),
    }.get(principle, np.diff(paid) @ distorted(principle, loading, masses[:0:-1].cumsum()[::-1]))
    multiple = 1 + sum(price * np.clip(paid / 2 - k, 0, 1) @ masses for k, price in enumerate(prices))
    assert result.model_dump(exclude={"diagnostics", "claim_size"}) == pytest.approx(
        {
            "expected_loss": mean,
            "expected_total_premium": income,
            "standard_deviation": deviation,
            "attachment_probability": masses[totals > 2].sum(),
            "exhaustion_probability": masses[totals >= 8].sum(),
            "pure_premium": mean / multiple,
            "premium": income / multiple,
            "rate_on_line": income / multiple / 2,
        },
        rel=1e-5,
    )


@pytest.mark.parametrize(("principle", "loading"), [("wang", 1.0), ("proportional_hazard", 3.0)])
@pytest.mark.parametrize(("rate", "deductible"), [(0.01, 0), (20, 25), (3000, 1200)])
def test_unlimited_cover_of_exponential_claims_matches_the_series(rate, deductible, principle, loading):
    terms = {"attachment": 1, "aggregate_deductible": deductible, "variance_to_mean": 3}
    result = solve(rate, EXPONENTIAL, principle, loading, **terms)
    truth = GammaTotal(1, rate / math.e, 1 + 2 / math.e)

    def integral(function):
        return integrate.quad(
            function, deductible, deductible + 1500, points=[deductible + 50], epsabs=0, epsrel=1e-7
        )[0]

    mean, square = truth.stop_loss(deductible), 2 * integral(truth.stop_loss)
    premium = integral(lambda total: distorted(principle, loading, truth.beyond(total)))
    expected = [mean, math.sqrt(square - mean**2), premium, truth.beyond(deductible)]
    found = [result.expected_loss, result.standard_deviation, result.premium, result.attachment_probability]
    assert result.diagnostics.error_estimate < 1e-4
    assert found == pytest.approx(expected, rel=result.diagnostics.error_estimate + 1e-7)


@pytest.mark.parametrize(("shape", "loading"), [(1.001, 0.0), (1.21, 0.2), (2.01, 1.0), (5.0, 3.9)])
def test_barely_finite_premiums_count_the_whole_tail(shape, loading):
    # So rare that a year has one claim at most.
    rate, power = 1e-10, 1 / (1 + loading)
    result = solve(rate, pareto(shape), "proportional_hazard", loading, attachment=0, aggregate_deductible=1)
    assert result.premium == pytest.approx(
        rate**power * 2 ** (1 - shape * power) / (shape * power - 1), rel=1e-5
    )
    if shape > 2:
        square = 2 * rate * 2 ** (2 - shape) / ((shape - 1) * (shape - 2))
        assert result.standard_deviation == pytest.approx(math.sqrt(square), rel=1e-5)


@pytest.mark.parametrize("severity", FINITE_MEAN.values(), ids=FINITE_MEAN)
def test_every_family_matches_a_plain_lattice(severity):
    terms = {
        "attachment": 0.5,
        "limit": 2,
        "aggregate_deductible": 2,
        "reinstatements": {"count": 2, "price": 0},
    }
    result = solve(6, severity, "wang", 0.4, variance_to_mean=1.5, **terms)
    claim, cells = build(severity), 40_000
    tails = mean_tails(lambda size: claim.limited_mean(0.5 + np.minimum(size, 2)), 6, 1.5, 8, cells)[
        cells // 4 :
    ]
    expected = [6 * tails.mean(), 6 * distorted("wang", 0.4, tails).mean()]
    assert [result.expected_loss, result.premium] == pytest.approx(expected, rel=2e-5)


def test_a_tiny_chance_of_exhaustion_keeps_its_digits():
    # Below its limit the layer's total is that of uncapped claims.
    result = solve(0.5, EXPONENTIAL, attachment=0, limit=25, reinstatements={"count": 0})
    assert result.exhaustion_probability == pytest.approx(GammaTotal(1, 0.5).beyond(25), rel=1e-4)
    assert not result.diagnostics.warnings


def test_a_remote_layer_behind_a_deductible_of_two_limits_reaches_the_tolerance():
    # Three claims must reach the layer, and the chance falls ten thousandfold at the deductible.
    result = solve(
        2, EXPONENTIAL, attachment=7, limit=5, aggregate_deductible=10, reinstatements={"count": 1}
    )
    # Their shortfalls from the limit must sum to less than 5. Each is 0 or has density exp(y - 5).
    weights = [1, 3 * math.expm1(5), 3 * (4 * math.exp(5) + 1), 8.5 * math.exp(5) - 1]
    three = (2 * math.exp(-7)) ** 3 / 6 * math.exp(-15) * sum(weights)
    assert three < result.attachment_probability < 1.01 * three  # four claims add a little
    assert not result.diagnostics.warnings


def test_exhaustion_when_tiny_claims_abound():
    severity = {"family": "gamma", "shape": 0.2, "scale": 5}
    result = solve(0.1, severity, attachment=0, limit=2, reinstatements={"count": 1})
    claim = build(severity)
    # The chance of reaching two limits is the left limit of the tail, which is smooth.
    tails = mean_tails(lambda size: claim.limited_mean(np.minimum(size, 2)), 0.1, 1, 4, 20_000)
    assert result.exhaustion_probability == pytest.approx(3 * tails[-20] - 2 * tails[-30], rel=1e-4)
    assert not result.diagnostics.warnings


def test_a_layer_that_is_always_used_up_says_so():
    result = solve(1e5, EXPONENTIAL, attachment=1, limit=2, reinstatements={"count": 1})
    assert [result.expected_loss, result.pure_premium, result.exhaustion_probability] == pytest.approx(
        [4, 2, 1]
    )
    assert result.standard_deviation < 1e-6
    assert [notice.code for notice in result.diagnostics.warnings] == ["cover_usually_exhausted"]


def test_a_deductible_out_of_all_proportion():
    terms = {"attachment": 1, "limit": 1, "aggregate_deductible": 1e20}
    assert solve(1, EXPONENTIAL, **terms).expected_loss == 0
    with pytest.raises(AccuracyError, match="/aggregate_deductible"):
        solve(1, EXPONENTIAL, reinstatements={"count": 1}, **terms)


def test_a_layer_above_every_claim_is_free():
    result = solve(3, FINITE_MEAN["uniform"], "wang", 0.5, attachment=1.8, limit=1)
    assert (result.premium, result.rate_on_line, result.exhaustion_probability) == (0, 0, None)
    assert [notice.code for notice in result.diagnostics.warnings] == ["layer_not_reached"]


@pytest.mark.parametrize(
    ("shape", "principle", "pointer"),
    [
        (1, "expected_value", "/limit"),
        (2, "variance", "/premium/principle"),
        (1.5, "proportional_hazard", "/premium/principle"),
    ],
)
def test_infinite_premiums_are_refused_until_there_is_a_limit(shape, principle, pointer):
    with pytest.raises(IllPosedError) as refusal:
        solve(2, pareto(shape), principle, 0.5, attachment=1)
    assert refusal.value.pointer == pointer
    limited = solve(2, pareto(shape), principle, 0.5, attachment=1, limit=1e6)
    assert limited.premium > limited.pure_premium > 0


@pytest.mark.parametrize(
    "terms", [{"reinstatements": {"count": 1}}, {"limit": 1, "reinstatements": {"count": 2, "price": [1]}}]
)
def test_impossible_reinstatements_are_refused(terms):
    with pytest.raises(ValidationError, match="reinstat"):
        solve(2, EXPONENTIAL, attachment=1, **terms)


@given(
    st.sampled_from(sorted(FINITE_MEAN)),
    st.floats(-2, 3),
    st.sampled_from(PRINCIPLES),
    st.sampled_from([1e-6, 1e6]),
)
def test_the_money_unit_does_not_matter(name, log_rate, principle, unit):
    def price(factor):
        terms = {"attachment": 0.7 * factor, "limit": 1.5 * factor, "reinstatements": {"count": 2}}
        loading = 0.2 / (factor if principle == "variance" else 1)
        return solve(10**log_rate, in_unit(FINITE_MEAN[name], factor), principle, loading, **terms)

    plain, scaled = price(1), price(unit)
    assert scaled.rate_on_line == pytest.approx(plain.rate_on_line, rel=1e-4)
    assert scaled.exhaustion_probability == pytest.approx(plain.exhaustion_probability, rel=1e-4, abs=1e-12)
    assert plain.pure_premium <= min(plain.premium, plain.expected_loss)


def test_a_limited_stop_loss_is_the_difference_of_two_unlimited_ones():
    total = GammaTotal(1, 3)
    result = solve(3, EXPONENTIAL, attachment=0, aggregate_deductible=4, aggregate_limit=2)
    assert result.expected_loss == pytest.approx(total.stop_loss(4) - total.stop_loss(6), rel=1e-4)
    assert result.rate_on_line is None


def test_an_aggregate_limit_bounds_an_infinite_mean():
    once = solve(3, pareto(0.8), attachment=2, limit=5, reinstatements={"count": 0})
    limited = solve(3, pareto(0.8), attachment=2, aggregate_limit=5)
    assert (
        limited.expected_loss,
        limited.standard_deviation,
        limited.exhaustion_probability,
    ) == pytest.approx((once.expected_loss, once.standard_deviation, once.exhaustion_probability))


@pytest.mark.parametrize(("aggregate_limit", "cover"), [(3, 3), (100, 6)])
def test_the_lower_annual_cover_counts(aggregate_limit, cover):
    terms = {"attachment": 1, "limit": 2, "reinstatements": {"count": 2}, "loading": 0.2}
    result = solve(3, {"family": "constant", "value": 9}, aggregate_limit=aggregate_limit, **terms)
    paid, chances = np.minimum(2 * np.arange(60), cover), stats.poisson(3).pmf(np.arange(60))
    assert result.expected_total_premium == pytest.approx(1.2 * paid @ chances)
    assert result.premium == pytest.approx(1.2 * paid @ chances / (1 + np.minimum(paid, 4) @ chances / 2))


@pytest.mark.parametrize("attachment", [1e6, 2e6, 4e6])
def test_a_remote_layer_with_an_aggregate_deductible_is_worth_nothing(attachment):
    severity = {"family": "gamma", "mean": 20_000, "cv": 1.5}
    result = solve(2500, severity, attachment=attachment, limit=2e6, aggregate_deductible=2e6)
    assert result.premium < 1e-12 and result.diagnostics.error_estimate <= 1e-4


OBSERVED = {"family": "empirical", "losses": [1, 2, 10]}


@pytest.mark.parametrize(
    ("severity", "limit", "is_free"),
    [
        (OBSERVED, 6, True),
        (OBSERVED, None, True),
        (OBSERVED, 5, False),
        (OBSERVED | {"limit": 50}, 6, True),
        (OBSERVED | {"limit": 10}, 6, False),
        (
            {
                "family": "mixture",
                "components": [OBSERVED, {"family": "constant", "value": 3}],
                "weights": [1, 1],
            },
            6,
            True,
        ),
        (
            {
                "family": "mixture",
                "components": [OBSERVED, {"family": "exponential", "mean": 3}],
                "weights": [1, 1],
            },
            None,
            False,
        ),
        ({"family": "uniform", "min": 0, "max": 10}, 6, False),
    ],
)
def test_cover_above_the_largest_observed_loss_is_warned_of(severity, limit, is_free):
    warnings = solve(3, severity, attachment=5, limit=limit).diagnostics.warnings
    assert ("free_cover" in [notice.code for notice in warnings]) == is_free
