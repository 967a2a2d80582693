import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from schemas.pricing.tower import TowerRequest
from schemas.risk.aggregate import AggregateRequest
from schemas.risk.book import BookRequest
from service.http.problems import Refusal
from service.http.validation import validate
from solvers.errors import IllPosedError
from solvers.pricing.tower import solve_tower
from solvers.risk.aggregate import solve_aggregate
from solvers.risk.book import solve_book
from tests.severities import FINITE_MEAN, in_unit
from tests.solvers.plain_years import book_years

OBSERVED = {"family": "empirical", "losses": [0.5, 0.5, 1, 1.5, 2, 2.5, 4, 7, 12]}
HEAVY = {"family": "pareto", "shape": 1.5, "scale": 1}
FIRE = {
    "name": "fire",
    "premium": 22,
    "expenses": 3,
    "claims": {"rate": 3, "severity": {"family": "lognormal", "mean": 2, "cv": 1.5, "limit": 30}},
    "attritional": {"family": "gamma", "mean": 10, "cv": 0.15},
}
MARINE = {"name": "marine", "premium": 9, "claims": {"rate": 2, "severity": OBSERVED}, "variance_to_mean": 2}
MOTOR = {"name": "motor", "premium": 33, "attritional": {"family": "lognormal", "mean": 30, "cv": 0.1}}
REINSTATED = {"attachment": 3, "limit": 6, "premium": 1.2, "reinstatements": {"count": 2, "price": [1, 0.5]}}


def solve(*lines, **fields):
    return solve_book(BookRequest.model_validate({"lines": list(lines), **fields}))


def codes(result):
    return {notice.code for notice in result.diagnostics.warnings} - {"simulated"}


def tails(side):
    return [*side.var, *side.tvar]


@pytest.mark.parametrize(
    ("severity", "rate", "variance_to_mean"),
    [
        (FINITE_MEAN["lognormal"], 1e4, 1),
        (FINITE_MEAN["pareto"], 1e9, 1e6),
        (FINITE_MEAN["event table"], 0.5, 2),
        (OBSERVED, 300, 1),
        (HEAVY, 40, 1),
    ],
)
def test_one_line_is_the_aggregate(severity, rate, variance_to_mean):
    counted = {"claims": {"rate": rate, "severity": severity}, "variance_to_mean": variance_to_mean}
    exact = solve_aggregate(AggregateRequest.model_validate(counted))
    result = solve({"name": "all", "premium": 1, **counted})
    assert result.diagnostics.error_estimate <= 0.01
    assert result.gross.mean == pytest.approx(exact.mean, rel=1e-9)
    deviation = exact.standard_deviation
    assert result.gross.standard_deviation == (deviation and pytest.approx(deviation, rel=0.01))
    assert tails(result.gross) == pytest.approx(tails(exact), rel=0.01)
    assert result.gross.capital == pytest.approx(exact.tvar[1] - exact.mean, rel=0.01)
    assert result.net == result.gross
    assert result.lines[0].standalone_capital == pytest.approx(result.lines[0].allocated_capital)


def test_one_line_with_free_reinstatements_is_the_tower():
    layers = [
        {"attachment": 2, "limit": 3, "aggregate_deductible": 1, "reinstatements": {"count": 1, "price": 0}},
        {"attachment": 5, "aggregate_limit": 12, "share": 0.7},
    ]
    tower = solve_tower(TowerRequest.model_validate({"claims": FIRE["claims"], "layers": layers}))
    result = solve({"name": "fire", "premium": 9, "claims": FIRE["claims"], "layers": layers})
    assert (result.net.mean, result.ceded.mean) == pytest.approx((tower.net.mean, tower.ceded.mean))
    assert tails(result.net) == pytest.approx(tails(tower.net), rel=0.01)
    assert result.cost == 0


