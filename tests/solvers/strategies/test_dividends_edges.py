"""The closed forms, the edge cases, the limits, and what must hold for any request."""

import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from solvers.deadline import Deadline
from solvers.errors import AccuracyError, CedentError, DeadlineError, IllPosedError
from solvers.strategies.dividends import march
from tests.severities import FINITE_MEAN, in_unit
from tests.solvers.strategies.dividends_truth import Terms, answer, problem, values

EXPONENTIAL = FINITE_MEAN["exponential"]
HALF = {"family": "exponential", "mean": 0.5}
PAPER = problem(HALF, 1, 2, 5**0.5, "gain", payout_efficiency=0.8, method="closed_form")


def codes(result):
    return [warning.code for warning in result.diagnostics.warnings]


def powers(least, most):
    return st.floats(least, most).map(lambda power: 10.0**power)


@pytest.mark.parametrize("reinsurance", [True, False])
@pytest.mark.parametrize("volatility", [0.1, 2, 30])
def test_without_catastrophes_the_formula_solves_the_equation(volatility, reinsurance):
    request = {"drift": 2, "volatility": volatility, "discount_rate": 0.05, "reinsurance": reinsurance}
    barrier = answer(request).barrier
    surplus = barrier * np.array([0.05, 0.2, 0.5])
    step = 1e-3 * surplus
    before, value, after = (values(request, surplus + shift) for shift in (-step, 0, step))
    share = np.array(answer(request, surplus).grid.retention)
    slope, curvature = (after - before) / (2 * step), (after - 2 * value + before) / step**2
    assert (share * volatility) ** 2 * curvature / 2 + share * 2 * slope == pytest.approx(
        0.05 * value, rel=0.01
    )
    assert values(request, [0, barrier]) == pytest.approx([0, 2 / 0.05], rel=1e-12)
    assert answer(request | {"method": "closed_form"}) == answer(request)


def test_the_printed_formulas_come_with_their_gap():
    printed = answer(PAPER, at=[1])
    assert (printed.barrier, printed.full_retention_surplus) == pytest.approx((6.7331, 2.2030), abs=1e-4)
    assert printed.grid.value == pytest.approx([25.2136], abs=1e-4)
    (warning,) = printed.diagnostics.warnings
    assert warning.code == "closed_form_not_optimal"
    assert "6.699" in warning.message


@pytest.mark.parametrize(
    ("change", "jumps", "pointer"),
    [
        ({}, {"direction": "loss"}, "/catastrophes/direction"),
        ({"reinsurance": False}, {}, "/reinsurance"),
        ({"volatility": 0}, {}, "/volatility"),
        ({}, {"scale": 2.1}, "/catastrophes/scale"),
        ({}, {"severity": FINITE_MEAN["lognormal"], "scale": 0.5}, "/catastrophes/severity"),
        (
            {"method": "hjb"},
            {"severity": {"family": "pareto", "shape": 1, "scale": 1}},
            "/catastrophes/severity",
        ),
    ],
)
def test_refusals_name_the_field(change, jumps, pointer):
    with pytest.raises(IllPosedError) as refusal:
        answer(PAPER | change | {"catastrophes": PAPER["catastrophes"] | jumps})
    assert refusal.value.pointer == pointer


@pytest.mark.parametrize(
    "change", [{"discount_rate": 0}, {"volatility": -1}, {"payout_efficiency": 1.1}, {"grid": {"at": [-1]}}]
)
def test_the_schema_refuses_what_is_outside_the_model(change):
    with pytest.raises(ValidationError):
        answer(PAPER | change)


@pytest.mark.parametrize(
    ("request_", "at_zero", "code"),
    [
        ({"drift": 0, "volatility": 1, "discount_rate": 0.05}, 0, "pay_out_and_close"),
        (problem(EXPONENTIAL, 2, -0.1, 1, "gain"), 0, "pay_out_and_close"),
        (problem(EXPONENTIAL, 2, -2, 0), 0, "pay_out_and_close"),
        ({"drift": 2, "volatility": 0, "discount_rate": 0.05}, 40, "no_risk"),
        (problem(EXPONENTIAL, 2, 2, 0, "gain"), 40, "no_risk"),
    ],
)
def test_everything_is_paid_at_once(request_, at_zero, code):
    result = answer(request_ | {"payout_efficiency": 0.5}, at=[0, 4])
    assert result.barrier == 0
    assert result.grid.value == pytest.approx([at_zero / 2, at_zero / 2 + 2])
    assert codes(result) == [code]


@pytest.mark.parametrize("nothing", [{"rate": 0}, {"scale": 0}])
def test_catastrophes_of_no_rate_or_size_are_none(nothing):
    assert answer(PAPER | {"catastrophes": PAPER["catastrophes"] | nothing}) == answer(
        PAPER | {"catastrophes": None}
    )


def test_the_grid_only_says_where_to_report():
    request = problem(EXPONENTIAL, 2, 1, 0.5)
    whole = answer(request)
    assert whole.barrier < whole.grid.surplus[-1] < 2 * whole.barrier
    picked = answer(request, [whole.grid.surplus[index] for index in (90, 3, 90)] + [1e100])
    assert picked.grid.value[:3] == [whole.grid.value[index] for index in (90, 3, 90)]
    assert picked.diagnostics == whole.diagnostics


