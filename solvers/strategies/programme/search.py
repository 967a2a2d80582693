"""Search the menu on years of its own, for the programmes that deserve measuring on fresh ones."""

import math
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from schemas.strategies.programme import Optimality
from solvers.strategies.programme.frontier import CHEAPEST, descend, trace_frontier
from solvers.strategies.programme.ledger import LEAST_CAPITAL, Goal, Ledger
from solvers.strategies.programme.local import improve
from solvers.strategies.programme.menu import Candidate, Menu
from solvers.strategies.programme.proof import prove

RUNNERS_UP = 5

# Of the lines' choices. Every stop loss is measured on the same ranking of years, so those cost nothing.
_MOST_TO_ENUMERATE = 1000
_FRONTIER_POINTS = 32
# On fresh years the winner may fall just over the limit, and one that was over it just within.
_NEARBY_LIMITS = (1.01, 1.005, 0.995, 0.99, 0.97)
_NEARBY_RIVALS = 2
_SIDE_BUDGET = 30
_LOCAL_BUDGET = 600


@dataclass(frozen=True)
class Findings:
    """`candidates` are the finalists and the frontier, in the menu's order."""

    candidates: list[Candidate]
    optimality: Optimality


def search(menu: Menu, goal: Goal) -> Findings:
    """The goal's limit is in money."""
    is_small = menu.line_combinations <= _MOST_TO_ENUMERATE
    if not is_small:
        menu.drop_duplicates()
    ledger = Ledger(menu, keeps_cuts=not is_small)
    goal = replace(goal, limit=goal.limit / ledger.unit)
    is_convex = menu.model.terms.capital_measure == "tvar" and not menu.stop_losses.is_placed
    optimality = (_enumerate if is_small else _bound if is_convex else _search_locally)(ledger, goal)

    points = [*ledger.ranking(goal, 1 + RUNNERS_UP), *ledger.frontier(_FRONTIER_POINTS)]
    points += [point for each in _nearby(goal) for point in ledger.ranking(each, 1 + _NEARBY_RIVALS)]
    return Findings(sorted({point.candidate for point in points}), optimality)


def _enumerate(ledger: Ledger, goal: Goal) -> Optimality:
    for picks in product(*(range(len(choices)) for choices in ledger.menu.choices)):
        ledger.evaluate(picks)
    return Optimality(**_counts(ledger), method="enumeration", proved=True, gap=0.0)


def _bound(ledger: Ledger, goal: Goal) -> Optimality:
    trace_frontier(ledger)
    if _least_capital(ledger) > goal.limit:
        safest = prove(ledger, LEAST_CAPITAL)
    else:
        safest = prove(ledger, LEAST_CAPITAL, budget=_SIDE_BUDGET)
    if _least_capital(ledger) > goal.limit:  # only fresh years can still bring a programme within it
        return Optimality(
            **_counts(ledger), method="bound", proved=safest.is_proved, gap=0.0 if safest.is_proved else None
        )
    descend(ledger, goal if goal.rate else CHEAPEST)
    proof = prove(ledger, goal, RUNNERS_UP)
    for nearby in _nearby(goal):
        if _least_capital(ledger) <= nearby.limit and _binds(ledger, nearby):
            prove(ledger, nearby, _NEARBY_RIVALS, _SIDE_BUDGET)
    return Optimality(**_counts(ledger), method="bound", proved=proof.is_proved, gap=proof.gap * ledger.unit)


def _search_locally(ledger: Ledger, goal: Goal) -> Optimality:
    trace_frontier(ledger)
    improve(ledger, LEAST_CAPITAL, _LOCAL_BUDGET // 4)
    improve(ledger, goal, _LOCAL_BUDGET)
    for nearby in _nearby(goal):
        if _binds(ledger, nearby):
            improve(ledger, nearby, _SIDE_BUDGET)
    return Optimality(**_counts(ledger), method="local_search", proved=False, gap=None)


def _nearby(goal: Goal) -> list[Goal]:
    return [replace(goal, limit=goal.limit * factor) for factor in _NEARBY_LIMITS if goal.limit < math.inf]


def _binds(ledger: Ledger, goal: Goal) -> bool:
    return ledger.ranking(replace(goal, limit=math.inf), 1)[0].capital > goal.limit


def _least_capital(ledger: Ledger) -> float:
    return ledger.ranking(LEAST_CAPITAL, 1)[0].capital


def _counts(ledger: Ledger) -> dict[str, Any]:
    combinations = ledger.menu.combinations
    return {
        "combinations": combinations if combinations <= 2**53 else float(combinations),
        "evaluated": len(ledger.evaluations) * len(ledger.menu.stop_losses.treaties),
    }
