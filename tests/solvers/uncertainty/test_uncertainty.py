"""Intervals against each draw's own answer, and predictive answers against closed forms."""

import numpy as np
import pytest
from scipy import optimize, stats

from schemas.pricing.layer import LayerRequest
from schemas.uncertainty import UncertaintyRequest
from solvers.errors import AccuracyError, IllPosedError
from solvers.operations import BY_NAME
from solvers.uncertainty import solve_uncertainty, solve_uncertainty_with
from solvers.uncertainty.answering import answer_in_turn
from tests.solvers.exact_totals import claim_count

TAKE_DRAWS = ["layer", "tower", "aggregate", "ruin", "retention", "equilibrium", "investment", "portfolio"]


def exponential(rate, mean=1.0):
    return {"rate": rate, "severity": {"family": "exponential", "mean": mean}}


def constant(rate, value=1.0):
    return {"rate": rate, "severity": {"family": "constant", "value": value}}


def pareto(rate, shape):
    return {"rate": rate, "severity": {"family": "pareto1", "shape": shape, "min": 1}}


ALL_ZERO = {"rate": 1, "severity": {"family": "empirical", "losses": [0]}}


def ask(name, request, draws, level=0.5, answer_all=answer_in_turn):
    whole = UncertaintyRequest(route=BY_NAME[name].route, request=request, draws=draws, level=level)
    return solve_uncertainty_with(whole, answer_all)


def codes(result):
    return [warning.code for warning in result.diagnostics.warnings]


def leaves(node, path=()):
    if not isinstance(node, dict | list):
        return {path: node}
    children = node.items() if isinstance(node, dict) else enumerate(node)
    return {key: leaf for step, child in children for key, leaf in leaves(child, (*path, step)).items()}


def mean_tail_meets(tails, target, stop=1e4):
    return optimize.brentq(lambda amount: np.mean([tail(amount) for tail in tails]) - target, 1e-9, stop)


def total_tail(rate, mean, variance_to_mean=1.0):
    counts = np.arange(1, 400)
    chances = claim_count(rate, variance_to_mean).pmf(counts)
    return lambda amount: chances @ stats.gamma.sf(amount, counts, scale=mean)


def ruin_tail(rate, mean, premium):
    return lambda surplus: min(rate * mean / premium * np.exp(min(rate / premium - 1 / mean, 0) * surplus), 1)


@pytest.mark.parametrize("name", TAKE_DRAWS)
def test_every_number_of_every_route_has_its_interval(name):
    request = BY_NAME[name].examples[0] | ({"surplus_grid": {"size": 3}} if name == "portfolio" else {})
    claims = request["claims"]
    draws = [claims | {"rate": claims["rate"] * factor} for factor in (1.02, 1, 0.98)]
    result = ask(name, request, draws)
    numbers = {
        path: value
        for path, value in leaves(result.estimate).items()
        if not {"diagnostics", "claim_size", "regions"} & set(path) and not isinstance(value, str | bool)
    }
    lower, median, upper = map(leaves, (result.lower, result.median, result.upper))
    assert set(lower) == set(median) == set(upper) == set(numbers)
    for path, value in numbers.items():
        if None not in (value, lower[path], upper[path]) and "error_estimate" not in path:
            slack = 2e-4 * abs(value) + 1e-12
            assert lower[path] <= median[path] <= upper[path], path
            assert lower[path] - slack <= value <= upper[path] + slack, path
    if "grid" in result.estimate:
        axis, points = next(iter(result.estimate["grid"].items()))
        assert result.lower["grid"][axis] == points == result.upper["grid"][axis]
    assert lower != upper
    assert ("loadings_held" in codes(result)) == (BY_NAME[name].group == "strategies")
    assert (result.predictive is not None) == (name in ("layer", "aggregate", "ruin"))