def test_out_of_work_it_warns_and_then_refuses(monkeypatch):
    request = PAPER | {"method": "hjb"}
    monkeypatch.setattr(march, "MOST_NODES", 600)
    assert codes(answer(request)) == ["accuracy_not_reached"]
    monkeypatch.setattr(march, "MOST_WORK", 1e4)
    with pytest.raises(AccuracyError, match="limits on time and memory"):
        answer(request)


def test_it_stops_at_the_deadline():
    deadline = Deadline(60)
    with deadline.running():
        deadline.cancel()
        with pytest.raises(DeadlineError):
            answer(problem(EXPONENTIAL, 2, 1, 0.5))


books = st.builds(
    lambda family, rate, loading, noise, direction, discount_rate: problem(
        FINITE_MEAN[family], rate, loading * rate, noise * rate**0.5, direction, discount_rate=discount_rate
    ),
    st.sampled_from(sorted(FINITE_MEAN)),
    powers(-2, 4),
    powers(-1.5, 0.5) | st.floats(-0.3, 0),
    st.just(0.0) | powers(-4, 2),
    st.sampled_from(["loss", "gain"]),
    st.floats(0.02, 0.2),
)


@settings(max_examples=settings().max_examples // 2)
@given(books, st.floats(0.1, 1))
def test_the_value_lies_within_its_bounds_and_climbs_at_least_like_the_payout(request, efficiency):
    request = request | {"payout_efficiency": efficiency}
    result = answer(request)
    surplus, value = np.array(result.grid.surplus), np.array(result.grid.value)
    rounding = 1e-12 * value[-1]
    assert (np.diff(value) >= efficiency * np.diff(surplus) * (1 - 1e-4) - rounding).all()
    income = max(request["drift"], Terms(request).steady, 0)
    assert (value <= efficiency * (surplus + income / request["discount_rate"]) * (1 + 1e-4)).all()
    unreinsured = values(request | {"reinsurance": False}, surplus)
    assert (value >= unreinsured * (1 - 2e-4)).all()
    assert (unreinsured >= efficiency * surplus * (1 - 1e-4)).all()
    assert "accuracy_not_reached" not in codes(result)


@settings(max_examples=settings().max_examples // 2)
@given(books, st.sampled_from([1e-6, 1e6, 1e40]))
def test_the_money_unit_does_not_matter(request, unit):
    result = answer(request)
    jumps = request["catastrophes"] | {"severity": in_unit(request["catastrophes"]["severity"], unit)}
    money = {
        "drift": request["drift"] * unit,
        "volatility": request["volatility"] * unit,
        "catastrophes": jumps,
    }
    scaled = answer(request | money, unit * np.array(result.grid.surplus))
    assert np.array(scaled.grid.value) / unit == pytest.approx(result.grid.value, rel=1e-4)
    assert scaled.barrier / unit == pytest.approx(result.barrier, rel=3e-3)


@given(powers(-100, 100), st.just(0.0) | powers(-100, 100), powers(-30, 12), st.booleans(), st.booleans())
def test_absurd_scales_give_a_sound_answer_or_a_refusal(drift, volatility, rate, gains, reinsurance):
    request = problem(
        EXPONENTIAL, rate, drift, volatility, "gain" if gains else "loss", reinsurance=reinsurance
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(march, "MOST_WORK", 2e6)
        try:
            result = answer(request)
        except CedentError:
            return
    surplus, value = np.array(result.grid.surplus), np.array(result.grid.value)
    margin = 1 + 2 * result.diagnostics.error_estimate + 1e-9
    assert (surplus <= value * margin).all()
    assert (value <= (surplus + (drift + rate) / 0.05) * margin).all()


def test_the_manuals_table_of_the_papers_examples():
    page = (Path(__file__).parents[3] / "docs/reference/dividends.md").read_text()
    rows = re.findall(r"\| ([^|]*) \|((?: [\d.]+ / [\d.]+ \|){4})", page)
    assert len(rows) == 11
    for change, cells in rows:
        terms = {"drift": 2, "variance": 5, "rate": 1, "mean": 1, "scale": 0.5}
        terms |= {name: float(number) for name, number in re.findall(r"`(\w+)` ([\d.]+)", change)}
        severity = {"family": "exponential", "mean": terms["mean"] * terms["scale"]}
        request = PAPER | problem(severity, terms["rate"], terms["drift"], terms["variance"] ** 0.5, "gain")
        shown = np.array(re.findall(r"[\d.]+", cells), dtype=float).reshape(4, 2).T
        for method, figures in zip(("closed_form", "hjb"), shown, strict=True):
            result = answer(request | {"method": method}, at=[1, 4])
            found = (
                result.barrier,
                result.grid.retention[0],
                result.grid.value[1],
                result.full_retention_surplus,
            )
            assert found == pytest.approx(figures, rel=1e-3, abs=1e-3)
