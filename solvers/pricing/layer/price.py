"""The layer takes Y = min(max(X - attachment, 0), limit) of each claim, and S is the year's total of Y.

It pays Z = min(max(S - D, 0), C), with D the aggregate deductible and C the annual cover: the lower of
(count + 1) limit and the aggregate limit. Reinstatement premiums multiply the expected income by M, so the
premium up front is H(Z) / M for the principle H.
"""

import math
from dataclasses import dataclass

import numpy as np

from schemas.diagnostics import Notice
from schemas.pricing.layer import LayerPrice, LayerRequest, LayerResult
from solvers.errors import AccuracyError, IllPosedError
from solvers.guard import solver
from solvers.numerics.lattice.count import Count
from solvers.numerics.lattice.curve import SOLE_AIM, TOLERANCE
from solvers.numerics.lattice.measures import infinite_moment_notices, total_of
from solvers.numerics.lattice.piecewise import Schedule
from solvers.numerics.lattice.total import METHOD, Loss
from solvers.pricing.layer.cover import Cover
from solvers.pricing.layer.free_cover import free_cover
from solvers.pricing.layer.integrals import LayerLoss, layer_loss
from solvers.reporting import diagnose, finite_or_none
from solvers.severity.build import claim_size, distribution
from solvers.severity.distribution import Distribution

CAPITAL_LEVEL = 0.995
# A probability's error is relative to at least this share of the chance that any claim reaches the layer.
_LEAST_PROBABILITY = 1e-8
# A chance of paying, and a price over one claim's payment, that are 0 for every purpose.
_REMOTE = 1e-12


@dataclass(frozen=True)
class Quote:
    """A layer's price for 100%. `reinstated` is the expected reinstatement premium over the up-front one."""

    price: LayerPrice
    reinstated: float
    error: float
    warnings: list[Notice]


@solver
def solve_layer(request: LayerRequest) -> LayerResult:
    """The expected loss and the premium of one excess-of-loss layer."""
    claim = distribution(request.claims.severity)
    quote = quote_layer(Count(request.claims.rate, request.variance_to_mean - 1), claim, Cover(request))
    warnings = [*quote.warnings, *free_cover(request.claims.severity, [request])]
    return LayerResult(
        **dict(quote.price),
        claim_size=claim_size(claim),
        diagnostics=diagnose(METHOD, quote.error, TOLERANCE, warnings),
    )


def quote_layer(count: Count, claim: Distribution, cover: Cover, pointer: str = "") -> Quote:
    """Errors name fields below `pointer`."""
    total = total_of(count, claim, Schedule.layer(cover.terms.attachment, cover.useful_limit))
    if total is None:
        return _worthless(
            cover, f"No claim exceeds the attachment of {cover.terms.attachment:g}, so the layer never pays."
        )
    _require_finite_premium(total.payment.tail_index, cover, pointer)
    if cover.annual_limit < 1e-9 * cover.deductible:
        raise AccuracyError(
            f"{pointer}/aggregate_deductible",
            "The aggregate deductible is over a billion times the annual cover. Check their units.",
        )
    chances, chance_error = _chances(total, cover)
    loss = layer_loss(total, cover)
    income, income_error = _loaded(total, cover, loss, chances[1])
    error = max(chance_error, loss.error + income_error)
    chance = chances[0] + chance_error * max(chances[0], _LEAST_PROBABILITY * total.at_start)
    if error > TOLERANCE and cover.deductible and max(chance, income / total.payment.mean) < _REMOTE:
        return _worthless(
            cover,
            f"The layer from {cover.terms.attachment:g} passes its aggregate deductible with a chance below "
            f"{_REMOTE:g} a year, so it is priced at 0.",
        )
    price = _price(cover, loss, income, chances)
    return Quote(price, loss.reinstated, error, _warnings(total, cover, chances[1]))


