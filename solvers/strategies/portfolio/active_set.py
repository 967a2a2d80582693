"""The u that maximises reward.u - u.H.u / 2 within a mandate, by the primal active-set method.

A mandate bounds each entry of u, and caps the sum of all entries but the first, which is the claims'.
Each search starts from where the last one ended, and then usually needs one factorisation.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.errors import NumericalError
from solvers.numerics.arrays import Array
from solvers.numerics.compiled import subroutine
from solvers.strategies.portfolio.cholesky import Flags, dot, factorise, substitute

_SIGNIFICANT = 1e-12


class Mandate(NamedTuple):
    """The bounds, a `position` within them, and which of them that position rests on.

    `free` is false for an entry on its bound. Its extra last flag is false while the sum is on its cap.
    """

    lower: Array
    upper: Array
    total_max: float
    position: Array
    free: Flags


MandateFields = tuple[Array, Array, float, Array, NDArray[np.bool_]]
MANDATE = "Tuple((f8[::1], f8[::1], f8, f8[::1], b1[::1]))"


@subroutine
def _target(mandate: Mandate, reward: Array, curvature: Array, target: Array) -> float:
    """Fill in the optimum if the bounds in force stay so and no other counts. Return the cap's price."""
    position, size = mandate.position, mandate.position.size
    free, capped = mandate.free[:size], not mandate.free[size]
    shift, room, assets = 0.0, mandate.total_max, 0
    for row in range(size):
        target[row] = reward[row]
        for column in range(size):
            target[row] -= 0.0 if free[column] else curvature[row, column] * position[column]
        if row and free[row]:
            shift, assets = target[row] if capped else 0.0, assets + 1
        elif row:
            room -= position[row]
    # Most of the cap's price is taken out first, or the two solutions below could cancel.
    factor, ones = np.empty((size, size)), np.zeros(size)
    for row in range(1, size):
        target[row], ones[row] = target[row] - shift, 1.0
    factorise(curvature, free, factor)
    substitute(factor, free, target)
    price = 0.0
    if capped:
        substitute(factor, free, ones)
        price = (target[1:].sum() - room) / ones.sum()
    for row in range(size):
        stays = not free[row] or (capped and row > 0 and assets == 1)
        target[row] = position[row] if stays else target[row] - price * ones[row]
    return shift + price


@subroutine
def _move(mandate: Mandate, target: Array) -> bool:
    """Go towards `target` until a bound is met, and put that in force. Return whether none was."""
    lower, upper, total_max, position, free = mandate
    size, part, blocking = position.size, 1.0, -1
    for row in range(size):
        stop = min(max(target[row], lower[row]), upper[row])
        if stop != target[row] and (stop - position[row]) / (target[row] - position[row]) <= part:
            part, blocking = (stop - position[row]) / (target[row] - position[row]), row
    held, wanted = position[1:].sum(), target[1:].sum()
    if free[size] and wanted > max(total_max, held) and (total_max - held) / (wanted - held) < part:
        part, blocking = max((total_max - held) / (wanted - held), 0.0), size
    for row in range(size):
        moved = position[row] + part * (target[row] - position[row])
        position[row] = min(max(target[row] if blocking in (-1, row) else moved, lower[row]), upper[row])
    if blocking >= 0:
        free[blocking] = False
    return blocking < 0


@subroutine
def _worth_leaving(mandate: Mandate, reward: Array, curvature: Array, price: float) -> int:
    """The bound in force that it pays most to leave, or -1."""
    lower, upper, _, position, free = mandate
    if price < 0:
        return position.size
    best, leaving = 0.0, -1
    for row in range(position.size):
        if not free[row] and lower[row] < upper[row]:
            cost = dot(curvature[row], position) + (price if row else 0.0)
            gain = reward[row] - cost if position[row] == lower[row] else cost - reward[row]
            scaled = gain / math.sqrt(curvature[row, row])
            if gain > _SIGNIFICANT * (abs(reward[row]) + abs(cost) + price) and scaled > best:
                best, leaving = scaled, row
    return leaving


@subroutine
def maximise(mandate: Mandate, reward: Array, curvature: Array) -> None:
    """Leave the optimum in `mandate.position`. `curvature` is H."""
    target = np.empty(reward.size)
    for _ in range(50 + 20 * reward.size):
        price = _target(mandate, reward, curvature, target)
        if _move(mandate, target):
            leaving = _worth_leaving(mandate, reward, curvature, price)
            if leaving < 0:
                return
            mandate.free[leaving] = True
    raise NumericalError("the bounds in force did not settle")
