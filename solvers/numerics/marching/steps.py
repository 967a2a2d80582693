"""The compiled loop: take steps of the size that the solution allows, and close the tail."""

import math

import numpy as np

from solvers.numerics.arrays import Array
from solvers.numerics.compiled import kernel, subroutine
from solvers.numerics.marching.cells import (
    COLUMNS,
    CONTROL,
    END,
    GUESS,
    MASS,
    PAST_MASS,
    SLOPE,
    WIDTH,
    commit,
    convolve,
    measure,
    propose,
)
from solvers.numerics.marching.controls import (
    EXCESS_OF_LOSS,
    INVESTMENT,
    QUOTA_SHARE,
    Model,
    best_holding,
    best_retention,
    net_income,
    safe_surplus,
)
from solvers.numerics.marching.cubic import fit_ends, read, value_at
from solvers.numerics.marching.shares import best_share
from solvers.numerics.marching.survival import stop_loss_at

Terms = tuple[int, float, float, float, float, float, float]
_STATE = "f8[:, ::1], f8[:, ::1], i8, Tuple((i8, f8, f8, f8, f8, f8, f8))"

# A break has a node on it, and another this fraction below it.
SLIVER = 1e-10
_SHORTEST = 1e-12
# At fineness 1: the error allowed in a step, and the most that a step may change log g or log x.
_STEP_ERROR = 1e-4
_PACE = 0.35
_RETRACED = 20


@subroutine
def _solve_node(
    pieces: Array, cells: Array, last: int, end: float, trial: Array, model: Model
) -> tuple[float, float, float]:
    """g and the control at `end`, and the step's error: its miss of the guess, times its influence."""
    propose(cells, last, end, trial)
    guess = trial[GUESS, 0]
    if model.kind == INVESTMENT:
        value, control, influence = best_holding(pieces, cells, last, trial, model)
    elif model.kind == EXCESS_OF_LOSS:
        value, control, influence = best_retention(pieces, cells, last, trial, model)
    else:
        value, control, influence = best_share(pieces, cells, last, trial, model)
    if not 0 < value < math.inf:
        return math.inf, control, math.inf
    change = min(abs(math.log(value / cells[last, 0])), end - cells[last, END])
    return value, control, abs(math.log(value / guess)) * min(1.0, influence + 0.2 * change)


@kernel(f"Tuple((i8, f8))({_STATE}, f8[::1], f8, f8)")
def advance(
    pieces: Array, cells: Array, last: int, terms: Terms, breaks: Array, step: float, fineness: float
) -> tuple[int, float]:
    """Fill the rows of `cells` after `last`, or as many as can be. Returns the last row and the next step."""
    model = Model(*terms)
    trial = np.empty((3, COLUMNS))
    tolerance, pace, safe = _STEP_ERROR / fineness**4, _PACE / max(fineness, 0.7), safe_surplus(model)
    upcoming = 0
    while last + 1 < len(cells):
        surplus = cells[last, END]
        if cells[last, 0] < 1e-290 or surplus > safe * (1 - 1e-9):
            break
        while upcoming < len(breaks) and breaks[upcoming] <= surplus:
            upcoming += 1
        barrier = breaks[upcoming] if upcoming < len(breaks) else math.inf
        if last > 0:
            step = min(step, pace * min(surplus, safe - surplus, 1 / abs(cells[last, SLOPE])))
            step = max(step, _SHORTEST * surplus)
        room = barrier * (1 - SLIVER) - surplus
        jump = room <= _SHORTEST * surplus
        width = room if room <= step else min(step, room / 2)
        end = barrier if jump else surplus + width
        value, control, error = _solve_node(pieces, cells, last, end, trial, model)
        forced = jump or width <= _SHORTEST * surplus + 1e-200
        if error > tolerance and not forced:
            step = width * max(0.2, 0.8 * (tolerance / error) ** (1 / 3))
            continue
        if value == math.inf:
            break
        commit(cells, last, trial, value, control, jump or error > tolerance)
        last += 1
        if not jump:
            step = min(1.6 * step if width == step else step, 0.85 * width * (tolerance / error) ** 0.2)
    return last, step


