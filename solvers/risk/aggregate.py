"""The year's total S = Y1 + ... + YN of claims Y = min(X, retention).

    E S = rate E Y,   Var S = rate (E Y^2 + (variance_to_mean - 1) (E Y)^2)

Its distribution comes from `solvers.numerics.lattice`, and that of the year's largest Y from `occurrence`.
"""

import math

import numpy as np

from schemas.grid import Grid
from schemas.risk.aggregate import AggregateGrid, AggregateRequest, AggregateResult
from solvers.guard import solver
from solvers.numerics.arrays import Array
from solvers.numerics.lattice.count import Count
from solvers.numerics.lattice.curve import AIM, TOLERANCE
from solvers.numerics.lattice.measures import infinite_moment_notices, measure, return_periods, total_of
from solvers.numerics.lattice.payment import FARTHEST
from solvers.numerics.lattice.piecewise import Schedule
from solvers.numerics.lattice.total import METHOD, Loss
from solvers.reporting import diagnose, nullable_column, report_points, requested_stop, round_up
from solvers.risk.occurrence import LargestClaim
from solvers.severity.build import claim_size, distribution

# The default grid leaves out this share of the years with a claim.
_FADED = 1e-3


@solver
def solve_aggregate(request: AggregateRequest) -> AggregateResult:
    """The distributions of the year's total and of its largest claim, with their VaR and TVaR."""
    claim = distribution(request.claims.severity)
    count = Count(request.claims.rate, request.variance_to_mean - 1)
    retention = math.inf if request.retention is None else request.retention
    total = total_of(count, claim, Schedule.layer(0.0, retention))
    levels = np.array(request.levels)
    if total:  # one first lattice for the levels and the default grid
        faded = min(total.guess(np.array([_FADED * total.at_start]))[0], FARTHEST)
        total.reach(faded + 0.25 * (faded - total.start))  # the grid's end is rounded up
    measures = measure(total, levels)

    losses = _losses(request.grid, total)
    cdf, cdf_error = _cdf(total, losses)
    largest = LargestClaim(count, claim, retention)
    occurrence_var = largest.var(levels)
    return AggregateResult(
        **dict(measures.report()),
        levels=request.levels,
        return_period=return_periods(request.levels),
        occurrence_var=occurrence_var.tolist(),
        occurrence_tvar=nullable_column(largest.tvar(levels, occurrence_var)),
        grid=AggregateGrid(
            loss=losses.tolist(), cdf=cdf.tolist(), occurrence_cdf=largest.cdf(losses).tolist()
        ),
        claim_size=claim_size(claim),
        diagnostics=diagnose(
            METHOD, max(measures.error, cdf_error), TOLERANCE, infinite_moment_notices(total)
        ),
    )


def _losses(grid: Grid | None, total: Loss | None) -> Array:
    if total is None or requested_stop(grid) is not None:
        return report_points(grid, 1.0)
    low, high = total.fading_range(_FADED * total.at_start)
    if low < high / 2:
        return report_points(grid, round_up(high))
    # A large book's total is nowhere near 0, and points from 0 would miss it.
    unit = round_up(high - low) / 20
    first = unit * math.floor(low / unit)
    return first + report_points(grid, round_up(high - first))


def _cdf(total: Loss | None, losses: Array) -> tuple[Array, float]:
    if total is None:
        return np.ones(losses.size), 0.0
    beyond, errors = total.report(losses, 0.0, AIM * total.at_start)
    cdf = np.where(losses == 0, math.exp(total.count.log_none), 1 - beyond)
    return np.maximum(cdf, math.exp(total.count.log_none)), float(errors.max())
