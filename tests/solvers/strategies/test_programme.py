import math
from functools import cache
from itertools import pairwise, product

import numpy as np
import pytest

from schemas.risk.book import BookRequest
from schemas.strategies.programme import ProgrammeRequest
from service.http.problems import Refusal
from service.http.validation import validate
from solvers.errors import IllPosedError
from solvers.risk.book import solve_book
from solvers.strategies.programme import solve_programme
from solvers.strategies.programme.frontier import trace_frontier
from solvers.strategies.programme.ledger import LEAST_CAPITAL, Goal, Ledger
from solvers.strategies.programme.local import improve
from solvers.strategies.programme.menu import Menu
from solvers.strategies.programme.proof import prove
from tests.solvers.risk.test_book import FIRE, HEAVY, MARINE, MOTOR, codes, pointer_of

RETENTIONS = {"attachment": [2, 4, 8], "limit": [28, 26, 22], "premium": {"loading": 0.5}, "share": [0, 1]}
SMALL = {
    "lines": [FIRE | {"layers": [{"attachment": 6, "limit": 24, "premium": 1.5}]}, MOTOR],
    "correlation": 0.3,
    "menu": {
        "lines": [
            {"name": "fire", "layers": [RETENTIONS]},
            {"name": "motor", "quota_share": {"share": [0, 0.3, 0.6], "commission": [0, 0.07, 0.06]}},
        ]
    },
}


def solve(request, **fields):
    return solve_programme(ProgrammeRequest.model_validate(request | fields))


@cache
def small():
    return solve(SMALL)


def random_request(seed, **fields):
    """Three lines, with 1,200 combinations: just too many to be tried in full."""
    rng = np.random.default_rng(seed)
    lines, offers = [], []
    for index, severity in enumerate([FIRE["claims"]["severity"], HEAVY, MARINE["claims"]["severity"]]):
        claims = {"rate": rng.uniform(1, 4), "severity": severity}
        lines.append(FIRE | {"name": str(index), "premium": 30, "claims": claims})
        layer = {
            "attachment": np.sort(rng.uniform(1, 8, 2 + (index == 0) * 3)).tolist(),
            "limit": rng.uniform(5, 30),
            "premium": {"loading": rng.uniform(0.1, 0.9)},
            "share": [0, 1] if index == 0 else [0, 0.5, 1],
            "reinstatements": {"count": 1},
        }
        quota_share = {"share": [0, rng.uniform(0.2, 0.6)], "commission": rng.uniform(0.2, 0.3)}
        offers.append({"name": str(index), "layers": [layer], "quota_share": quota_share})
    menu = {"lines": offers, "stop_loss": fields.pop("offer", None)}
    return {"lines": lines, "correlation": rng.uniform(0, 0.5), "menu": menu, **fields}


@pytest.fixture
def few_years(monkeypatch):
    """The search must match brute force on any years, so few will do."""
    monkeypatch.setattr("solvers.strategies.programme.ledger.SEARCH_BATCHES", 1)


def brute_force(menu):
    ledger = Ledger(menu, keeps_cuts=False)
    for picks in product(*(range(len(choices)) for choices in menu.choices)):
        ledger.evaluate(picks)
    return ledger


def goals(truth):
    limits = np.quantile(truth.points()[2], [0.02, 0.3])
    return [Goal(0.03), Goal(0.15), Goal(0.0, limits[0]), Goal(0.0, limits[1]), Goal(0.02, limits[1])]


def traced(menu):
    ledger = Ledger(menu, keeps_cuts=True)
    trace_frontier(ledger)
    return ledger


def test_the_bound_finds_what_brute_force_does(few_years):
    menu = Menu(ProgrammeRequest.model_validate(random_request(0)))
    truth, ledger = brute_force(menu), traced(menu)
    for goal in goals(truth):
        proof = prove(ledger, goal, rivals=5)
        assert (proof.is_proved, proof.gap) == (True, 0)
        assert ledger.ranking(goal, 6) == truth.ranking(goal, 6)
    assert len(ledger.evaluations) < menu.combinations / 5

    picks, _, capitals = truth.points()
    bounds = ledger.cuts[:, ledger.starts + np.array(picks)].sum(axis=2)
    assert np.all(bounds <= capitals[:, 0] + 1e-6)


