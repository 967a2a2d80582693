"""All the events' losses as a few thousand weighted points, which cost later requests little.

The exceedance curve is cut into cells of equal length, where a step counts as the larger of its changes in
log x and in log R. Each cell's rate goes to its mean, so quantiles and rates are both right to half a cell.
"""

import numpy as np

from schemas.claims.events import MAX_POINTS
from solvers.claims.events.betas import Betas, Places
from solvers.claims.events.curve import FIRST_SHARE, PROMISED_RATE, RARE_RATE, Curve, exceedance_curves
from solvers.claims.events.losses import Events, Mask, WeightedPoints
from solvers.deadline import check_deadline
from solvers.numerics.arrays import Array

_LARGEST_KEPT = 1000
# The betas are first cut much finer than the cells, so that they can be merged as fixed losses are.
_FINE_POINTS = 10 * MAX_POINTS
_RARE_SIZE_WEIGHT = 0.05


def weighted_points(events: Events) -> tuple[WeightedPoints, float]:
    """The points, and their worst relative error."""
    fixed, groups = events.fixed(), events.betas()
    if not groups and fixed.sizes.size <= MAX_POINTS:
        return fixed, 0.0
    is_kept = np.ones(fixed.sizes.size, dtype=bool)
    if fixed.sizes.size > MAX_POINTS // 2:
        is_kept[:-_LARGEST_KEPT] = fixed.sizes[:-_LARGEST_KEPT] == 0
    parts, curve_error = [fixed[~is_kept]], 0.0
    for betas, curve in zip(groups, exceedance_curves(groups), strict=True):
        fine, mean_error = _fine_points(betas, curve)
        parts.append(fine)
        curve_error = max(curve_error, curve.error, mean_error / float(events.rates @ events.means))
    check_deadline()
    merged, cell_error = _merged(WeightedPoints.of(*parts), MAX_POINTS - int(is_kept.sum()))
    return WeightedPoints.of(fixed[is_kept], merged), max(curve_error, cell_error)


def _fine_points(betas: Betas, curve: Curve) -> tuple[WeightedPoints, float]:
    """Points with the exact average annual loss, and the amount by which the curve missed that."""
    nodes, total = curve.log_sizes, float(betas.rates.sum())
    lengths = _lengths(np.diff(nodes), curve.rates, total)
    steps = np.append(0, np.ceil(lengths * (_FINE_POINTS / lengths.sum())).cumsum())
    log_edges = np.interp(np.arange(steps[-1] + 1), steps, nodes)
    beyond = np.minimum.accumulate(np.minimum(curve(log_edges), total))
    beyond[-1] = 0.0
    edges = np.exp(log_edges)
    rates = -np.diff(beyond, prepend=total)
    smallest = min(betas.loss_below(edges[0]) / rates[0], edges[0]) if rates[0] > 0 else 0.0
    sizes = np.append(smallest, (edges[:-1] + edges[1:]) / 2)

    mean, largest = float(betas.rates @ betas.means), float(betas.largest.max())
    miss = abs(float(rates @ sizes) - mean)
    for _ in range(4):  # each pass makes up for the points that the last one stopped at the largest loss
        free = sizes < largest
        sizes[free] *= 1 + (mean - rates @ sizes) / (rates[free] @ sizes[free])
        sizes = np.minimum(sizes, largest)
    return WeightedPoints(sizes, rates), miss


def _lengths(log_widths: Array, beyond: Array, total: float) -> Array:
    """Of the steps between the rates `beyond`, which has one entry more than `log_widths`."""
    rare = RARE_RATE * min(total, 1.0)
    widths = log_widths * np.where(beyond[:-1] < rare, _RARE_SIZE_WEIGHT, 1.0)
    return np.maximum(widths, -np.diff(np.log(beyond + rare)))


def _merged(points: WeightedPoints, cells: int) -> tuple[WeightedPoints, float]:
    sizes, rates = points.sizes, points.rates
    if sizes.size <= cells:
        return points, 0.0
    beyond = rates[::-1].cumsum()[::-1]
    total = float(beyond[0])
    first = FIRST_SHARE * float(rates @ sizes) / total
    log_sizes = np.log(np.maximum(sizes, first))
    # Each point stands halfway down its own drop in the curve, so a heavy one gets a cell to itself.
    places = np.append(0.0, _lengths(np.diff(log_sizes), beyond - rates / 2, total).cumsum())
    cell = _cells(places / places[-1], cells)
    cell_rates = np.bincount(cell, rates).astype(float)
    means = np.minimum(np.bincount(cell, rates * sizes) / cell_rates, sizes[-1])

    size_misses = np.abs(np.log(np.maximum(means, first))[cell] - log_sizes)
    # Merging moves this much rate across each cell's mean, upwards or downwards.
    lower = np.bincount(cell, rates * (sizes < means[cell] * (1 - 1e-12)))
    upper = np.bincount(cell, rates * (sizes > means[cell] * (1 + 1e-12)))
    rate_misses = np.maximum(lower, upper)[cell] / beyond
    is_promised = beyond >= PROMISED_RATE * min(total, 1.0)
    return WeightedPoints(means, cell_rates), float(np.maximum(size_misses, rate_misses)[is_promised].max())


def _cells(places: Array, most: int) -> Places:
    """The cell of each place from 0 to 1. Gaps and heavy points leave cells empty, so more can be cut."""

    def starts(cuts: float) -> Mask:
        return np.diff(np.floor(places * cuts)) > 0

    enough, too_many = most - 1.0, 4.0 * most
    for _ in range(6):
        cuts = (enough + too_many) / 2
        enough, too_many = (cuts, too_many) if starts(cuts).sum() < most else (enough, cuts)
    return np.append(0, starts(enough).cumsum())