@subroutine
def _last_restart(cells: Array, node: int) -> int:
    """The recent node at which an atom cut the holding, or else -1."""
    for earlier in range(node, max(node - _RETRACED, 0), -1):
        sliver = cells[earlier, WIDTH] < 2 * SLIVER * cells[earlier, END]
        if sliver and cells[earlier, CONTROL] < cells[earlier - 1, CONTROL]:
            return earlier
    return -1


@kernel(f"f8[::1]({_STATE}, f8[::1])")
def probe(pieces: Array, cells: Array, last: int, terms: Terms, points: Array) -> Array:
    """The control at ascending `points`, each by a step of its own from the node below.

    After an atom the holding grows like the root of the distance. That hardly moves g, so the mesh does not
    resolve it; the way from the atom is retraced on nodes spaced like squares.
    """
    model = Model(*terms)
    trial, scratch = np.empty((3, COLUMNS)), np.empty((last + _RETRACED + 1, COLUMNS))
    controls = np.empty(len(points))
    node = copied = 0
    for index in range(len(points)):
        point = points[index]
        while node < last and cells[node + 1, END] <= point * (1 + 1e-14):
            node += 1
        controls[index] = cells[node, CONTROL]
        restart = _last_restart(cells, node) if model.kind == INVESTMENT else -1
        start, count = (restart, _RETRACED) if restart > 0 else (node, 1)
        distance = point - cells[start, END]
        # A step much shorter than the mesh's would see only rounding.
        if node == last or distance <= 1e-3 * cells[start + 1, WIDTH]:
            continue
        for row in range(min(copied, start + 1), start + 1):
            for column in range(COLUMNS):
                scratch[row, column] = cells[row, column]
        copied = start + 1
        for taken in range(count):
            end = point - distance * (1 - ((taken + 1) / count) ** 2)
            value, control, _ = _solve_node(pieces, scratch, start + taken, end, trial, model)
            if value == math.inf:
                break
            commit(scratch, start + taken, trial, value, control, False)
            if taken == count - 1:
                controls[index] = control
    return controls


@kernel(f"f8({_STATE})")
def remainder(pieces: Array, cells: Array, last: int, terms: Terms) -> float:
    """T at the last node U if the control and the income stay as they are; else it is less.

    Integrating the equation from U on gives, for the kept claim's S and stop-loss premium pi,
    drift T = pi(U) f(U) + integral over [0, U] of S(y) (f(U) - f(U - y)) + variance g(U) / 2.
    """
    model = Model(*terms)
    surplus, control = cells[last, END], cells[last, CONTROL]
    share = control if model.kind == QUOTA_SHARE else 1.0
    limit = control if model.kind == EXCESS_OF_LOSS else math.inf
    holding = control if model.kind == INVESTMENT else 0.0
    ceded = 1 - share + stop_loss_at(pieces, limit)
    drift = net_income(model, surplus, ceded) - (1 - ceded) + holding * model.excess_return
    if drift <= 0:
        return math.inf
    gains = np.zeros((last + 1, COLUMNS))
    gain = 0.0
    for cell in range(last, 0, -1):
        width, near, gain = cells[cell, WIDTH], gain, gain + cells[cell, MASS]
        fit_ends(gains, cell, near, width * cells[cell, 0], gain, width * value_at(read(cells, cell), 1.0))
    for cell in range(1, last + 1):
        measure(gains, cell, cells[cell, END], cells[cell, WIDTH])
    total = convolve(pieces, gains, last, surplus, share, limit)
    if limit > surplus:
        total += share * stop_loss_at(pieces, surplus / share) * (1 + cells[last, PAST_MASS])
    return float((total + model.variance * holding**2 * cells[last, 0] / 2) / drift)