@pytest.mark.parametrize(
    ("count", "refused", "level", "ends"),
    [
        (19, 0, 0.9, (1, 19)),
        (39, 0, 0.9, (2, 38)),
        (38, 1, 0.9, (1, 38)),
        (37, 2, 0.9, None),
        (4, 0, 0.9, (1, 4)),
    ],
)
def test_ends_are_order_statistics_that_refusals_push_outwards(count, refused, level, ends):
    draws = [constant(rate) for rate in range(count, 0, -1)] + [ALL_ZERO] * refused
    result = ask("layer", {"claims": constant(1), "attachment": 0}, draws, level)
    found = result.lower and (result.lower["expected_loss"], result.upper["expected_loss"])
    assert found == (ends and pytest.approx(ends))
    assert result.median["expected_loss"] == pytest.approx((count + 1) // 2)
    assert [(draw.index, draw.code) for draw in result.refused] == [
        (count + i, "ill_posed") for i in range(refused)
    ]
    assert codes(result) == ["draws_refused"] * bool(refused) + ["few_draws"] * (count < 19)


@pytest.mark.parametrize("unit", [1, 1e6])
@pytest.mark.parametrize("refused", [0, 1])
def test_predictive_var_inverts_the_mean_distribution(unit, refused):
    books, levels = [(8, 1), (10, 0.5), (0.5, 40), (30, 1)], [0.01, 0.5, 0.79, 0.8, 0.995, 0.9999]
    request = {"claims": exponential(10, unit), "levels": levels, "variance_to_mean": 2}
    result = ask(
        "aggregate", request, [exponential(rate, mean * unit) for rate, mean in books] + [ALL_ZERO] * refused
    )
    tails = [total_tail(*book, 2) for book in books] + [lambda _: 1] * refused
    wanted = [
        None if refused and level >= 0.8 else unit * mean_tail_meets(tails, 1 - level) for level in levels[1:]
    ]
    assert result.predictive.var == [0, *(each and pytest.approx(each, rel=2e-4) for each in wanted)]


def test_predictive_var_lands_on_a_step():
    rates, levels = np.array([3, 10, 14]), [0.3, 0.9, 0.995]
    result = ask(
        "aggregate", {"claims": constant(10), "levels": levels}, [constant(int(rate)) for rate in rates]
    )
    cdf = stats.poisson.cdf(np.arange(60)[:, None], rates).mean(axis=1)
    assert result.predictive.var == pytest.approx(cdf.searchsorted(levels), rel=2e-4)


def test_predictive_capital_allows_for_the_floor():
    books = [(10, 1), (9, 1.3), (8, 0.8), (11, 1), (13, 1)]
    request = {"claims": exponential(10), "premium_loading": 0.25, "target_ruin_probability": 0.21}
    result = ask("ruin", request, [exponential(*book) for book in books])
    wanted = mean_tail_meets([ruin_tail(*book, 12.5) for book in books], 0.21)
    assert result.predictive.required_capital == pytest.approx(wanted, rel=2e-4)
    assert result.predictive.ruin_floor == 0.2
    assert result.lower["adjustment_coefficient"] is None  # the draw with no margin ranks lowest
    assert result.upper["adjustment_coefficient"] == pytest.approx(1 / 0.8 - 8 / 12.5)


def test_under_a_quota_share_every_draw_earns_the_same_money():
    treaty = {"treaty": "quota_share", "retention": 0.5, "loading": 0.3}
    request = {
        "claims": exponential(10),
        "premium_loading": 0.3,
        "reinsurance": treaty,
        "grid": {"at": [0, 4]},
    }
    result = ask("ruin", request, [exponential(9, 1.2), pareto(1, 0.9), exponential(1, 0.5)])
    tails = [ruin_tail(9, 0.6, 6.5), lambda _: 1, ruin_tail(1, 0.25, 6.5)]
    assert result.predictive.net_premium == pytest.approx(6.5)
    assert result.predictive.grid.ruin_probability == pytest.approx(
        [np.mean([tail(surplus) for tail in tails]) for surplus in (0, 4)], rel=1e-4
    )
    assert "check_units" not in codes(result)  # though the last draw's own loading is 12.5


def test_excess_of_loss_answers_a_draw_with_an_infinite_mean():
    treaty = {"treaty": "excess_of_loss", "retention": 4, "loading": 0.5}
    request = {"claims": pareto(10, 2), "premium_loading": 0.5, "reinsurance": treaty, "grid": {"at": [0]}}
    result = ask("ruin", request, [pareto(10, 1)])
    premium = 10 * 1.5 * (2 - 1 / 4)
    assert result.predictive.net_premium == pytest.approx(premium)
    assert result.median["grid"]["ruin_probability"] == pytest.approx([10 * (1 + np.log(4)) / premium])


def test_to_a_horizon_a_draw_with_no_margin_sets_no_floor():
    terms = {"horizon": 2, "premium_loading": 0.25, "target_ruin_probability": 0.01}
    result = ask("ruin", {"claims": exponential(10), **terms}, [exponential(10), exponential(15)])
    ruin, at = BY_NAME["ruin"], {"at": [result.predictive.required_capital]}
    chances = [
        ruin.solve(
            ruin.request(claims=exponential(rate), horizon=2, premium_loading=12.5 / rate - 1, grid=at)
        )
        for rate in (10, 15)
    ]
    assert result.predictive.ruin_floor == 0
    assert np.mean([each.grid.ruin_probability for each in chances]) == pytest.approx(0.01, rel=1e-3)


def test_a_draw_refused_on_a_later_look_is_refused_throughout():
    def fickle(operation, requests):
        for request, outcome in zip(requests, answer_in_turn(operation, requests), strict=True):
            is_later = request.claims.rate == 12 and request.grid.at != [5]
            yield AccuracyError("", "Out of reach.") if is_later else outcome

    request = {"claims": exponential(10), "levels": [0.5], "grid": {"at": [5]}}
    result = ask("aggregate", request, [exponential(rate) for rate in (8, 12, 10)], answer_all=fickle)
    tails = [total_tail(8, 1), lambda _: 1, total_tail(10, 1)]
    assert [(draw.index, draw.code) for draw in result.refused] == [(1, "accuracy_out_of_reach")]
    assert result.predictive.var == pytest.approx([mean_tail_meets(tails, 0.5)], rel=2e-4)


LAYER = {"claims": pareto(4, 2), "attachment": 2}


@pytest.mark.parametrize(
    ("name", "request_", "draws", "pointer"),
    [
        ("dividends", {}, [pareto(4, 2)], "/route"),
        ("simulate-retention", {}, [pareto(4, 2)], "/route"),
        ("uncertainty", {}, [pareto(4, 2)], "/route"),
        ("layer", {"claims": pareto(4, 2)}, [pareto(4, 2)], "/request/attachment"),
        ("layer", LAYER | {"claims": pareto(4, -1)}, [pareto(4, 2)], "/request/claims/severity/shape"),
        ("layer", LAYER | {"reinstatements": {"count": 1}}, [pareto(4, 2)], "/request/reinstatements"),
        ("layer", LAYER | {"claims": ALL_ZERO}, [pareto(4, 2)], "/request/claims/severity"),
        ("portfolio", BY_NAME["portfolio"].examples[1], [pareto(4, 2)], "/request/claims"),
        (
            "portfolio",
            BY_NAME["portfolio"].examples[0] | {"grid": {"size": 300}},
            [pareto(4, 3)] * 1000,
            "/draws",
        ),
        ("layer", LAYER, [pareto(4, 0.5), pareto(4, 0.6)], "/draws"),
    ],
)
def test_refusals_point_at_the_field(name, request_, draws, pointer):
    with pytest.raises(IllPosedError) as refusal:
        ask(name, request_, draws)
    assert refusal.value.pointer == pointer


def test_python_may_pass_the_routes_own_request():
    request = UncertaintyRequest(
        route="/v1/pricing/layer", request=LayerRequest(**LAYER), draws=[pareto(8, 2)]
    )
    assert solve_uncertainty(request).median["expected_loss"] == pytest.approx(4)
