"""From arrays to a result's fields."""

import math

import numpy as np

from schemas.diagnostics import Diagnostics, Notice
from schemas.grid import DEFAULT_POINTS, Grid
from solvers.errors import AccuracyError
from solvers.numerics.arrays import Array

# Beyond this relative error an answer is refused, not warned about.
WORST_ERROR = 0.05

CAPITAL_OUT_OF_RANGE = Notice(
    code="capital_out_of_range",
    message="The ruin probability falls so slowly that no amount of capital that can be written down "
    "meets the target. Choose a milder target, or take less risk in the tail or the asset.",
)


def requested_stop(grid: Grid | None) -> float | None:
    """The largest point asked for, or None if the solver is to choose."""
    if grid is None:
        return None
    return max(grid.at) if grid.at is not None else grid.stop


def report_points(grid: Grid | None, default_stop: float) -> Array:
    """The points to report, in the order asked: they may be unsorted or repeat."""
    if grid is None:
        return np.linspace(0.0, default_stop, DEFAULT_POINTS)
    if grid.at is not None:
        return np.array(grid.at, dtype=float)
    return np.linspace(0.0, grid.stop or default_stop, grid.size)


def up_to_safety(reach: float, safe_surplus: float, stretch: float = 4.0) -> float:
    """A default grid's end: just past the safe surplus if that is within `stretch` times `reach`."""
    return 1.05 * safe_surplus if 0 < safe_surplus < stretch * reach else reach


def snapped(surplus: Array, points: Array, unit: float, border: float, slack: float = 1e-12) -> Array:
    """`surplus` is `points` over `unit`. Rounding must not move one across `border` as that is reported.

    A point within the fraction `slack` below the border counts as on it.
    """
    reached = points >= unit * border * (1 - slack)
    return np.where(reached, np.maximum(surplus, border), np.minimum(surplus, np.nextafter(border, 0)))


def round_up(amount: float) -> float:
    """The next round number, so that a default grid reads well."""
    power = 10.0 ** math.floor(math.log10(amount))
    rounded = (step * power for step in (1, 1.2, 1.6, 2, 2.4, 3, 4, 5, 6, 8, 10, 12))
    return next((each for each in rounded if each >= amount), amount)  # the power may have underflowed


def finite_or_none(value: float) -> float | None:
    """Null stands for "unbounded". NaN passes through, for the schema to refuse."""
    return None if math.isinf(value) else float(value)


def nullable_column(values: Array) -> list[float | None]:
    return [None if math.isinf(value) else value for value in values.tolist()]


def diagnose(method: str, error: float, tolerance: float, warnings: list[Notice]) -> Diagnostics:
    """Report the measured `error`, with a warning past `tolerance` and a refusal past `WORST_ERROR`."""
    if not error <= WORST_ERROR:
        raise AccuracyError(
            "",
            f"The solver could not bring its relative error below {WORST_ERROR:.0%} within its limits on "
            "time and memory. A shorter grid, a milder target or a policy limit on the claims may help.",
        )
    if error > tolerance:
        message = (
            f"The relative error is about {error:.1e}, above the {tolerance:.0e} that the solver aims for."
        )
        warnings = [*warnings, Notice(code="accuracy_not_reached", message=message)]
    return Diagnostics(method=method, error_estimate=float(error), warnings=warnings)