def test_branching_proves_what_the_lists_cannot_hold(few_years, monkeypatch):
    for size in ("_SHORT_LIST", "_LONG_LIST"):
        monkeypatch.setattr(f"solvers.strategies.programme.proof.{size}", 1)
    menu = Menu(ProgrammeRequest.model_validate(random_request(4)))
    truth, ledger = brute_force(menu), Ledger(menu, keeps_cuts=True)
    ledger.evaluate(truth.ranking(LEAST_CAPITAL, 1)[0].candidate.picks)
    for goal in goals(truth)[::-1]:
        proof = prove(ledger, goal)
        found, best = (each.ranking(goal, 1)[0] for each in (ledger, truth))
        assert proof.is_proved
        assert goal.value(found.cost - best.cost, found.capital - best.capital) <= proof.gap + 1e-6


def test_a_proof_that_is_cut_short_still_bounds_the_best():
    menu = Menu(ProgrammeRequest.model_validate(random_request(2)))
    ledger = Ledger(menu, keeps_cuts=True)
    ledger.evaluate((11, 9, 9))
    ledger.evaluate((3, 5, 5))
    goal = Goal(0.0, 1.2 * ledger.points()[2].min())
    proof = prove(ledger, goal, budget=0)
    found = ledger.ranking(goal, 1)[0].cost
    assert prove(ledger, goal).is_proved and not proof.is_proved
    assert 0 < found - ledger.ranking(goal, 1)[0].cost <= proof.gap


def test_local_search_finds_what_brute_force_does(few_years):
    offer = {"attachment": [55, 65], "limit": 20, "premium": {"loading": 2}, "share": [0, 1]}
    menu = Menu(ProgrammeRequest.model_validate(random_request(3, capital_measure="var", offer=offer)))
    truth, ledger = brute_force(menu), traced(menu)
    for goal in goals(truth):
        improve(ledger, goal, 600)
        assert ledger.ranking(goal, 1) == truth.ranking(goal, 1)


def test_a_large_menu_by_var_says_that_it_is_not_proved():
    result = solve(random_request(3, capital_measure="var", capital_level=0.95))
    assert dict(result.optimality) | {"evaluated": 0} == {
        "combinations": 1200,
        "evaluated": 0,
        "method": "local_search",
        "proved": False,
        "gap": None,
    }
    assert "not_proved" in codes(result)


def test_every_outcome_is_a_book_that_gives_its_figures():
    result = small()
    for outcome in (result.best, result.runners_up[-1], result.frontier[-1], result.current, result.none):
        programme = outcome.programme.model_dump(mode="json")
        lines = [line | treaties for line, treaties in zip(SMALL["lines"], programme["lines"], strict=True)]
        book = solve_book(BookRequest.model_validate(programme | {"lines": lines, "correlation": 0.3}))
        assert (outcome.cost, outcome.expected_profit) == pytest.approx((book.cost, book.net.expected_profit))
        assert outcome.capital == pytest.approx(book.net.capital, rel=0.01)


def test_the_runners_up_and_the_frontier_are_in_order():
    result = small()
    shortfalls = [runner.shortfall for runner in result.runners_up]
    assert len(shortfalls) == 5 and shortfalls == sorted(shortfalls)
    assert shortfalls == pytest.approx(
        [result.best.economic_profit - each.economic_profit for each in result.runners_up]
    )
    assert not result.runners_up[-1].tied
    assert all(
        cheap.cost < safe.cost and cheap.capital > safe.capital for cheap, safe in pairwise(result.frontier)
    )
    assert result.frontier[0].capital == result.none.capital and result.best in result.frontier
    assert (result.optimality.combinations, result.optimality.evaluated, codes(result)) == (12, 12, set())


def test_exact_ties_go_to_less_capital_and_then_to_the_earlier_choice():
    layers = [{"attachment": [8, 40, 35], "limit": 22, "share": [0, 1]}, {"attachment": [60, 70], "limit": 1}]
    result = solve(
        {"lines": [FIRE], "cost_of_capital": 0, "menu": {"lines": [{"name": "fire", "layers": layers}]}}
    )
    assert [(layer.attachment, layer.share) for layer in result.best.programme.lines[0].layers] == [
        (8, 1),
        (60, 1),
    ]
    assert (result.runners_up[0].shortfall, result.runners_up[0].tied) == (0, True)


def test_more_choice_or_capital_is_never_worse_and_dearer_capital_is_used_less():
    shorter = solve(SMALL, menu={"lines": [{"name": "fire", "layers": [RETENTIONS]}]})
    assert shorter.best.economic_profit <= small().best.economic_profit + 0.001 * shorter.best.capital
    cheap, dear = (solve(SMALL, cost_of_capital=rate).best for rate in (0.02, 0.4))
    assert cheap.capital > small().best.capital > dear.capital
    tight, loose = (solve(SMALL, objective="least_cost", available_capital=limit).best for limit in (12, 20))
    assert tight.capital <= 12 < loose.capital <= 20 and loose.cost < tight.cost


