import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ConfigDict

from schemas.claims.as_if import AsIfTerms
from schemas.pricing.experience import ExperienceRequest
from schemas.pricing.layer import LayerRequest
from service.http.problems import Refusal
from service.http.validation import validate
from solvers.errors import IllPosedError
from solvers.operations import examples_of
from solvers.pricing.experience import solve_experience
from solvers.pricing.layer import solve_layer

EXAMPLE = examples_of(ExperienceRequest)[0]
YEARS = range(2018, 2026)


class TextTerms(AsIfTerms):
    model_config = ConfigDict(strict=False)


def solve(**changes):
    return solve_experience(validate(ExperienceRequest, EXAMPLE | changes))


def codes(result):
    return [notice.code for notice in result.diagnostics.warnings]


def test_a_record_worked_by_hand():
    """Claims double from 2020 to 2021, and 2021 is half reported. The years count as 1/2 + 1/2."""
    layer = {"attachment": 10, "limit": 10, "aggregate_deductible": 2, "aggregate_limit": 25, "share": 0.5}
    result = solve(
        losses=[{"year": 2020, "amount": 8}, {"year": 2020, "amount": 30}, {"year": 2021, "amount": 14}],
        threshold=5,
        inflation=1,
        target_year=2021,
        exposure={2020: 50, 2021: 100},
        target_exposure=100,
        count_development={2021: 2},
        layers=[layer | {"reinstatements": {"count": 2, "price": [1, 0.5]}}],
    )
    assert (result.as_if.threshold, result.as_if.years, result.claims.rate) == (10, 1, 3)
    years = result.layers[0].by_year
    assert years.reported == [16 / 2, 4 / 2]
    assert years.ultimate == [32 / 2, (4 + 20 / 2) / 2]
    assert years.ceded == [25 / 2, 12 / 2]
    assert years.reinstatement_premium == pytest.approx([1.5, 1.1])
    cost = (25 + 2 * 12) / 3 / 2
    assert result.layers[0].burning_cost == pytest.approx(cost)
    assert result.layers[0].burning_premium == pytest.approx(cost / (1 + (1.5 + 2 * 1.1) / 3))


@settings(max_examples=20)
@given(
    losses=st.lists(
        st.fixed_dictionaries({"year": st.sampled_from(YEARS), "amount": st.floats(7.2e5, 1e7)}), min_size=1
    ),
    middle=st.floats(1.1e6, 5e6),
)
def test_without_annual_terms_layers_add_up_and_burn_as_modelled(losses, middle):
    layers = [{"attachment": 1e6, "limit": middle - 1e6}, {"attachment": middle}, {"attachment": 1e6}]
    result = solve(losses=losses, layers=layers)
    lower, upper, whole = (layer.burning_cost for layer in result.layers)
    assert lower + upper == pytest.approx(whole)
    assert [layer.expected_loss for layer in result.layers] == pytest.approx([lower, upper, whole], abs=1e-3)
    assert solve(losses=losses[::-1], layers=layers) == result


def test_the_returned_claims_give_the_same_price_elsewhere():
    result = solve(variance_to_mean=2)
    request = EXAMPLE["layers"][1] | {"claims": result.claims, "variance_to_mean": 2}
    alone = solve_layer(LayerRequest.model_validate(request))
    assert (alone.premium, alone.claim_size) == (result.layers[1].premium, result.claim_size)


def test_a_geometric_index_is_inflation():
    index = {year: 7 * 1.04 ** (year - 2000) for year in range(2010, 2030)}
    by_index, by_rate = solve(inflation=None, inflation_index=index), solve()
    assert by_index.as_if.threshold == pytest.approx(by_rate.as_if.threshold)
    assert by_index.claims.severity.losses == pytest.approx(by_rate.claims.severity.losses)


def test_exposure_changes_the_rate_and_no_size():
    doubled, plain = solve(target_exposure=2 * EXAMPLE["target_exposure"]), solve()
    assert doubled.claims.rate == pytest.approx(2 * plain.claims.rate)
    assert doubled.claims.severity == plain.claims.severity


def test_neutral_terms_give_the_plain_yearly_mean():
    ones = dict.fromkeys(YEARS, 1)
    result = solve(
        inflation=0,
        exposure=ones,
        target_exposure=1,
        amount_development=ones,
        count_development=ones,
        layers=[{"attachment": 1e6}],
    )
    amounts = np.sort([loss["amount"] for loss in EXAMPLE["losses"]])
    assert result.claims.severity.losses == amounts.tolist()
    assert result.layers[0].burning_cost == pytest.approx(np.maximum(amounts - 1e6, 0).sum() / len(YEARS))


