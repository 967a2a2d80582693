"""The programme of greatest economic profit, or of least cost, within the capital that is available.

The winner's figures on the years that chose it would flatter it. So the finalists and the frontier are
measured again on fresh years, ranked again, and only those figures are reported.
"""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from schemas.strategies.programme import Outcome, Programme, ProgrammeRequest, ProgrammeResult, RunnerUp
from solvers.deadline import check_deadline
from solvers.errors import IllPosedError
from solvers.guard import solver
from solvers.numerics.years.batches import BATCH_YEARS, TARGET, generator, mean_of, rounds
from solvers.numerics.years.ranked import Ranked
from solvers.risk.book.capital import Trial
from solvers.risk.book.model import REPORTED, BookModel
from solvers.risk.book.notices import diagnostics_of
from solvers.strategies.programme.ledger import Goal, efficient
from solvers.strategies.programme.menu import Menu
from solvers.strategies.programme.notices import notices_of
from solvers.strategies.programme.search import RUNNERS_UP, search

_FRONTIER_POINTS = 40


@solver
def solve_programme(request: ProgrammeRequest) -> ProgrammeResult:
    """The best annual reinsurance programme from a menu of quotes, and the efficient frontier."""
    menu = Menu(request)
    model, available = menu.model, request.available_capital
    rate = request.cost_of_capital if request.objective == "economic_profit" else 0.0
    goal = Goal(rate, math.inf if available is None else available)
    findings = search(menu, goal)

    trials = [menu.trial(candidate) for candidate in findings.candidates]
    none = Trial(request, [line.bare for line in model.lines], None)
    has_treaty = request.stop_loss or any(line.layers or line.quota_share for line in request.lines)
    current = (
        [Trial(request, [line.current for line in model.lines], request.stop_loss)] if has_treaty else []
    )
    years, error = _measure(model, [*trials, none, *current])

    outcomes = [_outcome(model, trial) for trial in trials]
    costs, capitals = np.array([(outcome.cost, outcome.capital) for outcome in outcomes]).T
    _require_enough(goal.limit, float(capitals.min()))
    values = goal.value(costs, capitals)
    best, *rivals = [place for place in goal.order(costs, capitals).tolist() if capitals[place] <= goal.limit]
    runners_up = [
        _runner_up(
            outcomes[place],
            float(values[place] - values[best]),
            _error_between(goal, trials[place], trials[best]),
        )
        for place in rivals[:RUNNERS_UP]
    ]
    warnings = notices_of(menu, [trials[best], *current], findings.optimality)
    return ProgrammeResult(
        best=outcomes[best],
        runners_up=runners_up,
        current=_outcome(model, current[0]) if current else None,
        none=_outcome(model, none),
        frontier=[outcomes[place] for place in efficient(costs, capitals, _FRONTIER_POINTS).tolist()],
        optimality=findings.optimality,
        diagnostics=diagnostics_of(model, years, error, warnings),
    )


def _measure(model: BookModel, trials: Sequence[Trial]) -> tuple[int, float]:
    """Give every trial the same fresh years. Returns how many, and the largest error of a capital."""
    alike = defaultdict(list)
    for trial in trials:
        alike[np.concatenate([choice.coefficients for choice in trial.choices]).tobytes()].append(trial)
    coefficients = [
        np.array([group[0].choices[line].coefficients for group in alike.values()])
        for line in range(len(model.lines))
    ]
    rng = generator(REPORTED)
    for batches in rounds():
        for _ in batches:
            weights, lines = model.draw(rng)
            totals = np.zeros((len(alike), BATCH_YEARS))
            for each, line in zip(coefficients, lines, strict=True):
                totals += each @ line.losses
            check_deadline()
            for total, group in zip(totals, alike.values(), strict=True):
                years = Ranked(total, weights)
                for trial in group:
                    trial.add(years)
        error = max(trial.capital(model.floor).relative_error(model.floor) for trial in trials)
        if error <= TARGET:
            break
    return batches.stop * BATCH_YEARS, error


def _outcome(model: BookModel, trial: Trial) -> Outcome:
    return Outcome(
        **dict(model.performance(trial.cost, float(trial.capital(model.floor).value))),
        cost=trial.cost,
        programme=Programme(lines=[choice.treaties for choice in trial.choices], stop_loss=trial.stop_loss),
    )


def _require_enough(available: float, least: float) -> None:
    if least > available:
        raise IllPosedError(
            "/available_capital",
            f"No programme was found that fits a capital of {available:,.10g}. The least that one needs "
            f"is {least:,.10g}. Raise `available_capital`, or offer more cover.",
            least_feasible_amount=least,
        )


def _error_between(goal: Goal, trial: Trial, best: Trial) -> float:
    return float(mean_of(goal.value(trial.costs - best.costs, trial.capitals - best.capitals)).error)


def _runner_up(outcome: Outcome, shortfall: float, error: float) -> RunnerUp:
    return RunnerUp(**dict(outcome), shortfall=shortfall, tied=shortfall <= error + 1e-12 * abs(outcome.cost))
