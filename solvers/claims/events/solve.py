"""Each row is a Poisson event, so the table is one compound Poisson book whose severity mixes the events."""

import math

import numpy as np

from schemas.claims import Claims
from schemas.claims.events import EventOptions, EventsResult
from schemas.diagnostics import Notice
from schemas.severity import Empirical
from solvers.claims.events.losses import Events
from solvers.claims.events.points import weighted_points
from solvers.claims.events.table import Lines, name_rows, read_table
from solvers.errors import IllPosedError
from solvers.guard import solver
from solvers.numerics.lattice.count import Count
from solvers.numerics.lattice.measures import return_periods
from solvers.reporting import diagnose
from solvers.risk.occurrence import LargestClaim
from solvers.severity import claim_size, distribution

METHOD = "weighted points, with any beta laws summed on an adaptive exceedance curve"
TOLERANCE = 5e-3


@solver
def read_events(content: bytes, options: EventOptions | None = None) -> EventsResult:
    """Read an event loss table, in the RMS or Oasis layout, as `claims` for any other question."""
    options = options or EventOptions()
    notices: list[Notice] = []
    table = read_table(content, options, notices)
    notices += _capped(table.events, table.lines)
    events = table.events.pooled()
    rate = float(events.rates.sum())
    if not 1e-12 <= rate <= 1e12:
        raise IllPosedError(
            "/rate_column", f"The rates add up to {rate:.3g} events a year. Name the column of annual rates."
        )
    points, error = weighted_points(events)
    severity = Empirical(family="empirical", losses=points.sizes.tolist(), weights=points.rates.tolist())
    claim = distribution(severity, "/column")
    return EventsResult(
        data=table.data,
        mean=float(events.rates @ events.means),
        standard_deviation=math.sqrt(events.rates @ (events.means**2 + events.variances)),
        levels=options.levels,
        return_period=return_periods(options.levels),
        occurrence_var=LargestClaim(Count(rate), claim).var(np.array(options.levels)).tolist(),
        claims=Claims(rate=rate, severity=severity),
        claim_size=claim_size(claim),
        diagnostics=diagnose(METHOD, error, TOLERANCE, notices),
    )


def _capped(events: Events, lines: Lines) -> list[Notice]:
    if not (capped := events.is_capped).any():
        return []
    share = (events.rates * events.means)[capped].sum() / (events.rates @ events.means)
    message = (
        f"In {name_rows(lines[capped])} the standard deviation is more than any loss between 0 and the "
        "largest can have. Such an event is taken as a total loss or none, which keeps its mean. They make "
        f"up {share:.1%} of the average annual loss."
    )
    return [Notice(code="deviation_capped", message=message)]
