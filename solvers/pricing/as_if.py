"""Restating a record of claims in the money, and at the volume, of the year to be priced."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from schemas.base import LARGEST, SMALLEST
from schemas.claims.as_if import AsIf, AsIfTerms, AsIfYears
from schemas.diagnostics import Notice
from solvers.errors import IllPosedError
from solvers.numerics.arrays import Array

Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]

# An amount this close to the as-if threshold, relatively, is on it.
THRESHOLD_SLACK = 1e-12


@dataclass(frozen=True)
class Record:
    """The years observed, ascending, and what each is worth in the year to be priced."""

    years: Integers
    factors: Array
    weights: Array | None
    count_development: Array
    threshold: float | None

    def restate(self, years: Integers, amounts: Array) -> "Restated":
        """Take each claim's calendar year and recorded amount."""
        # A table with an entry for each year spanned, and one at either end for the years beyond.
        before = self.years[0] - 1
        table = np.full(self.years[-1] - before + 2, -1)
        table[self.years - before] = np.arange(self.years.size)
        places = table.take(years - before, mode="clip")
        outside = places < 0
        restated = amounts * self.factors[places]
        threshold = self.threshold or 0.0
        below = ~outside & (restated < threshold * (1 - THRESHOLD_SLACK))
        used = ~outside & ~below
        restated = np.where(restated <= threshold * (1 + THRESHOLD_SLACK), threshold, restated)[used]
        if restated.max(initial=0.0) > LARGEST:
            raise IllPosedError("", f"A restated claim exceeds {LARGEST:g}. Use a larger money unit.")
        return Restated(self, restated, places[used], used, below, outside, np.unique(years[outside]))


@dataclass(frozen=True)
class Restated:
    """`amounts` and `places` (in the record's years) are of the claims used; the masks cover all claims."""

    record: Record
    amounts: Array
    places: Integers
    used: Mask
    below_threshold: Mask
    outside_years: Mask
    years_left_out: Integers

    @property
    def counts(self) -> Integers:
        return np.bincount(self.places, minlength=self.record.years.size)

    @property
    def warnings(self) -> list[Notice]:
        if not (count := int(self.outside_years.sum())):
            return []
        message = (
            f"{count:,} {'claim is' if count == 1 else 'claims are'} left out for falling in "
            f"{name_years(self.years_left_out)}, outside the record. To use a year, add it to `exposure`."
        )
        return [Notice(code="outside_years", message=message)]

    def summary(self, years: float) -> AsIf:
        """`years` is the sum of the record's weights, or without them the period that it covers."""
        record = self.record
        return AsIf(
            threshold=record.threshold,
            years=years,
            count=self.amounts.size,
            total=float(np.sort(self.amounts).sum()),  # sorted, so that row order cannot move a digit
            by_year=AsIfYears(
                year=record.years.tolist(),
                factor=record.factors.tolist(),
                weight=None if record.weights is None else record.weights.tolist(),
                count=self.counts.tolist(),
            ),
        )


def record_of(terms: AsIfTerms, calendar_years: Iterable[int] = ()) -> Record:
    """The record is the years of `exposure`, or without it `calendar_years`, which must not be empty."""
    years = sorted({int(year) for year in terms.exposure or calendar_years})
    factors = _inflation(terms, years) * _development(terms.amount_development, "amount_development", years)
    late = _development(terms.count_development, "count_development", years)
    weights = None
    if terms.exposure and terms.target_exposure:
        weights = np.array([terms.exposure[str(year)] for year in years]) / (terms.target_exposure * late)
        if not 1e-4 <= weights.sum() <= 1e9:
            raise IllPosedError(
                "/target_exposure",
                f"The record counts as {weights.sum():.3g} years at this exposure. Give `exposure` and "
                "`target_exposure` in the same unit.",
            )
    threshold = None if terms.threshold is None else terms.threshold * float(factors.max())
    if not (factors.min() >= SMALLEST and max(factors.max(), threshold or 0.0) <= LARGEST):
        field = "inflation_index" if terms.inflation_index else "inflation"
        raise IllPosedError(f"/{field}", "The restated amounts are beyond all range. Check the inflation.")
    return Record(np.array(years, dtype=np.int64), factors, weights, late, threshold)


def name_years(years: Iterable[int]) -> str:
    """Ascending years in words, with runs joined: "2015 to 2018, 2021"."""
    runs: list[list[int]] = []
    for year in years:
        if runs and year == runs[-1][-1] + 1:
            runs[-1].append(year)
        else:
            runs.append([year])
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in runs)


def _inflation(terms: AsIfTerms, years: list[int]) -> Array:
    if terms.target_year is None:
        return np.ones(len(years))
    if not (index := terms.inflation_index):
        return np.asarray((1 + (terms.inflation or 0.0)) ** (terms.target_year - np.array(years, float)))
    if missing := [year for year in sorted({*years, terms.target_year}) if str(year) not in index]:
        raise IllPosedError(
            "/inflation_index",
            f"`inflation_index` lacks {name_years(missing)}. It must hold `target_year` and every year of "
            "the record: nothing is interpolated.",
        )
    return np.array([index[str(terms.target_year)] / index[str(year)] for year in years])


def _development(factors: dict[str, float] | None, name: str, years: list[int]) -> Array:
    if not factors:
        return np.ones(len(years))
    first = min(map(int, factors))
    if missing := [year for year in years if year > first and str(year) not in factors]:
        raise IllPosedError(
            f"/{name}",
            f"`{name}` lacks {name_years(missing)}. From its first year, {first}, it must list every year of "
            "the record; give 1 for a year that is fully developed.",
        )
    return np.array([factors.get(str(year), 1.0) for year in years])
