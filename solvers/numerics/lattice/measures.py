"""VaR and TVaR of a total, right on atoms: TVaR = VaR + E max(S - VaR, 0) / (1 - level)."""

import math
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from schemas.diagnostics import Notice
from schemas.risk.aggregate import AnnualLoss
from solvers.numerics.arrays import Array
from solvers.numerics.lattice.count import Count
from solvers.numerics.lattice.curve import SOLE_AIM
from solvers.numerics.lattice.piecewise import Schedule, ScheduledPayment
from solvers.numerics.lattice.total import Loss
from solvers.reporting import finite_or_none, nullable_column
from solvers.severity.distribution import Distribution


@dataclass(frozen=True)
class Measures:
    """Infinite moments are infinite here. `error` is the worst relative error."""

    mean: float
    variance: float
    var: Array
    tvar: Array
    error: float

    def report(self) -> AnnualLoss:
        return AnnualLoss(
            mean=finite_or_none(self.mean),
            standard_deviation=finite_or_none(math.sqrt(self.variance)),
            var=self.var.tolist(),
            tvar=nullable_column(self.tvar),
        )


def total_of(count: Count, claim: Distribution, schedule: Schedule) -> Loss | None:
    """The year's total of what `schedule` pays of each claim; None if it never pays."""
    payment = ScheduledPayment(claim, schedule)
    return Loss(count.thinned(payment.probability), payment) if payment.probability else None


def measure(total: Loss | None, levels: Array) -> Measures:
    if total is None:
        return Measures(0.0, 0.0, np.zeros(levels.size), np.zeros(levels.size), 0.0)
    beyond = 1 - levels
    var, errors = total.inverse(beyond, SOLE_AIM)
    if total.payment.tail_index <= 1:
        return Measures(math.inf, math.inf, var, np.full(levels.size, math.inf), float(errors.max()))
    while True:
        excess, excess_errors = total.stop_loss(var)
        tvar = var + excess / beyond
        tvar_errors = excess_errors / (beyond * tvar)
        if not total.refine(var[tvar_errors > SOLE_AIM]):
            return Measures(
                total.mean, total.variance, var, tvar, float(max(errors.max(), tvar_errors.max()))
            )


def return_periods(levels: list[float]) -> list[float]:
    """In decimal arithmetic, so that 0.995 gives 200 and not 199.99999999999983."""
    return [float(1 / (1 - Decimal(repr(level)))) for level in levels]


def infinite_moment_notices(total: Loss | None) -> list[Notice]:
    """Say why a figure is null."""
    if total is None or (index := total.payment.tail_index) > 2:
        return []
    code, missing = (
        ("infinite_mean", "the mean, standard deviation and TVaR are")
        if index <= 1
        else ("infinite_variance", "the standard deviation is")
    )
    message = f"The claims have tail index {index:g}, so {missing} infinite (null) where nothing caps them."
    return [Notice(code=code, message=message)]
