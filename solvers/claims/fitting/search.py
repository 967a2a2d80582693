"""Maximising a log-likelihood of a few parameters, and measuring how well that went.

Claims often favour a family's limit (a Pareto that becomes exponential, a Burr that becomes Pareto), where
the likelihood flattens or ends in a cliff. The simplex method copes with both, and compressed samples make
its many evaluations cheap.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from pydantic import ValidationError
from scipy.optimize import minimize

from solvers.deadline import check_deadline
from solvers.errors import NumericalError
from solvers.numerics.arrays import Array

Objective = Callable[[Array], float]
Bounds = Sequence[tuple[float, float]]

# Log-likelihoods for each claim that differ by less than this are the same but for rounding.
_NOISE = 1e-13
# And by less than this, close enough to choose between peaks.
_ROUGH = 1e-6
_FIRST_STEP = 0.3
_RESTARTS = 4


@dataclass(frozen=True)
class Maximum:
    point: Array
    value: float
    shortfall: float  # what a further step could still gain
    covariance: Array | None  # None on a boundary

    @property
    def converged(self) -> bool:
        return self.shortfall < 1e-3


def maximise(
    log_likelihood: Objective,
    starts: Sequence[Sequence[float]],
    bounds: Bounds,
    count: float,
    many_peaks: bool,
) -> Maximum:
    """Climb from the best of `starts`, or from each if there may be many peaks. `count` is of the claims."""
    low, high = np.array(bounds).T

    def value(point: Array) -> float:
        if (point < low).any() or (point > high).any():
            return -math.inf
        try:
            result = log_likelihood(point)
        except (ValidationError, ArithmeticError):  # parameters that no severity may have
            return -math.inf
        return result if math.isfinite(result) else -math.inf

    points = [point for start in starts if value(point := np.clip(start, low, high)) > -math.inf]
    if not points:
        raise NumericalError("no starting point has a likelihood")
    if many_peaks:
        points = [_climb(value, point, bounds, _FIRST_STEP, _ROUGH * count) for point in points]
    return _finish(value, max(points, key=value), bounds, _NOISE * count)


def _finish(value: Objective, point: Array, bounds: Bounds, noise: float) -> Maximum:
    """Climb afresh until Newton's method sees nothing left, or a climb gains nothing."""
    best, gain, curvature = value(point), math.inf, _curvature(value, point)
    for restart in range(_RESTARTS):
        if gain < 100 * noise or (curvature and curvature[0] < noise):
            break
        point = _climb(value, point, bounds, _FIRST_STEP / 3**restart, noise)
        point, at_edge = _slide_to_edge(value, point, bounds, noise)
        gain, best = value(point) - best, value(point)
        curvature = None if at_edge else _curvature(value, point)
    return Maximum(point, best, *curvature) if curvature else Maximum(point, best, max(gain, 0.0), None)


def _climb(value: Objective, start: Array, bounds: Bounds, step: float, tolerance: float) -> Array:
    check_deadline()
    low, high = np.array(bounds).T
    inwards = np.where(high - start > start - low, step, -step)
    simplex = np.vstack([start, start + np.diag(inwards)])
    options = {"initial_simplex": simplex, "xatol": 0.01, "fatol": tolerance, "maxfev": 250 * start.size}
    found: Array = minimize(
        lambda point: -value(point), start, method="Nelder-Mead", bounds=bounds, options=options
    ).x
    return found


def _slide_to_edge(value: Objective, point: Array, bounds: Bounds, noise: float) -> tuple[Array, bool]:
    """A climb stalls on a plateau. If the plateau runs on to a bound, that is where the maximum is."""
    at_edge = False
    for axis, ends in enumerate(bounds):
        for end in ends:
            moved = point.copy()
            moved[axis] = end
            if value(moved) >= value(point) - noise:
                point, at_edge = moved, True
                break
    return point, at_edge


def _curvature(value: Objective, point: Array) -> tuple[float, Array] | None:
    """Newton's forecast of the gain left, and the inverse information. None unless this is a smooth peak."""
    centre = value(point)
    steps = np.diag([_step(value, point, axis, centre) for axis in np.eye(point.size)])
    slope = (
        np.array(
            [
                8 * (value(point + step / 2) - value(point - step / 2))
                - value(point + step)
                + value(point - step)
                for step in steps
            ]
        )
        / 6
    )
    information = np.empty_like(steps)
    for row, column in itertools.combinations_with_replacement(range(point.size), 2):
        along, across = (steps[row] + steps[column]) / 2, (steps[row] - steps[column]) / 2
        change = value(point + across) + value(point - across) - value(point + along) - value(point - along)
        information[row, column] = information[column, row] = change
    if not np.isfinite([*slope, *information.flat]).all() or np.linalg.eigvalsh(information)[0] <= 0:
        return None
    inverse = np.linalg.inv(information)
    return float(slope @ inverse @ slope) / 2, steps @ inverse @ steps


def _step(value: Objective, point: Array, axis: Array, centre: float) -> float:
    """A small share of a standard error: well above rounding, and well inside the peak."""
    step = 1e-2
    while step > 1e-9 and not 2 * centre - value(point + step * axis) - value(point - step * axis) < 1e-2:
        step /= 4
    return step
