"""The compiled loop: take steps of the size that the solution allows, and close the tail."""

import math

import numpy as np

from solvers.numerics.arrays import Array, Records
from solvers.numerics.compiled import kernel, subroutine
from solvers.numerics.marching.cells import CELL, Trial, commit, convolve, measure, propose
from solvers.numerics.marching.controls import (
    EXCESS_OF_LOSS,
    INVESTMENT,
    QUOTA_SHARE,
    Model,
    Step,
    best_holding,
    best_retention,
    net_income,
    safe_surplus,
)
from solvers.numerics.marching.cubic import fit_ends, read, value_at, write
from solvers.numerics.marching.history import merge_pairs
from solvers.numerics.marching.shares import best_share
from solvers.numerics.marching.survival import PIECE, Table, stop_loss_at

Terms = tuple[int, float, float, float, float, float, float]
_STATE = "Cell[::1], i8, Tuple((i8, f8, f8, f8, f8, f8, f8))"
# The fields of a `Table`.
Claims = tuple[Records, Array, Records, float]
_CLAIMS = "Tuple((Piece[::1], f8[::1], Piece[::1], f8))"

# A break has a node on it, and another this fraction below it.
SLIVER = 1e-10
_SHORTEST = 1e-12
# At fineness 1: the error allowed in a step, and the most that a step may change log g or log x.
_STEP_ERROR = 1e-4
_PACE = 0.35
_RETRACED = 20
_STEPS_A_MERGE = 8


@subroutine
def _solve_node(
    table: Table, cells: Records, last: int, trial: Trial, model: Model
) -> tuple[float, float, float]:
    """g and the control at the trial's end, and its error: the miss of the guess, times its influence."""
    step = Step(table.pieces, cells, last, trial, model, table.blurred)
    if model.kind == INVESTMENT:
        value, control, influence = best_holding(step)
    elif model.kind == EXCESS_OF_LOSS:
        value, control, influence = best_retention(step)
    else:
        value, control, influence = best_share(step)
    if not 0 < value < math.inf:
        return math.inf, control, math.inf
    change = min(abs(math.log(value / cells[last].constant)), trial.width)
    return value, control, abs(math.log(value / trial.guess[0])) * min(1.0, influence + 0.2 * change)


@kernel(f"Tuple((i8, i8, f8))({_CLAIMS}, {_STATE}, Cell[::1], f8, f8)", Piece=PIECE, Cell=CELL)
def advance(
    claims: Claims, cells: Records, last: int, terms: Terms, fresh: Records, step: float, fineness: float
) -> tuple[int, int, float]:
    """Fill `fresh` with the cells after `last`, or as many as can be, and add them to the history in `cells`.

    Returns how many, the history's last row, and the next step.
    """
    table, model = Table(*claims), Model(*terms)
    breaks = table.breaks
    tolerance, pace, safe = _STEP_ERROR / fineness**4, _PACE / max(fineness, 0.7), safe_surplus(model)
    upcoming = taken = 0
    while taken < len(fresh):
        surplus = cells[last].end
        if cells[last].constant < 1e-290 or surplus > safe * (1 - 1e-9):
            break
        while upcoming < len(breaks) and breaks[upcoming] <= surplus:
            upcoming += 1
        barrier = breaks[upcoming] if upcoming < len(breaks) else math.inf
        if last > 0:
            step = min(step, pace * min(surplus, safe - surplus, 1 / abs(cells[last].slope)))
            step = max(step, _SHORTEST * surplus)
        room = barrier * (1 - SLIVER) - surplus
        jump = room <= _SHORTEST * surplus
        width = room if room <= step else min(step, room / 2)
        trial = propose(cells, last, barrier if jump else surplus + width)
        value, control, error = _solve_node(table, cells, last, trial, model)
        forced = jump or width <= _SHORTEST * surplus + 1e-200
        if error > tolerance and not forced:
            step = width * max(0.2, 0.8 * (tolerance / error) ** (1 / 3))
            continue
        if value == math.inf:
            break
        commit(cells, last, trial, value, control, jump or error > tolerance)
        fresh[taken] = cells[last + 1]
        last, taken = last + 1, taken + 1
        if taken % _STEPS_A_MERGE == 0:
            last = merge_pairs(cells, last, table.slack)
        if not jump:
            step = min(1.6 * step if width == step else step, 0.85 * width * (tolerance / error) ** 0.2)
    return taken, last, step