def test_the_moving_threshold_keeps_a_pareto_tail():
    """Claims of shape 1.5 in target money, listed above a threshold that never moved."""
    rng, years = np.random.default_rng(3), np.repeat(np.arange(2015, 2025), 4000)
    amounts = (1 + rng.pareto(1.5, years.size)) / 1.05 ** (2025 - years)
    result = solve(
        losses=[{"year": int(y), "amount": float(x)} for y, x in zip(years, amounts, strict=True) if x >= 1],
        threshold=1,
        inflation=0.05,
        target_year=2025,
        exposure=dict.fromkeys(range(2015, 2025), 1),
        target_exposure=1,
        count_development=None,
        layers=[{"attachment": 2, "limit": 8}],
    )
    logs = np.log(np.array(result.claims.severity.losses) / result.as_if.threshold)
    assert 1 / logs.mean() == pytest.approx(1.5, rel=0.03)
    assert result.layers[0].burning_cost == pytest.approx(4000 * 2 * (2**-0.5 - 10**-0.5), rel=0.03)


def test_a_claim_on_the_threshold_counts_and_zeros_and_other_years_do_not():
    losses = [{"year": 2018, "amount": 500_000}, {"year": 2019, "amount": 0}, {"year": 2001, "amount": 9e6}]
    result = solve(losses=losses)
    assert result.claims.severity.losses == [result.as_if.threshold]
    assert "outside_years" in codes(result)


def test_no_claims_is_an_answer():
    result = solve(losses=[], threshold=None, layers=[{"attachment": 0}])
    assert (result.claims, result.claim_size, codes(result)) == (None, None, ["layer_not_reached"])
    assert result.layers[0].burning_cost == result.layers[0].premium == 0


def test_what_the_listing_cannot_show_is_warned_of():
    low = [{"attachment": 600_000, "limit": 100_000}]
    assert codes(solve(threshold=None, layers=low)) == ["threshold_suspected"]
    assert codes(solve(threshold=0, layers=low)) == []
    assert codes(solve(layers=[{"attachment": 2e6, "limit": 2e7}])) == ["free_cover"]


def test_an_attachment_under_the_as_if_threshold_names_the_years_to_drop():
    with pytest.raises(IllPosedError, match="drop 2018 to 2020 from") as caught:
        solve(layers=[{"attachment": 1e6}, {"attachment": 650_000}])
    assert caught.value.pointer == "/layers/1/attachment"
    assert caught.value.details == {"as_if_threshold": pytest.approx(500_000 * 1.04**9)}
    exposure = {year: volume for year, volume in EXAMPLE["exposure"].items() if year > "2020"}
    assert solve(exposure=exposure, layers=[{"attachment": 650_000}]).layers[0].burning_cost > 0


@pytest.mark.parametrize(
    ("changes", "pointer", "words"),
    [
        ({"inflation": None, "inflation_index": dict.fromkeys(YEARS, 1)}, "/inflation_index", "lacks 2027"),
        ({"amount_development": {2023: 1.1, 2025: 1.3}}, "/amount_development", "lacks 2024"),
        ({"target_exposure": 0.001}, "/target_exposure", "same unit"),
    ],
)
def test_terms_that_do_not_fit_the_record_name_the_year(changes, pointer, words):
    with pytest.raises(IllPosedError, match=words) as caught:
        solve(**changes)
    assert caught.value.pointer == pointer


@pytest.mark.parametrize(
    ("model", "terms", "pointer"),
    [
        (AsIfTerms, {"inflation": 0.05}, "/target_year"),
        (AsIfTerms, {"inflation": 0.05, "inflation_index": {"2020": 1}}, "/inflation_index"),
        (AsIfTerms, {"count_development": {"2020": 1.5}}, "/exposure"),
        (AsIfTerms, {"count_development": {"2020": 0.9}}, "/count_development/2020"),
        (AsIfTerms, {"exposure": {"2020": 1}}, "/target_exposure"),
        (AsIfTerms, {"exposure": {"2020": True}}, "/exposure/2020"),
        (AsIfTerms, {"exposure": {"20": 1}}, "/exposure"),
        (AsIfTerms, {"amount_development": "2020:1"}, "/amount_development"),
        (TextTerms, {"amount_development": "2020:1,2020:2"}, "/amount_development"),
        (TextTerms, {"amount_development": "2020:1,5"}, "/amount_development"),
        (TextTerms, {"amount_development": "2020:nan"}, "/amount_development"),
    ],
)
def test_bad_terms_name_the_field(model, terms, pointer):
    with pytest.raises(Refusal) as caught:
        validate(model, terms)
    assert caught.value.faults[0][0] == pointer


def test_values_by_year_read_alike_from_text():
    terms = validate(TextTerms, {"amount_development": "2024: 1.3, 2023:1.1"})
    assert terms.amount_development == {"2023": 1.1, "2024": 1.3}
