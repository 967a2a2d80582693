"""The claims of a file that are used: in the money of the year to be priced, and with their exposure."""

import math
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from schemas.claims.as_if import FIRST_YEAR, AsIf, Loss
from schemas.claims.fit import MAX_LISTED_LOSSES, ClaimsData, FitOptions
from schemas.diagnostics import Notice
from solvers.claims.draws import Record
from solvers.claims.fitting.cautions import data_cautions, threshold_caution
from solvers.claims.fitting.exposure import Exposure, exposure_of
from solvers.claims.fitting.frequency import Frequency, calendar_frequency, weighted_frequency
from solvers.claims.fitting.sample import Sample
from solvers.claims.reading import ClaimsFile
from solvers.errors import IllPosedError
from solvers.numerics.arrays import Array
from solvers.pricing.as_if import name_years, record_of


@dataclass(frozen=True)
class Listing:
    losses: Array
    censored: NDArray[np.bool_]
    threshold: float
    frequency: Frequency
    data: ClaimsData
    as_if: AsIf | None = None
    listed: list[Loss] | None = None
    notices: list[Notice] = field(default_factory=list)
    refusal: IllPosedError | None = None  # as in `ClaimsFile`

    @property
    def record(self) -> Record:
        return Record(self.losses, self.censored, self.frequency.years, self.frequency.variance_to_mean)


def listing_of(claims: ClaimsFile, options: FitOptions) -> Listing:
    exposure = exposure_of(claims.record, options.years) if claims.record and not options.exposure else None
    listing = (_restated if options.restates else _as_recorded)(claims, options, exposure)
    notices = [*claims.notices, *listing.notices, *listing.frequency.notices, *data_cautions(listing.data)]
    if not options.threshold:
        notices += threshold_caution(Sample.of(claims.losses, claims.censored, 0.0))
    listed = _listed(claims) if options.list_losses else None
    return replace(listing, listed=listed, notices=notices, refusal=claims.refusal)


def _as_recorded(claims: ClaimsFile, options: FitOptions, exposure: Exposure | None) -> Listing:
    counts = Frequency(options.years)
    if exposure and claims.months is not None:
        counts = calendar_frequency(claims.months, exposure)
    data = _data(claims, np.ones(claims.losses.size, dtype=bool), counts)
    return Listing(claims.losses, claims.censored, options.threshold or 0.0, counts, data)


def _restated(claims: ClaimsFile, options: FitOptions, exposure: Exposure | None) -> Listing:
    months = _months(claims, "As-if terms need")
    record = record_of(options, exposure.calendar_years if exposure else ())
    restated = record.restate((months // 12).astype(np.int64), claims.losses)
    if not restated.used.any():
        if restated.below_threshold.any():
            problem = f"No restated claim reaches the as-if threshold of {record.threshold:,.10g}. Lower it."
            raise IllPosedError("/threshold", problem)
        years = name_years(restated.years_left_out)
        raise IllPosedError("/exposure", f"No claim is in a year of the record: they fall in {years}.")
    counts = calendar_frequency(months[restated.used], exposure) if exposure else weighted_frequency(restated)
    # A claim under the threshold is first of all outside the record, if its year is.
    small = (
        np.empty(0) if claims.small_months is None else claims.small_months[claims.small_months >= 0] // 12
    )
    small_outside = int((~np.isin(small, record.years)).sum())
    left_out = {
        "outside_years": int(restated.outside_years.sum()) + small_outside,
        "below_threshold": claims.left_out.below_threshold
        - small_outside
        + int(restated.below_threshold.sum()),
    }
    return Listing(
        losses=restated.amounts,
        censored=claims.censored[restated.used],
        threshold=record.threshold or 0.0,
        frequency=counts,
        data=_data(claims, restated.used, counts, **left_out),
        as_if=restated.summary(counts.years or 0.0),
        notices=restated.warnings,
    )


def _data(claims: ClaimsFile, used: NDArray[np.bool_], counts: Frequency, **left_out: int) -> ClaimsData:
    return ClaimsData(
        column=claims.column,
        count=int(used.sum()),
        total=math.fsum(compress(claims.losses.data, used.data)),
        censored=int(claims.censored[used].sum()),
        left_out=claims.left_out.model_copy(update=left_out),
        sheet=claims.sheet,
        date_column=claims.date_column,
        years=counts.years,
    )


def _months(claims: ClaimsFile, who_needs: str) -> NDArray[np.int32]:
    if claims.months is None:
        raise IllPosedError(
            "/date_column",
            f"{who_needs} each claim's year, and no column of dates was read. Name it as `date_column`.",
        )
    if undated := int((claims.months < 0).sum()):
        raise IllPosedError(
            "/date_column",
            f"{who_needs} each claim's year, and {undated:,} of {claims.months.size:,} have none in column "
            f'"{claims.date_column}". Complete it, or name another `date_column`.',
        )
    return claims.months


def _listed(claims: ClaimsFile) -> list[Loss]:
    """As recorded, by year and amount."""
    years = _months(claims, "`list_losses` needs") // 12
    if years.size > MAX_LISTED_LOSSES:
        raise IllPosedError(
            "/list_losses",
            f"The file has {years.size:,} claims, and {MAX_LISTED_LOSSES:,} can be listed. Give a "
            "`threshold`.",
        )
    if years.min() < FIRST_YEAR:
        raise IllPosedError(
            "/date_column", f"`list_losses` takes years from {FIRST_YEAR}, not {years.min()}."
        )
    pairs = sorted(zip(years.tolist(), claims.losses.tolist(), strict=True))
    return [Loss(year=year, amount=amount) for year, amount in pairs]
