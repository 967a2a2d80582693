"""Where the mean of many falling probabilities meets a target.

That is not the mean of the amounts at which each meets it, but it lies between the least and the greatest.
Each look at the mean solves every draw again, so a look takes many points at once.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solvers.numerics.arrays import Array

# The search ends in a cell this narrow, so it holds even where the probability falls in steps.
_WIDTH = 2e-4
_POINTS_A_TARGET, _POINTS_A_LOOK, _FEWEST_POINTS = 256, 1024, 8
_MOST_LOOKS = 12
# Each draw's own amount is known only to about 1e-4.
_SLACK = 1e-3
# A cell that starts at 0 is searched from this fraction of its end.
_NEAR_ZERO = 1e-4


@dataclass(frozen=True)
class Known:
    """The mean probability at some amounts, in any order."""

    amounts: Array
    probabilities: Array

    def extended(self, amounts: Array, probabilities: Array) -> "Known":
        return Known(np.append(self.amounts, amounts), np.append(self.probabilities, probabilities))

    def cell(self, target: float, least: float, greatest: float) -> tuple[float, float, float | None]:
        """Two amounts with the crossing between them, and the crossing if both have been looked at."""
        inside = (self.amounts >= least) & (self.amounts <= greatest)
        amounts, excess = self.amounts[inside], self.probabilities[inside] - target
        high = float(amounts[excess <= 0].min(initial=greatest))
        low = float(amounts[(excess > 0) & (amounts <= high)].max(initial=least))
        above, below = excess[amounts == low], excess[amounts == high]
        if not (above.size and below.size and above[0] > 0 >= below[0]):
            return low, high, None
        return low, high, low + (high - low) * float(above[0] / (above[0] - below[0]))


def invert_mean(
    mean_at: Callable[[Array], Array], known: Known, targets: Array, own_amounts: Array
) -> tuple[list[float], float]:
    """The least amount that meets each target, and the largest relative error.

    `own_amounts` has a row for each draw, with the amounts at which it meets the targets.
    """
    least, greatest = own_amounts.min(axis=0), own_amounts.max(axis=0)
    slack = np.where(least < greatest, _SLACK, 0.0)
    searches = list(zip(targets, least * (1 - slack), greatest * (1 + slack), strict=True))
    cells = [known.cell(*search) for search in searches]
    for _ in range(_MOST_LOOKS):
        wide = [(low, high) for low, high, _ in cells if high - low > _WIDTH * high]
        if not wide:
            break
        most = min(max(_POINTS_A_LOOK // len(wide), _FEWEST_POINTS), _POINTS_A_TARGET)
        amounts = np.unique(np.concatenate([_points_between(low, high, most) for low, high in wide]))
        known = known.extended(amounts, mean_at(amounts))
        cells = [known.cell(*search) for search in searches]
    error = max((high - low) / high if high else 0.0 for low, high, _ in cells)
    return [high if crossing is None else crossing for _, high, crossing in cells], error


def _points_between(low: float, high: float, most: int) -> Array:
    if low == 0:
        return np.append(0.0, np.geomspace(_NEAR_ZERO * high, high, most))
    enough = int(np.log(high / low) / (_WIDTH / 2)) + 2
    return np.geomspace(low, high, min(enough, most))
