"""The claim rate, and how the yearly counts behave."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy import special

from schemas.claims.fit import YearlyCounts
from schemas.diagnostics import Notice
from solvers.claims.fitting.exposure import Exposure, Months
from solvers.numerics.arrays import Array
from solvers.pricing.as_if import Restated

Counts = NDArray[np.int64]

_SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Frequency:
    years: float | None
    yearly_counts: YearlyCounts | None = None
    variance_to_mean: float | None = None
    notices: list[Notice] = field(default_factory=list)


def calendar_frequency(months: Months, exposure: Exposure) -> Frequency:
    """Counts in each full twelve months from the record's start."""
    start, full_years = exposure.start, (exposure.stop - exposure.start) // 12
    counts = np.bincount((months[months >= start] - start) // 12, minlength=full_years)[:full_years]
    years = np.arange(full_years) + start // 12
    ratio = float(counts.var(ddof=1) / counts.mean()) if full_years > 1 and counts.any() else None
    notices = [
        *_trend(years, counts, np.ones(full_years)),
        *_clustering(ratio, full_years),
        *exposure.notices,
    ]
    return Frequency(exposure.years, YearlyCounts(year=years.tolist(), count=counts.tolist()), ratio, notices)


def weighted_frequency(restated: Restated) -> Frequency:
    """Counts in the years of `exposure`, each against what its weight would lead one to expect."""
    years, weights, counts = restated.record.years, restated.record.weights, restated.counts
    assert weights is not None
    expected = weights * counts.sum() / weights.sum()
    ratio = float(np.sum((counts - expected) ** 2 / expected) / (years.size - 1)) if years.size > 1 else None
    notices = [*_trend(years, counts, weights), *_clustering(ratio, years.size)]
    return Frequency(
        float(weights.sum()), YearlyCounts(year=years.tolist(), count=counts.tolist()), ratio, notices
    )


def _trend(years: Counts, counts: Counts, weights: Array) -> Iterator[Notice]:
    """Test a line through the yearly rates against the scatter about it, taken as no less than Poisson's."""
    if counts.size < 3 or not counts.any():
        return
    rate = counts.sum() / weights.sum()
    time = years - np.average(years, weights=weights)
    leverage = weights @ time**2
    slope = time @ counts / leverage
    scatter = weights @ (counts / weights - rate - slope * time) ** 2 / (counts.size - 2)
    score = abs(slope) * math.sqrt(leverage / max(scatter, rate))
    if 2 * special.stdtr(counts.size - 2, -score) < _SIGNIFICANCE:
        yield Notice(
            code="count_trend",
            message=f"The yearly counts {'rise' if slope > 0 else 'fall'} by about "
            f"{abs(slope) / rate:.1%} of their mean a year, so the average rate may not be next "
            f"year's, and `variance_to_mean` is inflated. Allow for changes in exposure, for inflation and "
            f"for claims not yet reported.",
        )


def _clustering(ratio: float | None, years: int) -> Iterator[Notice]:
    """Fisher's test of dispersion."""
    if ratio is not None and special.chdtrc(years - 1, (years - 1) * ratio) < _SIGNIFICANCE:
        yield Notice(
            code="counts_clustered",
            message=f"The yearly counts have {ratio:.3g} times the variance of Poisson counts, which is "
            "more than chance. Give `variance_to_mean` to the routes that take it: the others understate a "
            "bad year.",
        )
