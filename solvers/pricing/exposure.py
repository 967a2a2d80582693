"""Exposure rating: a band's claims come at the rate premium * loss ratio / E X, and the book mixes them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from schemas.claims import Claims
from schemas.pricing.exposure import ExposurePrice, ExposureRequest, ExposureResult, RatedBands
from schemas.severity import MAX_COMPONENTS, MAX_LOSSES, Empirical, Mbbefd, Mixture, Severity, parts_of
from solvers.deadline import check_deadline
from solvers.errors import IllPosedError
from solvers.guard import solver
from solvers.numerics.arrays import Array
from solvers.numerics.lattice.curve import TOLERANCE
from solvers.numerics.lattice.total import METHOD
from solvers.pricing.tower.prices import price_layers
from solvers.reporting import diagnose
from solvers.severity import Distribution, claim_size, distribution


@dataclass(frozen=True)
class _Band:
    severity: Severity
    claim: Distribution
    expected_loss: float

    @property
    def rate(self) -> float:
        return self.expected_loss / self.claim.mean


@solver
def solve_exposure(request: ExposureRequest) -> ExposureResult:
    """The claims that a profile of risks implies, and the price of each layer on them."""
    listed_premium = math.fsum(band.premium for band in request.bands)
    premium = request.subject_premium or listed_premium
    bands = _bands(request, premium / listed_premium)
    claims, claim = _book(bands)
    priced = price_layers(claims, request.variance_to_mean, request.layers, claim)

    attachments = np.array([layer.attachment for layer in request.layers])
    tops = attachments + [layer.limit or math.inf for layer in request.layers]
    in_layers = np.array([band.rate * _layer_means(band.claim, attachments, tops) for band in bands]).T
    return ExposureResult(
        layers=[
            ExposurePrice(
                **dict(price),
                exposure_rate=price.expected_loss / premium,
                band_losses=(layer.share * losses).tolist(),
            )
            for layer, price, losses in zip(request.layers, priced.prices, in_layers, strict=True)
        ],
        bands=RatedBands(
            expected_loss=[band.expected_loss for band in bands],
            rate=[band.rate for band in bands],
            mean_claim=[band.claim.mean for band in bands],
        ),
        claims=claims,
        claim_size=claim_size(claim),
        diagnostics=diagnose(f"exposure rating; {METHOD}", priced.error, TOLERANCE, priced.warnings),
    )


def _bands(request: ExposureRequest, scale: float) -> list[_Band]:
    severities = [_severity(request, index) for index in range(len(request.bands))]
    _require_room(request, severities)
    bands = []
    for index, (band, severity) in enumerate(zip(request.bands, severities, strict=True)):
        check_deadline()
        if band.sum_insured is not None:
            pointer = f"/bands/{index}/sum_insured"
        else:
            pointer = "/severity" if band.severity is None else f"/bands/{index}/severity"
        claim = distribution(severity, pointer)
        if claim.tail_index <= 1:
            raise IllPosedError(
                f"/bands/{index}/limit",
                f"This band's mean claim is infinite (tail index {claim.tail_index:g}), so its premium "
                "implies no claim rate. Give it a `limit`, or a severity with a tail index above 1.",
            )
        loss_ratio = band.loss_ratio or request.loss_ratio
        assert loss_ratio is not None
        bands.append(_Band(severity, claim, scale * band.premium * loss_ratio))
    return bands


def _severity(request: ExposureRequest, index: int) -> Severity:
    band = request.bands[index]
    if band.sum_insured is not None:
        curve = band.curve or request.curve
        assert curve is not None
        return Mbbefd(
            family="mbbefd", max=band.sum_insured, limit=band.limit, c=curve.c, b=curve.b, g=curve.g
        )
    severity = band.severity or request.severity
    assert severity is not None
    if band.limit is None:
        return severity
    return severity.model_copy(update={"limit": min(band.limit, severity.limit or math.inf)})


def _require_room(request: ExposureRequest, severities: Sequence[Severity]) -> None:
    """The book repeats a shared severity for every band, and must remain one that other routes accept."""
    parts = losses = 0
    for index, (band, severity) in enumerate(zip(request.bands, severities, strict=True)):
        own = parts_of(severity)
        parts += len(own) if band.premium else 0
        losses += sum(len(part.losses) for part in own if isinstance(part, Empirical))
        if parts > MAX_COMPONENTS or losses > MAX_LOSSES:
            excess = f"{MAX_COMPONENTS} severities" if parts > MAX_COMPONENTS else f"{MAX_LOSSES:,} losses"
            raise IllPosedError(
                f"/bands/{index}",
                f"With this band the book holds over {excess}, since each band has a copy of its severity. "
                "Merge bands that have the same limit, or give a simpler severity.",
            )


def _book(bands: Sequence[_Band]) -> tuple[Claims, Distribution]:
    used = [band for band in bands if band.expected_loss > 0]
    rates = [band.rate for band in used]
    rate = math.fsum(rates)
    if not 1e-12 <= rate <= 1e12:
        raise IllPosedError(
            "/bands",
            f"The profile implies {rate:.3g} claims a year. Give premiums, sums insured and limits in one "
            "money unit.",
        )
    mixture = Mixture(family="mixture", components=[band.severity for band in used], weights=rates)
    claim = Distribution.mixture([band.claim for band in used], [each / rate for each in rates])
    return Claims(rate=rate, severity=mixture), claim


def _layer_means(claim: Distribution, attachments: Array, tops: Array) -> Array:
    """The mean part of a claim between each attachment and its top."""
    if claim.largest <= attachments.min():
        return np.zeros(attachments.size)
    is_limited = tops < math.inf
    ends = np.array([attachments, np.where(is_limited, tops, attachments)])
    from_bottom, from_top = claim.stop_loss(ends)
    means = from_bottom - is_limited * from_top
    # Stop losses cancel for a layer that is thin beside the tail above it.
    if (thin := means < 1e-6 * from_bottom).any():
        to_bottom, to_top = claim.limited_mean(ends)
        means = np.where(thin & (to_top < from_bottom), to_top - to_bottom, means)
    return np.asarray(np.maximum(means, 0.0))
