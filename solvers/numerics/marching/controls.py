"""One step's choice: the control that makes g least at the end of a trial cell.

Each `best_` function returns that g (infinite if no control can be afforded), the control, and the
cell's influence: about what fraction of an error in this g is passed on to all that follows.
"""

import math
from typing import NamedTuple

from solvers.numerics.arrays import Records
from solvers.numerics.borrowing import borrowing
from solvers.numerics.marching.cells import Trial, guessing, load
from solvers.numerics.marching.cubic import Cubic, read, value_at
from solvers.numerics.marching.survival import stop_loss_at, survival_at

INVESTMENT, EXCESS_OF_LOSS, QUOTA_SHARE = range(3)
# The control that means doing nothing.
PASSIVE = {INVESTMENT: 0.0, EXCESS_OF_LOSS: math.inf, QUOTA_SHARE: 1.0}
Choice = tuple[float, float, float]


class Model(NamedTuple):
    """An insurer, with money in mean claims and time in mean waits between claims.

    `margin` is income less claims at zero surplus if nothing is done, and `interest` is earned on the
    surplus. The last three describe a portfolio and its risky asset; with no `amount` nothing is controlled.
    """

    kind: int
    margin: float
    interest: float = 0.0
    reinsurance_loading: float = 0.0
    amount: float = 0.0
    excess_return: float = 0.0
    variance: float = 0.0


class Step(NamedTuple):
    """One choice to make: the control at the end of `trial`, which follows node `last` of `cells`."""

    pieces: Records
    cells: Records
    last: int
    trial: Trial
    model: Model
    # The S that J integrates. Under quota share it has fewer atoms than `pieces`.
    blurred: Records


def passive(model: Model) -> Model:
    """The same insurer with nothing to control."""
    return Model(INVESTMENT, model.margin, model.interest)


@borrowing
def safe_surplus(model: Model) -> float:
    """Where interest pays for ceding everything."""
    if model.kind == INVESTMENT or model.interest <= 0:
        return math.inf
    return (model.reinsurance_loading - model.margin) / model.interest


@borrowing
def net_income(model: Model, surplus: float, ceded: float) -> float:
    return 1 + model.margin + model.interest * surplus - (1 + model.reinsurance_loading) * ceded


@borrowing
def balance(known: float, weight: float, income: float) -> float:
    """The g that solves income * g = known + weight * g."""
    return known / (income - weight) if income > weight and known > 0 else math.inf


@borrowing
def influence(weight: float, kept: float, income: float) -> float:
    """The new node's share of the mean claim, times how little the drift damps an error in it."""
    return abs(weight / kept * (kept - weight)) / max(income - weight, kept - weight)


@borrowing
def best_holding(
    step: Step,
) -> Choice:
    """With variance g' / 2 = damping g - inertia, g is a ratio of two quadratics in the holding."""
    pieces, cells, last, trial, model, blurred = step
    surplus, excess = trial.end, model.excess_return
    known, weight = load(blurred, cells, last, trial, 1.0, math.inf)
    known += survival_at(pieces, surplus)
    income = net_income(model, surplus, 0.0)
    riskless = balance(known, weight, income)
    if model.amount == 0:
        return riskless, 0.0, influence(weight, 1.0, income)
    inertia = model.variance / 2 * (trial.known[1] / trial.width)
    damping = -model.variance / 2 * (trial.unit[1] / trial.width)
    holding = model.amount
    if excess > 0:
        # The positive root of a^2 + 2 half a - product, in whichever form does not cancel.
        product = known / inertia
        half = (income - weight - product * damping) / excess
        root = math.hypot(half, math.sqrt(product))
        holding = min(holding, product / (root + half) if half > 0 else root - half)
    risky = balance(known + inertia * holding**2, weight, income + holding * (excess + damping * holding))
    if excess <= 0 and riskless <= risky * (1 + 1e-13):
        return riskless, 0.0, influence(weight, 1.0, income)
    # A holding below its cap depends on g', so it needs short steps even where g does not.
    floor = 0.02 if holding < model.amount else 0.0
    memory = 1 - weight + damping * holding**2
    lasting = memory / max(memory, memory + income - 1 + holding * excess)
    return risky, holding, floor + lasting * min(1.0, weight + model.variance * holding**2 / (2 * income))


@borrowing
def _with_retention(step: Step, retention: float) -> Choice:
    pieces, cells, last, trial, model, blurred = step
    surplus = trial.end
    known, weight = load(blurred, cells, last, trial, 1.0, retention)
    ceded = stop_loss_at(pieces, retention)
    if retention > surplus:
        known += survival_at(pieces, surplus)
    income = net_income(model, surplus, ceded)
    return balance(known, weight, income), retention, influence(weight, 1 - ceded, income)


@borrowing
def _crossing(cubic: Cubic, level: float) -> float:
    """Where a cubic that starts below `level` reaches it."""
    low, high = 0.0, 1.0
    while high - low > 1e-8 * high + 1e-30:
        middle = (low + high) / 2
        if value_at(cubic, middle) < level:
            low = middle
        else:
            high = middle
    return high


@borrowing
def _best_for_guess(
    step: Step,
) -> Choice:
    """Keeping more pays while g(x - a) < (1 + theta) g(x), so try each a at which that stops being so."""
    pieces, cells, last, trial, model, _ = step
    surplus, largest = trial.end, pieces[-1].stop
    level = (1 + model.reinsurance_loading) * trial.guess[0]
    best = (math.inf, math.inf, 1.0)
    pays = True
    for cell in range(last, -1, -1):
        paid, pays = pays, cells[cell].constant < level
        if paid and not pays:
            if cell == last:
                retention = trial.width * _crossing(trial.guess, level)
            else:
                retention = surplus - cells[cell + 1].end
                retention += cells[cell + 1].width * _crossing(read(cells[cell + 1]), level)
            if retention >= largest:
                pays = True
                break
            choice = _with_retention(step, retention)
            best = choice if choice[0] < best[0] else best
        elif pays and surplus - cells[cell].end >= largest:
            break
    # Past the surplus, cover only turns a certain ruin into a survival with nothing left.
    keeps_all = survival_at(pieces, surplus) < level * stop_loss_at(pieces, surplus)
    if pays or keeps_all:
        retention = math.inf if keeps_all or surplus >= largest else surplus
        choice = _with_retention(step, retention)
        best = choice if choice[0] < best[0] else best
    return best if best[0] < math.inf else _with_retention(step, math.inf)


@borrowing
def best_retention(
    step: Step,
) -> Choice:
    """The candidates depend on g itself, so iterate; this is Newton's method. Keeping all is infinite."""
    best = (math.inf, math.inf, 1.0)
    pieces, cells, last, trial, model, blurred = step
    for _ in range(8):
        best = _best_for_guess(Step(pieces, cells, last, trial, model, blurred))
        if best[0] == math.inf or abs(best[0] / trial.guess[0] - 1) < 1e-5 * model.reinsurance_loading:
            break
        trial = guessing(trial, best[0])
    return best