def test_a_book_matches_plain_simulation():
    lines = [
        FIRE | {"layers": [REINSTATED], "quota_share": {"share": 0.25, "commission": 0.2}},
        MARINE | {"layers": [{"attachment": 2, "limit": 5, "aggregate_deductible": 2, "share": 0.6}]},
        MOTOR,
    ]
    fields = {
        "correlation": [[1, 0.5, -0.2], [0.5, 1, 0.1], [-0.2, 0.1, 1]],
        "degrees_of_freedom": 4,
        "stop_loss": {"attachment": 56, "limit": 10, "share": 0.5, "premium": 0.4},
        "capital_level": 0.95,
    }
    results = np.array([25.0, -20, 0, 8])
    result = solve(*lines, **fields, levels=[0.5, 0.95], grid={"at": results.tolist()})
    gross, nets, net = book_years({"lines": lines, **fields}, 400_000)

    for side, losses, cdf in (
        (result.gross, gross, result.grid.gross_cdf),
        (result.net, net, result.grid.net_cdf),
    ):
        worst = np.sort(losses)[-20_000:]
        assert (side.mean, side.standard_deviation) == pytest.approx((losses.mean(), losses.std()), rel=0.01)
        assert side.var == pytest.approx(np.quantile(losses, [0.5, 0.95]), rel=0.005)
        assert side.capital == pytest.approx(worst.mean() - losses.mean(), rel=0.015)
        outcomes = side.expected_profit + losses.mean() - losses
        assert cdf == pytest.approx((outcomes[:, None] <= results).mean(axis=0), abs=0.01)
        assert side.loss_probability == pytest.approx(cdf[2])
    assert result.ceded.tvar[1] == pytest.approx(np.sort(gross - net)[-20_000:].mean(), rel=0.02)

    excesses = nets[:, np.argsort(nets.sum(axis=0))[-20_000:]].mean(axis=1) - nets.mean(axis=1)
    allocated = [line.allocated_capital for line in result.lines]
    assert np.divide(allocated, result.net.capital) == pytest.approx(excesses / excesses.sum(), abs=0.01)
    assert sum(allocated) == pytest.approx(result.net.capital)
    alone = np.sort(nets)[:, -20_000:].mean(axis=1) - nets.mean(axis=1)
    assert [line.standalone_capital for line in result.lines] == pytest.approx(alone, rel=0.015)


def test_a_treaty_is_worth_the_difference_that_it_makes():
    treaties = {"layers": [REINSTATED], "quota_share": {"share": 0.3, "commission": 0.1}}
    cover = {"attachment": 45, "limit": 15, "premium": {"principle": "standard_deviation", "loading": 0.3}}
    whole = solve(FIRE | treaties, MOTOR, stop_loss=cover)
    without = [
        solve(FIRE | treaties | {"layers": []}, MOTOR, stop_loss=cover),
        solve(FIRE | treaties | {"quota_share": None}, MOTOR, stop_loss=cover),
        solve(FIRE | treaties, MOTOR),
    ]
    assert [treaty.kind for treaty in whole.treaties] == ["layer", "quota_share", "stop_loss"]
    for treaty, other in zip(whole.treaties, without, strict=True):
        assert treaty.cost == pytest.approx(whole.cost - other.cost, abs=0.01)
        assert treaty.capital_saved == pytest.approx(
            other.net.capital - whole.net.capital, abs=0.01 * other.net.capital
        )


def test_the_money_unit_scales_the_answer():
    def book(unit):
        line = {
            "name": "fire",
            "premium": 9 * unit,
            "claims": {"rate": 30, "severity": in_unit(FINITE_MEAN["lognormal"], unit)},
            "layers": [{"attachment": 2 * unit, "limit": 5 * unit, "premium": 3 * unit}],
        }
        return solve(line, line | {"name": "other", "layers": []}, correlation=0.4)

    small, large = book(1), book(1e6)
    amounts = [
        [*tails(each.net), each.net.capital, each.cost, each.treaties[0].capital_saved]
        for each in (small, large)
    ]
    assert np.divide(amounts[1], 1e6) == pytest.approx(amounts[0], rel=1e-6)