def _worthless(cover: Cover, reason: str) -> Quote:
    price = _price(cover, LayerLoss(0.0, 0.0, 0.0, 0.0, 0.0), 0.0, (0.0, 0.0))
    return Quote(price, 0.0, 0.0, [Notice(code="layer_not_reached", message=reason)])


def _require_finite_premium(index: float, cover: Cover, pointer: str) -> None:
    principle, loading = cover.terms.premium.principle, cover.terms.premium.loading
    if index <= 1:
        raise IllPosedError(
            f"{pointer}/limit",
            f"The claims have tail index {index:g}, so an unlimited layer's expected loss is infinite. "
            "Give the layer a `limit`, or the severity a policy limit.",
        )
    needed = {"standard_deviation": 2.0, "variance": 2.0, "proportional_hazard": 1 + loading}.get(
        principle, 1.0
    )
    if loading > 0 and index <= needed:
        raise IllPosedError(
            f"{pointer}/premium/principle",
            f"The premium is infinite: on an unlimited layer `{principle}` needs a tail index above "
            f"{needed:g}, and the claims have {index:g}. Give the layer a `limit`, or use another principle.",
        )


def _chances(total: Loss, cover: Cover) -> tuple[tuple[float, float], float]:
    """P(S > D) and P(S >= D + C), and their relative error."""
    is_limited = cover.exhaustion < math.inf
    least = _LEAST_PROBABILITY * total.at_start
    points = np.array([cover.deductible, cover.exhaustion if is_limited else cover.deductible])
    beyond, errors = total.report(points, SOLE_AIM, SOLE_AIM * least)
    beyond[1] = min(beyond[1] + total.jump_at(points[1]), beyond[0])
    error = float(np.max(errors / np.maximum(beyond, least)))
    return (float(beyond[0]), float(beyond[1]) if is_limited else 0.0), error


def _loaded(total: Loss, cover: Cover, loss: LayerLoss, exhaustion: float) -> tuple[float, float]:
    """The premium income H that the principle asks for, and any relative error that it adds."""
    principle, loading = cover.terms.premium.principle, cover.terms.premium.loading
    if loading == 0:
        return loss.mean, 0.0
    if principle != "cost_of_capital":
        income = {
            "expected_value": (1 + loading) * loss.mean,
            "standard_deviation": loss.mean + loading * math.sqrt(loss.variance),
            "variance": loss.mean + loading * loss.variance,
        }
        return income.get(principle, loss.distorted_mean), 0.0
    capital, doubt = cover.annual_limit, 0.0
    if exhaustion <= 1 - CAPITAL_LEVEL:
        amounts, errors = total.inverse(np.array([1 - CAPITAL_LEVEL]))
        capital = float(cover.paid(amounts)[0])
        doubt = float(cover.paid(amounts * (1 + errors))[0]) - capital
    loaded = loss.mean + loading * max(capital - loss.mean, 0.0)
    return loaded, loading * doubt / loaded if doubt else 0.0


def _price(cover: Cover, loss: LayerLoss, income: float, chances: tuple[float, float]) -> LayerPrice:
    premium = income / (1 + loss.reinstated)
    return LayerPrice(
        expected_loss=loss.mean,
        standard_deviation=finite_or_none(math.sqrt(loss.variance)),
        attachment_probability=chances[0],
        exhaustion_probability=chances[1] if cover.annual_limit < math.inf else None,
        pure_premium=loss.mean / (1 + loss.reinstated),
        premium=premium,
        expected_total_premium=income,
        rate_on_line=premium / cover.limit if cover.limit < math.inf else None,
    )


def _warnings(total: Loss, cover: Cover, exhaustion: float) -> list[Notice]:
    warnings = infinite_moment_notices(total)
    if exhaustion > 0.5:
        message = (
            f"The cover of the layer from {cover.terms.attachment:g} runs out in {exhaustion:.0%} of years. "
            "Check the limit and the number of reinstatements."
        )
        warnings.append(Notice(code="cover_usually_exhausted", message=message))
    return warnings
