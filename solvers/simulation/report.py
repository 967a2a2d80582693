"""From counts and sums to estimates, and what to say about them."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from schemas.diagnostics import Diagnostics, Notice
from schemas.simulation import Estimate
from solvers.errors import CedentError
from solvers.numerics.arrays import Array

# Below this many deciding events an estimate's error is far from normal.
_FEW = 30
UNDERFLOW = 1e-290


@dataclass(frozen=True)
class Measurement:
    """`seen` counts the paths on which the estimate hangs: the ruined, or the few that earn most."""

    estimate: float
    standard_error: float
    events: int
    stopping_bias: float = 0.0
    seen: float = math.inf

    def plus(self, amount: float) -> "Measurement":
        return replace(self, estimate=self.estimate + amount)


def frequency(count: int, paths: int, events: int, stopping_bias: float = 0.0) -> Measurement:
    """A count of none, or of all, gets the standard error of a count of one: it is not certainty."""
    seen = min(count, paths - count)
    share = max(seen, 1) / paths
    return Measurement(count / paths, math.sqrt(share * (1 - share) / paths), events, stopping_bias, seen)


class Average:
    """The mean of numbers that come in batches. Sums are kept about the first batch's mean, for precision."""

    def __init__(self) -> None:
        self._count, self._centre, self._sum, self._squares, self._sizes = 0, 0.0, 0.0, 0.0, 0.0

    def add(self, values: Array) -> None:
        if not self._count:
            self._centre = float(values.mean())
        deviations = values - self._centre
        self._count += values.size
        self._sum += float(deviations.sum())
        self._squares += float(np.square(deviations).sum())
        self._sizes += float(np.abs(deviations).sum())

    @property
    def mean(self) -> float:
        return self._centre + self._sum / self._count

    @property
    def standard_error(self) -> float:
        return math.sqrt(
            max(self._squares - self._sum**2 / self._count, 0.0) / (self._count - 1) / self._count
        )

    @property
    def deciding(self) -> float:
        """About how many values make up the variance: few, if most are alike and some are far off."""
        varies = self.standard_error > 1e-12 * abs(self._centre)
        return self._sizes / self._squares * self._sizes / 2 if varies else math.inf


@dataclass(frozen=True)
class Check:
    """A measurement beside the solver's value. `name` is the result's field."""

    name: str
    measured: Measurement
    solver_value: float

    def estimate(self) -> Estimate:
        return Estimate(
            estimate=self.measured.estimate,
            standard_error=self.measured.standard_error,
            solver_value=self.solver_value,
            stopping_bias=self.measured.stopping_bias,
        )


def diagnose_checks(
    method: str,
    checks: Sequence[Check],
    solved: Diagnostics,
    real_claims: bool = False,
    notices: Sequence[Notice] = (),
) -> Diagnostics:
    """The solver's warnings and the simulation's. A noisy estimate is warned about, never refused."""
    warnings, error = [*solved.warnings, *notices], 0.0
    for check in checks:
        warnings += _warnings(check, solved.error_estimate, real_claims)
        if doubt := check.measured.standard_error + check.measured.stopping_bias:
            error = max(error, doubt / max(abs(check.measured.estimate), doubt))
    return Diagnostics(method=method, error_estimate=error, warnings=warnings)


def _warnings(check: Check, solver_error: float, real_claims: bool) -> Iterator[Notice]:
    name, measured = check.name, check.measured
    unseen = measured.estimate == 0 == measured.standard_error and check.solver_value > UNDERFLOW
    if measured.seen < _FEW or unseen:
        yield Notice(
            code="few_events",
            message=f"Too few paths decide `{name}` for its estimate and standard error to mean much. Follow "
            "more paths, or start from a surplus at which the outcome is less one-sided.",
        )
    if measured.stopping_bias > measured.standard_error / 2:
        yield Notice(
            code="stopped_early",
            message=f"Paths were stopped while still at risk, so `{name}` may be too low by up to "
            f"{measured.stopping_bias:.2g}. Very heavy tails and thin margins make ruin this slow.",
        )
    gap = check.solver_value - measured.estimate
    allowed = 4 * measured.standard_error + (solver_error + 1e-9) * abs(check.solver_value) + UNDERFLOW
    if measured.seen < _FEW:
        allowed += 4 * measured.standard_error
    if unseen or -allowed <= gap <= allowed + measured.stopping_bias:
        return
    figures = f"`{name}` is {measured.estimate:.5g}, where the solver gives {check.solver_value:.5g}"
    if real_claims:
        message = f"Against real claims {figures}. The gap is the error of the diffusion approximation."
        yield Notice(code="approximation_gap", message=message)
    else:
        message = (
            f"By simulation {figures}: more than four standard errors apart. Try another seed, and if the "
            "gap stays, do not rely on the solver's value."
        )
        yield Notice(code="solver_disagrees", message=message)


@contextmanager
def within_problem() -> Iterator[None]:
    """Point the errors of a strategy's solver at the request's `problem`."""
    try:
        yield
    except CedentError as error:
        if error.pointer:
            # The grids are the simulation's own, so the problem as a whole is to blame for them.
            error.pointer = "/problem" + ("" if "grid" in error.pointer else error.pointer)
            error.args = (error.pointer, error.message)
        raise