def test_the_least_feasible_capital_is_enough():
    with pytest.raises(IllPosedError, match="/available_capital") as caught:
        solve(SMALL, available_capital=1)
    least = caught.value.details["least_feasible_amount"]
    assert solve(SMALL, available_capital=least).best.capital == least


def test_normal_lines_keep_de_finettis_shares():
    deviations, margins = np.array([2.0, 4.0, 6.0]), np.array([1.25, 0.5, 0.6])
    lines, offers = [], []
    for name, deviation, margin in zip("abc", deviations, margins, strict=True):
        total = {"family": "gamma", "mean": 2000, "cv": deviation / 2000}
        lines.append({"name": name, "premium": 2000 + margin, "attritional": total})
        offers.append({"name": name, "quota_share": {"share": np.linspace(0, 1, 51).tolist()}})
    result = solve({"lines": lines, "menu": {"lines": offers}})
    kept = np.array([1 - line.quota_share.share for line in result.best.programme.lines])
    multiple = math.hypot(*kept * deviations) / (0.1 * 2.665)
    assert kept == pytest.approx(np.minimum(1, multiple * margins / deviations**2), abs=0.025)
    assert (result.optimality.method, result.optimality.proved) == ("bound", True)


def test_choices_that_overlap_are_left_out():
    layers = [
        {"attachment": [2, 5], "limit": [8, 5], "share": [0, 0.5, 1]},
        {"attachment": [4, 10], "limit": 1, "share": [0, 0.5]},
    ]
    menu = Menu(
        ProgrammeRequest.model_validate(
            {"lines": [FIRE], "menu": {"lines": [{"name": "fire", "layers": layers}]}}
        )
    )
    assert menu.combinations == 5 * 3 - 1


def test_a_quoted_stop_loss_and_a_cheap_offer_are_warned_of():
    offers = [{"name": "fire", "layers": [RETENTIONS | {"premium": [9, 9, 0.01]}]}]
    result = solve(SMALL, menu={"lines": offers}, stop_loss={"attachment": 60, "limit": 10, "premium": 2})
    assert codes(result) == {"stop_loss_quote", "negative_cost"}
    assert result.best.programme.stop_loss == result.current.programme.stop_loss
    assert result.none.programme.stop_loss is None


def fire(*layers, **offers):
    return {"lines": [{"name": "fire", "layers": list(layers), **offers}]}


@pytest.mark.parametrize(
    ("menu", "pointer"),
    [
        ({}, "/menu/lines"),
        ({"lines": [{"name": "life"}]}, "/menu/lines/0/name"),
        ({"lines": [{"name": "fire"}, {"name": "fire"}]}, "/menu/lines/1/name"),
        ({"lines": [{"name": "motor", "layers": [RETENTIONS]}]}, "/menu/lines/0/layers"),
        (fire({"attachment": []}), "/menu/lines/0/layers/0/attachment"),
        (fire({"attachment": [1, 2], "limit": [3]}), "/menu/lines/0/layers/0/limit"),
        (fire({"attachment": 1, "share": [1, 1]}), "/menu/lines/0/layers/0/share"),
        (
            fire({"attachment": 1, "limit": [1, None], "reinstatements": {"count": 1}}),
            "/menu/lines/0/layers/0/reinstatements",
        ),
        (fire(quota_share={"share": [0, 0.5], "commission": [0.1]}), "/menu/lines/0/quota_share/commission"),
        (fire({"attachment": 1}, {"attachment": 2}), "/menu/lines/0/layers"),
        (fire({"attachment": list(range(101))}), "/menu/lines/0/layers"),
        (fire(*({"attachment": k, "limit": 1, "share": [0, 1]} for k in range(50))), "/menu/lines/0"),
        ({"stop_loss": {"attachment": list(range(51)), "premium": 1}}, "/menu/stop_loss/attachment"),
    ],
)
def test_a_bad_menu_is_refused_at_the_field(menu, pointer):
    with pytest.raises((Refusal, IllPosedError)) as caught:
        solve_programme(validate(ProgrammeRequest, SMALL | {"menu": menu}))
    assert pointer_of(caught.value) == pointer


def test_least_cost_needs_a_capital():
    with pytest.raises(Refusal) as caught:
        validate(ProgrammeRequest, SMALL | {"objective": "least_cost"})
    assert pointer_of(caught.value) == "/available_capital"
