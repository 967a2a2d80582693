"""Experience rating: each layer on the restated claims, year by year and as a compound model.

With S(y) the layer's part of year y's claims, e(y) its exposure, c(y) its count development and E the target
exposure, the year's ultimate is S(y) E / e(y) + (1 - 1 / c(y)) B. Here B = sum of S(y) / W is the Cape Cod
estimate of a target year, and W is the sum of the record's weights.
"""

from operator import attrgetter

import numpy as np

from schemas.claims import Claims
from schemas.diagnostics import Notice
from schemas.pricing.experience import BurningYears, ExperiencePrice, ExperienceRequest, ExperienceResult
from schemas.pricing.layer import LayerPrice
from schemas.pricing.tower import TowerLayer
from schemas.severity import Constant, Empirical
from solvers.errors import IllPosedError
from solvers.guard import solver
from solvers.numerics.arrays import Array
from solvers.numerics.lattice.curve import TOLERANCE
from solvers.numerics.lattice.total import METHOD
from solvers.pricing.as_if import THRESHOLD_SLACK, Record, Restated, name_years, record_of
from solvers.pricing.layer.cover import Cover
from solvers.pricing.tower.prices import price_layers
from solvers.reporting import diagnose
from solvers.severity import Distribution, claim_size, distribution

# The pricer needs a book. Without claims it gets this one, with a size of 0 in place of its severity.
_ANY_BOOK = Claims(rate=1.0, severity=Constant(family="constant", value=1.0))


@solver
def solve_experience(request: ExperienceRequest) -> ExperienceResult:
    """Each layer's burning cost by year, and its modelled price on the same restated claims."""
    record = record_of(request)
    _require_complete_layers(request, record)
    years = np.fromiter(map(attrgetter("year"), request.losses), np.int64, len(request.losses))
    amounts = np.fromiter(map(attrgetter("amount"), request.losses), float, len(request.losses))
    years, amounts = years[amounts > 0], amounts[amounts > 0]
    restated = record.restate(years, amounts)
    history = _History(restated)

    claims, claim = None, Distribution.constant(0.0)
    if restated.amounts.size:
        severity = Empirical(family="empirical", losses=np.sort(restated.amounts).tolist())
        claims = Claims(rate=restated.amounts.size / history.target_years, severity=severity)
        claim = distribution(severity, "/losses")
    priced = price_layers(claims or _ANY_BOOK, request.variance_to_mean, request.layers, claim)
    warnings = [
        *restated.warnings,
        *_suspect_threshold(request, record, amounts[restated.used]),
        *priced.warnings,
    ]
    return ExperienceResult(
        layers=[
            history.burn(layer, price, request.target_exposure)
            for layer, price in zip(request.layers, priced.prices, strict=True)
        ],
        as_if=restated.summary(history.target_years),
        claims=claims,
        claim_size=claim_size(claim) if claims else None,
        diagnostics=diagnose(f"Cape Cod burning cost; {METHOD}", priced.error, TOLERANCE, warnings),
    )


class _History:
    def __init__(self, restated: Restated) -> None:
        record = restated.record
        assert record.weights is not None
        self.target_years = float(record.weights.sum())
        self._restated = restated
        self._volumes = record.weights * record.count_development  # e(y) / E
        self._unreported = 1 - 1 / record.count_development

    def burn(self, layer: TowerLayer, price: LayerPrice, target_exposure: float) -> ExperiencePrice:
        cover, restated, volumes = Cover(layer), self._restated, self._volumes
        reaching = np.flatnonzero(restated.amounts > layer.attachment)
        # In order of size, so that the order of the rows cannot move a digit.
        reaching = reaching[restated.amounts[reaching].argsort()]
        in_layer = np.minimum(restated.amounts[reaching] - layer.attachment, cover.limit)
        reported = np.bincount(restated.places[reaching], in_layer, volumes.size)
        ultimate = reported / volumes + self._unreported * (reported.sum() / self.target_years)
        ceded = cover.paid(ultimate)
        reinstated = cover.reinstated(ceded)
        weights = volumes / volumes.sum()
        cost = layer.share * float(weights @ ceded)
        return ExperiencePrice(
            **dict(price),
            burning_cost=cost,
            burning_rate=cost / target_exposure,
            burning_premium=cost / (1 + float(weights @ reinstated)),
            by_year=BurningYears(
                year=restated.record.years.tolist(),
                reported=(layer.share * reported).tolist(),
                ultimate=(layer.share * ultimate).tolist(),
                ceded=(layer.share * ceded).tolist(),
                reinstatement_premium=reinstated.tolist(),
            ),
        )


def _require_complete_layers(request: ExperienceRequest, record: Record) -> None:
    if not request.threshold or record.threshold is None:
        return
    floors = request.threshold * record.factors * (1 - THRESHOLD_SLACK)
    for index, layer in enumerate(request.layers):
        if (incomplete := floors > layer.attachment).any():
            advice = f"Attach at {record.threshold:,.13g} or above, or list claims from a lower `threshold`"
            if not incomplete.all():
                advice += f", or drop {name_years(record.years[incomplete])} from `exposure`"
            raise IllPosedError(
                f"/layers/{index}/attachment",
                f"The attachment of {layer.attachment:,.10g} is under the as-if threshold, so the listing "
                f"lacks claims that would now reach the layer. {advice}.",
                as_if_threshold=record.threshold,
            )


def _suspect_threshold(request: ExperienceRequest, record: Record, recorded: Array) -> list[Notice]:
    if request.threshold is not None or not recorded.size:
        return []
    smallest = float(recorded.min())
    floor = smallest * float(record.factors.max())
    if not (low := [layer.attachment for layer in request.layers if 0 < layer.attachment < floor]):
        return []
    message = (
        f"The smallest loss is {smallest:,.10g}, or up to {floor:,.7g} restated, which is above the "
        f"attachment of {min(low):,.10g}. If smaller claims were not listed, that layer is priced too low. "
        "Give the listing's `threshold`, or 0 if it holds every claim."
    )
    return [Notice(code="threshold_suspected", message=message)]