@subroutine
def _last_restart(cells: Records, node: int) -> int:
    """The recent node at which an atom cut the holding, or else -1."""
    for earlier in range(node, max(node - _RETRACED, 0), -1):
        sliver = cells[earlier].width < 2 * SLIVER * cells[earlier].end
        if sliver and cells[earlier].control < cells[earlier - 1].control:
            return earlier
    return -1


@kernel(f"f8[::1]({_CLAIMS}, {_STATE}, f8[::1])", Piece=PIECE, Cell=CELL)
def probe(claims: Claims, cells: Records, last: int, terms: Terms, points: Array) -> Array:
    """The control at ascending `points`, each by a step of its own from the node below.

    After an atom the holding grows like the root of the distance. That hardly moves g, so the mesh does not
    resolve it; the way from the atom is retraced on nodes spaced like squares.
    """
    table, model = Table(*claims), Model(*terms)
    scratch = np.empty(last + _RETRACED + 1, CELL)
    controls = np.empty(len(points))
    node, copied, top = 0, 0, -1
    for index in range(len(points)):
        point = points[index]
        while node < last and cells[node + 1].end <= point * (1 + 1e-14):
            node += 1
        controls[index] = cells[node].control
        restart = _last_restart(cells, node) if model.kind == INVESTMENT else -1
        start, count = (restart, _RETRACED) if restart > 0 else (node, 1)
        distance = point - cells[start].end
        # A step much shorter than the mesh's would see only rounding.
        if node == last or distance <= 1e-3 * cells[start + 1].width:
            continue
        while copied <= start:
            scratch[top + 1] = cells[copied]
            top, copied = top + 1, copied + 1
            if copied % (4 * _STEPS_A_MERGE) == 0:
                top = merge_pairs(scratch, top, table.slack)
        for taken in range(count):
            end = point - distance * (1 - ((taken + 1) / count) ** 2)
            trial = propose(scratch, top + taken, end)
            value, control, _ = _solve_node(table, scratch, top + taken, trial, model)
            if value == math.inf:
                break
            commit(scratch, top + taken, trial, value, control, False)
            if taken == count - 1:
                controls[index] = control
    return controls


@kernel(f"f8(Piece[::1], {_STATE})", Piece=PIECE, Cell=CELL)
def remainder(pieces: Records, cells: Records, last: int, terms: Terms) -> float:
    """T at the last node U if the control and the income stay as they are; else it is less.

    Integrating the equation from U on gives, for the kept claim's S and stop-loss premium pi,
    drift T = pi(U) f(U) + integral over [0, U] of S(y) (f(U) - f(U - y)) + variance g(U) / 2.
    """
    model = Model(*terms)
    surplus, control = cells[last].end, cells[last].control
    share = control if model.kind == QUOTA_SHARE else 1.0
    limit = control if model.kind == EXCESS_OF_LOSS else math.inf
    holding = control if model.kind == INVESTMENT else 0.0
    ceded = 1 - share + stop_loss_at(pieces, limit)
    drift = net_income(model, surplus, ceded) - (1 - ceded) + holding * model.excess_return
    if drift <= 0:
        return math.inf
    gains = np.zeros(last + 1, CELL)
    gain = 0.0
    for cell in range(last, 0, -1):
        width, near, gain = cells[cell].width, gain, gain + cells[cell].mass
        slopes = width * cells[cell].constant, width * value_at(read(cells[cell]), 1.0)
        write(gains[cell], fit_ends(near, slopes[0], gain, slopes[1]))
    for cell in range(1, last + 1):
        measure(gains, cell, cells[cell].end, cells[cell].width)
    total = convolve(pieces, gains, last, surplus, share, limit)
    if limit > surplus:
        total += share * stop_loss_at(pieces, surplus / share) * (1 + cells[last].past_mass)
    return float((total + model.variance * holding**2 * cells[last].constant / 2) / drift)
