import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from schemas.pricing.exposure import ExposureRequest
from schemas.pricing.layer import LayerRequest
from service.http.problems import Refusal
from service.http.validation import validate
from solvers.errors import IllPosedError
from solvers.operations import examples_of
from solvers.pricing.exposure import solve_exposure
from solvers.pricing.layer import solve_layer
from tests.severities import FINITE_MEAN

PROPERTY, CASUALTY = examples_of(ExposureRequest)
MIXED = PROPERTY | {"bands": PROPERTY["bands"] + CASUALTY["bands"], "severity": CASUALTY["severity"]}
PARETO = {"family": "pareto1", "shape": 1.0, "min": 1.0}

bands = st.fixed_dictionaries(
    {"premium": st.floats(1e5, 1e8)},
    optional={"sum_insured": st.floats(1e5, 1e8), "limit": st.floats(1e5, 1e8)},
)


def solve(request, **changes):
    return solve_exposure(validate(ExposureRequest, request | changes))


@settings(max_examples=15)
@given(bands=st.lists(bands, min_size=1, max_size=5), middle=st.floats(1e4, 1e7), c=st.floats(0, 6))
def test_layers_from_the_ground_up_share_out_the_expected_loss(bands, middle, c):
    layers = [{"attachment": 0, "limit": middle}, {"attachment": middle}, {"attachment": 0}]
    lower, upper, whole = solve(MIXED, bands=bands, curve={"c": c}, layers=layers).layers
    assert whole.exposure_rate == pytest.approx(MIXED["loss_ratio"])
    assert lower.expected_loss + upper.expected_loss == pytest.approx(whole.expected_loss)
    for layer in (lower, upper, whole):
        assert sum(layer.band_losses) == pytest.approx(layer.expected_loss, abs=1e-3)


def test_the_returned_claims_give_the_same_price_elsewhere():
    result = solve(MIXED)
    alone = solve_layer(LayerRequest.model_validate(MIXED["layers"][0] | {"claims": result.claims}))
    assert alone.premium == pytest.approx(result.layers[0].premium, rel=1e-9)


def test_splitting_a_band_or_adding_an_empty_one_changes_nothing():
    *others, last = PROPERTY["bands"]
    half = last | {"premium": last["premium"] / 2}
    split, whole = solve(PROPERTY, bands=[*others, half, half, last | {"premium": 0}]), solve(PROPERTY)
    assert [each.premium for each in split.layers] == pytest.approx([each.premium for each in whole.layers])
    assert len(split.claims.severity.components) == len(others) + 2
    assert split.bands.rate[-1] == split.layers[0].band_losses[-1] == 0


def test_the_rate_comes_after_the_lower_cap():
    """E min(X, L) is 1 + ln L for this Pareto."""
    limits = [{"limit": 2.718281828459045, "premium": 100}, {"limit": 1e9, "premium": 100}]
    result = solve(CASUALTY, bands=limits, severity=PARETO | {"limit": 20.085536923187668}, loss_ratio=0.8)
    assert result.bands.mean_claim == pytest.approx([2, 4])
    assert result.bands.rate == pytest.approx([40, 20])


def test_a_thin_layer_under_a_vast_tail_keeps_its_digits():
    severity = {"family": "lognormal", "meanlog": 0, "sdlog": 8}
    result = solve(
        CASUALTY, bands=[{"premium": 1e15}], severity=severity, layers=[{"attachment": 1, "limit": 1}]
    )
    assert result.layers[0].band_losses == pytest.approx([result.layers[0].expected_loss], rel=1e-8)


@pytest.mark.parametrize(
    ("changes", "pointer"),
    [
        ({"bands": [{"premium": 1, "curve": {"c": 2}}]}, "/bands/0/curve"),
        ({"bands": [{"premium": 1, "sum_insured": 5, "severity": PARETO}]}, "/bands/0/severity"),
        ({"bands": [{"premium": 0}]}, "/bands"),
        ({"curve": None}, "/bands/2/curve"),
        ({"severity": None}, "/bands/5/severity"),
        ({"loss_ratio": None}, "/bands/0/loss_ratio"),
        ({"loss_ratio": 55}, "/loss_ratio"),
    ],
)
def test_an_incomplete_profile_names_the_band(changes, pointer):
    with pytest.raises(Refusal) as caught:
        solve(MIXED, **changes)
    assert caught.value.faults[0][0] == pointer


@pytest.mark.parametrize(
    ("changes", "pointer"),
    [
        ({"bands": [{"premium": 1, "limit": 9}, {"premium": 1}], "severity": PARETO}, "/bands/1/limit"),
        ({"bands": [{"premium": 1}] * 51, "severity": FINITE_MEAN["mixture"]}, "/bands/50"),
        ({"bands": [{"premium": 1e30}]}, "/bands"),
        ({"severity": {"family": "constant", "value": 1, "above": 2}}, "/severity/above"),
    ],
)
def test_an_impossible_profile_names_the_band(changes, pointer):
    with pytest.raises(IllPosedError) as caught:
        solve(CASUALTY, **changes)
    assert caught.value.pointer == pointer
