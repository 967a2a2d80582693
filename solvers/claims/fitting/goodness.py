"""How well a severity matches the claims: two statistics, and the points of two plots.

The claims' own distribution Fn is Kaplan-Meier's, so that all four allow for censoring. With the fitted F,
the Kolmogorov-Smirnov distance is the largest |Fn - F|, and the Anderson-Darling statistic is
n times the integral of (Fn - F)^2 / (F (1 - F)) dF, over the range in which Fn is known.
"""

import math

import numpy as np
from numpy.typing import NDArray

from schemas.claims.fit import MeanExcessPoints, QuantilePoints
from solvers.claims.fitting.estimate import Estimate
from solvers.claims.fitting.sample import Sample, pieces
from solvers.numerics.arrays import Array
from solvers.severity import Distribution

_PLOT_POINTS = 200
# A mean of fewer claims than this is noise.
_FEWEST_BEYOND = 3


def distances(fitted: Estimate, sample: Sample) -> tuple[float, float]:
    """Kolmogorov-Smirnov and Anderson-Darling."""
    sizes, after, before = sample.exact.sizes, sample.survival, sample.survival_before
    hazards = np.append(sizes, sample.largest)
    for part in pieces(hazards.size):
        hazards[part] = fitted.hazard(hazards[part])
    ks = abs(np.exp(-hazards[-1]) - after[-1])
    for part in pieces(sizes.size):
        survival = np.exp(-hazards[:-1][part])
        ks = np.max([ks, np.abs(survival - after[part]).max(), np.abs(survival - before[part]).max()])

    # A claim on the very edge of the support would make the statistic infinite: move it half a claim inside.
    half = 0.5 / sample.count
    inside = (hazards > 0) & (hazards < math.inf)
    least, most = hazards.min(initial=half, where=inside), hazards.max(initial=-math.log(half), where=inside)
    hazards.clip(least, most, out=hazards)
    if after[-1] == 0:
        hazards[-1] = math.inf
    # Between claims Fn is level, and the integral is a sum of differences of log F and of log survival.
    integral = hazards[0] + np.expm1(-hazards[-1])
    for part in pieces(sizes.size):
        ends, levels = hazards[part.start : part.stop + 1], after[part]
        integral += levels[levels > 0] ** 2 @ np.diff(ends)[levels > 0]
        integral += (1 - levels) ** 2 @ np.diff(np.log(-np.expm1(-ends)))
    return float(ks), float(sample.count * integral)


def _plotted(count: int) -> NDArray[np.int64]:
    """Ranks spread evenly, and more and more densely towards the largest."""
    if count <= _PLOT_POINTS:
        return np.arange(count)
    even = np.linspace(0, count - 1, _PLOT_POINTS // 2)
    return np.unique(np.append(even, count - np.geomspace(1, count, _PLOT_POINTS // 2)).round().astype(int))


def quantile_points(sample: Sample) -> QuantilePoints:
    """Each claim at the middle of its step in Fn."""
    ranks = _plotted(sample.exact.sizes.size)
    levels = 1 - (sample.survival[ranks] + sample.survival_before[ranks]) / 2
    return QuantilePoints(probability=levels.tolist(), observed=sample.exact.sizes[ranks].tolist())


def mean_excess_points(sample: Sample) -> MeanExcessPoints:
    """The area under the survival curve beyond each claim, up to the largest recorded, over its height."""
    sizes, survival = sample.exact.sizes, sample.survival
    areas = np.append(sizes, sample.largest)[1:]
    areas -= sizes
    areas *= survival
    np.cumsum(areas[::-1], out=areas[::-1])
    ranks = _plotted(max(sizes.size - _FEWEST_BEYOND, 0))
    return MeanExcessPoints(
        threshold=sizes[ranks].tolist(), observed=(areas[ranks] / survival[ranks]).tolist()
    )


def fitted_mean_excess(claim: Distribution, thresholds: Array) -> Array:
    """Infinite where there is none: for an infinite mean, or beyond every claim that the fit allows."""
    survival = claim.survival(thresholds)
    return np.where(survival > 1e-250, claim.stop_loss(thresholds) / survival, math.inf)
