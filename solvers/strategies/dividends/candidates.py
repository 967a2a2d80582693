"""The losses that a retention may be chosen just to survive: keeping x / y of the book survives a loss y."""

import math

import numpy as np
from numpy.typing import NDArray

from solvers.numerics.arrays import Array
from solvers.severity import Distribution
from solvers.strategies.dividends.equation import Equation
from solvers.strategies.dividends.march import finest_length

# At the coarsest level: the ladder's spacing in the log, the width of a bin of atoms, and how many atoms
# are taken whatever their bin.
_SPACING, _BIN, _HEAVIEST = 0.12, 0.04, 30
_FALL = 0.4
_WEIGHTLESS = 1e-5
_MARGINS, _LEAST_MARGIN = (0.015, 0.06), 1e-3


def survivable_losses(equation: Equation, claim: Distribution, power: float, level: int) -> Array:
    """The sizes for a scan to try, ascending. The value near zero surplus is like x^power."""
    least, most = finest_length(equation) / 100, 4 * equation.drift
    ladder = np.exp(np.arange(math.log(least), math.log(most), _SPACING / 1.2**level))
    cliffs = _past_atoms(equation, claim, power, level)
    return np.unique(np.concatenate([ladder, cliffs, claim.kinks, _down_slopes(equation, level)]))


def _down_slopes(equation: Equation, level: int) -> Array:
    """Rungs for where claims crowd: one each time that the rate of ruin and discounting falls by a step."""
    sizes, survivals, slopes = (equation.table[name] for name in ("loss", "survival", "slope"))
    steps = np.floor(np.log1p(equation.rate * survivals) * 1.2**level / _FALL)
    falls = np.flatnonzero((np.diff(steps) < 0) & (slopes[:-1] < 0))
    return np.asarray(sizes[falls + 1])


def _past_atoms(equation: Equation, claim: Distribution, power: float, level: int) -> Array:
    sizes, masses = claim.atoms
    sizes, masses = sizes[sizes > 0], masses[sizes > 0]
    if not sizes.size:
        return sizes
    # An atom's part in the rate at which ruin and discounting wear the value away.
    weights = masses / (claim.survival(sizes) + masses + 1 / equation.rate)
    heaviest = np.argsort(-weights)[: _HEAVIEST * (1 + level)]
    chosen = np.union1d(heaviest, _best_of_bins(claim, sizes, _BIN / 1.4**level))
    chosen = chosen[weights[chosen] > _WEIGHTLESS]
    # With noise it pays to have a little left after the loss.
    margins = 1e-12 + np.minimum(power * weights[chosen], 0.01)
    # So it does wherever F rises steeply from zero surplus, and the best margin then takes rungs to find.
    wider = np.outer(weights[chosen], _MARGINS)
    further = (sizes[chosen, None] * (1 + wider))[wider > _LEAST_MARGIN]
    return np.concatenate([sizes[chosen] * (1 + margins), further])


def _best_of_bins(claim: Distribution, sizes: Array, width: float) -> NDArray[np.intp]:
    """In each bin, the atom after which the survival is furthest below its trend."""
    places = np.log(sizes) / width
    bins, member = np.unique(np.floor(places), return_inverse=True)
    trend = (claim.survival(np.exp((bins - 1) * width)) - claim.survival(np.exp((bins + 2) * width))) / 3
    order = np.lexsort((claim.survival(sizes) + trend[member] * (places - bins[member]), member))
    return order[np.flatnonzero(np.diff(member, prepend=-1))]
