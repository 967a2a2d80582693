"""One family's maximum-likelihood estimate."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from schemas.severity import Severity
from solvers.claims.fitting.families import PARETO1, Family
from solvers.claims.fitting.likelihood import hazard, hazard_at, log_likelihood
from solvers.claims.fitting.sample import Sample
from solvers.claims.fitting.search import Maximum, maximise
from solvers.numerics.arrays import Array
from solvers.severity.build import law_of


@dataclass(frozen=True)
class Estimate:
    severity: Severity
    log_likelihood: float
    standard_errors: dict[str, float | None]  # one for each estimated parameter
    hazard: Callable[[Array], Array]  # -log P(X > size), given that the claim is recorded
    maxima: list[Maximum]  # what the searches found, on compressed samples

    @property
    def aic(self) -> float:
        return 2 * (len(self.standard_errors) - self.log_likelihood)

    @property
    def error(self) -> float:
        """In the log-likelihood: what the searches left to gain, and what compression hid from them."""
        searched = sum(maximum.value for maximum in self.maxima)
        return sum(maximum.shortfall for maximum in self.maxima) + abs(searched - self.log_likelihood)


def estimate(family: Family, sample: Sample) -> Estimate:
    points = sample.compressed
    maximum = maximise(
        lambda point: log_likelihood(law_of(family.severity(sample, *point.tolist())), points),
        family.starts(sample),
        family.bounds,
        sample.count,
        family.many_peaks,
    )
    severity = recorded(family.severity(sample, *maximum.point.tolist()), sample)
    law = law_of(severity)
    errors = standard_errors(family, sample, maximum)
    if family is PARETO1 and not sample.threshold:
        errors["min"] = None  # the smallest claim: an estimate, but not a normal one
    start = hazard_at(law, sample.threshold)
    return Estimate(
        severity, log_likelihood(law, sample), errors, lambda sizes: hazard(law, sizes) - start, [maximum]
    )


def recorded(severity: Severity, sample: Sample) -> Severity:
    """The severity of the claims that reach the threshold."""
    return severity.model_copy(update={"above": sample.threshold or None})


def standard_errors(family: Family, sample: Sample, maximum: Maximum) -> dict[str, float | None]:
    """From the observed information, carried from the search's coordinates to the parameters."""
    if maximum.covariance is None:
        return dict.fromkeys(family.parameters)
    size = len(family.parameters)

    def parameters(point: Array) -> Array:
        severity = family.severity(sample, *point.tolist())
        return np.array([getattr(severity, name) for name in family.parameters])

    point, step = maximum.point[:size], 1e-6
    slopes = np.array([parameters(point + move) - parameters(point - move) for move in step * np.eye(size)])
    variances = np.diag(slopes.T @ maximum.covariance[:size, :size] @ slopes)
    return dict(zip(family.parameters, (np.sqrt(variances) / (2 * step)).tolist(), strict=True))