@settings(max_examples=4)
@given(st.floats(-0.5, 1), st.floats(0, 1), st.sampled_from([None, 3.0]))
def test_allocations_add_up_and_none_exceeds_the_line_alone(correlation, share, degrees):
    ceding = MOTOR | {"quota_share": {"share": share}}
    result = solve(FIRE, MARINE, ceding, correlation=correlation, degrees_of_freedom=degrees)
    assert sum(line.allocated_capital for line in result.lines) == pytest.approx(result.net.capital)
    assert all(line.allocated_capital <= line.standalone_capital for line in result.lines)
    assert sum(line.expected_profit for line in result.lines) == pytest.approx(result.net.expected_profit)


@pytest.mark.parametrize("measure", ["tvar", "var"])
def test_at_correlation_one_capital_adds_up(measure):
    result = solve(FIRE | {"quota_share": {"share": 0.4}}, MOTOR, correlation=1, capital_measure=measure)
    assert result.net.capital == pytest.approx(
        sum(line.standalone_capital for line in result.lines), rel=0.01
    )


@pytest.mark.parametrize(
    ("correlation", "deviations"),
    [
        (-0.5, 3**0.5),
        ([[1, -1, 1], [-1, 1, -1], [1, -1, 1]], 2),
        ([[1, 0.6, 0.8], [0.6, 1, 0], [0.8, 0, 1]], 21.2**0.5),
    ],
)
def test_singular_matrices_join_normal_lines(correlation, deviations):
    nearly_normal = [{"family": "gamma", "mean": 5000, "cv": size / 5000} for size in (1, 2, 3)]
    lines = [{"name": str(i), "premium": 1, "attritional": each} for i, each in enumerate(nearly_normal)]
    result = solve(*lines, correlation=correlation)
    assert result.gross.capital == pytest.approx(
        deviations * stats.norm.pdf(stats.norm.ppf(0.99)) / 0.01, rel=0.01
    )


def test_a_quota_share_scales_capital_and_an_unplaced_treaty_does_nothing():
    layers = [{"attachment": 5, "limit": 5, "premium": 9, "share": 0}]
    result = solve(FIRE | {"layers": layers, "quota_share": {"share": 0.3, "commission": 0.2}})
    assert result.net.capital == pytest.approx(0.7 * result.gross.capital)
    assert result.cost == pytest.approx(0.3 * (0.8 * FIRE["premium"] - result.gross.mean))
    unplaced, quota = result.treaties
    assert (unplaced.premium, unplaced.cost, unplaced.capital_saved) == (0, 0, 0)
    assert unplaced.implied_cost_of_capital is None
    assert quota.implied_cost_of_capital == pytest.approx(result.cost / (0.3 * result.gross.capital))


@pytest.mark.parametrize("principle", ["expected_value", "standard_deviation"])
def test_a_principle_without_loading_costs_nothing(principle):
    rule = {"principle": principle}
    result = solve(
        FIRE | {"layers": [REINSTATED | {"premium": rule}]}, stop_loss={"attachment": 20, "premium": rule}
    )
    assert [result.cost, *(treaty.cost for treaty in result.treaties)] == [0, 0, 0]
    assert result.net.var[1:] == result.net.tvar[1:] == pytest.approx([20, 20])
    assert codes(result) == set()


@pytest.mark.parametrize(
    ("treaties", "fields"),
    [
        ({"quota_share": {"share": 1}}, {}),
        ({"layers": [{"attachment": 0, "limit": 1.1}, {"attachment": 1.1}]}, {}),
        ({}, {"stop_loss": {"attachment": 0, "premium": {}}}),
    ],
)
def test_ceding_everything_needs_no_capital(treaties, fields):
    result = solve(
        {"name": "all", "premium": 20, "claims": {"rate": 5, "severity": HEAVY}} | treaties, **fields
    )
    assert (result.net.capital, result.net.return_on_capital, result.net.standard_deviation) == (0, None, 0)
    assert result.lines[0].return_on_capital is None
    assert result.ceded.standard_deviation is None
    assert codes(result) == {"infinite_variance"}


def test_the_default_grid_spans_both_results():
    grid = solve(FIRE | {"layers": [REINSTATED]}).grid
    assert len(grid.result) == 201
    for cdf in (grid.gross_cdf, grid.net_cdf):
        assert cdf[0] < 0.003 and cdf[-1] > 0.997 and np.all(np.diff(cdf) >= 0)


def test_a_certain_loss_has_a_certain_result():
    line = {"name": "fixed", "premium": 0.3, "attritional": {"family": "constant", "value": 0.1 + 0.2}}
    result = solve(line, grid={"at": [-0.01, 0]})
    assert (result.net.capital, result.net.loss_probability, result.grid.net_cdf) == (0, 0, [0, 1])


@pytest.mark.parametrize(
    ("line", "fields", "warned"),
    [
        (FIRE | {"layers": [{"attachment": 3, "premium": 0.1}]}, {}, {"negative_cost"}),
        (MOTOR | {"quota_share": {"share": 0.5, "commission": 0.2}}, {}, {"negative_cost"}),
        (MOTOR, {"stop_loss": {"attachment": 30, "premium": 0.1}}, {"negative_cost"}),
        (MOTOR | MARINE | {"layers": [{"attachment": 5, "limit": 10}]}, {}, {"free_cover"}),
    ],
)
def test_warnings(line, fields, warned):
    assert codes(solve(line, **fields)) == warned


def test_a_level_that_falls_between_two_losses_takes_the_lower_and_warns():
    result = solve(
        MOTOR | {"attritional": {"family": "empirical", "losses": list(range(1, 11))}}, levels=[0.9]
    )
    assert (result.gross.var, codes(result)) == ([9], {"low_accuracy"})


def test_a_stop_loss_that_needs_a_finite_variance():
    line = {"name": "storm", "premium": 9, "claims": {"rate": 2, "severity": HEAVY}}
    cover = {"attachment": 4, "premium": {"principle": "standard_deviation", "loading": 0.1}}
    with pytest.raises(IllPosedError, match="/stop_loss/premium"):
        solve(line, stop_loss=cover)
    layer, _ = solve(line | {"layers": [{"attachment": 2}]}, stop_loss=cover).treaties
    assert layer.cost is layer.implied_cost_of_capital is None


@pytest.mark.parametrize(
    ("lines", "fields", "pointer"),
    [
        ([FIRE, FIRE], {}, "/lines/1/name"),
        ([{"name": "empty", "premium": 1}], {}, "/lines/0/claims"),
        ([MOTOR | {"layers": [{"attachment": 1}]}], {}, "/lines/0/layers"),
        ([FIRE | {"layers": [{"attachment": 0}, {"attachment": 1}]}], {}, "/lines/0/layers"),
        ([FIRE | {"layers": [{"attachment": 1, "premium": -1}]}], {}, "/lines/0/layers/0/premium"),
        ([FIRE | {"attritional": HEAVY | {"shape": 1}}], {}, "/lines/0/attritional"),
        ([FIRE, MOTOR], {"correlation": [[1]]}, "/correlation"),
        ([FIRE, MOTOR], {"correlation": [[1, 0.2], [0.3, 1]]}, "/correlation/1/0"),
        ([FIRE, MOTOR], {"correlation": [[1, 0], [0, 0.9]]}, "/correlation/1/1"),
        ([FIRE, MOTOR, MARINE], {"correlation": -0.51}, "/correlation"),
        (
            [FIRE],
            {"stop_loss": {"attachment": 1, "premium": {"principle": "wang"}}},
            "/stop_loss/premium/principle",
        ),
        ([FIRE], {"levels": [0.99999]}, "/levels/0"),
    ],
)
def test_refusals_point_at_the_field(lines, fields, pointer):
    with pytest.raises((Refusal, IllPosedError)) as caught:
        solve_book(validate(BookRequest, {"lines": lines, **fields}))
    assert pointer_of(caught.value) == pointer


def pointer_of(error):
    return (
        error.pointer if isinstance(error, IllPosedError) else json.loads(error.body)["errors"][0]["pointer"]
    )
