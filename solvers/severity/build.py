"""From a request's severity to a `Distribution`, and the checks that models make of one."""

import math

import numpy as np

from schemas import severity as schema
from schemas.base import SMALLEST
from schemas.claims import ClaimSize
from solvers.errors import IllPosedError
from solvers.severity import laws
from solvers.severity.distribution import Distribution
from solvers.severity.mbbefd import mbbefd
from solvers.severity.parts import Stretch

CLAIMS = "/claims/severity"
# Conditioning on anything rarer leaves too few digits above underflow.
_RAREST = 1e-250


def distribution(severity: schema.Severity, pointer: str = CLAIMS) -> Distribution:
    """The claim size that `severity` describes. Errors name fields below `pointer`."""
    claim = _build(severity, pointer)
    if claim.largest < SMALLEST or claim.mean < SMALLEST:
        raise IllPosedError(
            pointer, "The claims are all zero, or next to it. Give at least one positive loss."
        )
    return claim


def claim_size(claim: Distribution) -> ClaimSize:
    return ClaimSize(
        mean=claim.mean if claim.tail_index > 1 else None,
        standard_deviation=math.sqrt(claim.variance) if claim.tail_index > 2 else None,
    )


def require_finite_mean(claim: Distribution, pointer: str = CLAIMS) -> None:
    if claim.tail_index <= 1:
        raise IllPosedError(
            pointer,
            f"The mean claim is infinite (tail index {claim.tail_index:g}), so no premium covers it. "
            "Give the severity a policy `limit`, or a tail index above 1.",
        )


def require_finite_variance(claim: Distribution, reason: str, pointer: str = CLAIMS) -> None:
    """`reason` completes "The claims have infinite variance, and ..."."""
    if claim.tail_index <= 2:
        raise IllPosedError(
            pointer,
            f"The claims have infinite variance (tail index {claim.tail_index:g}), and {reason}. "
            "Give the severity a policy `limit`, or a tail index above 2.",
        )


def _build(severity: schema.Severity, pointer: str) -> Distribution:
    claim = _family(severity, pointer)
    if severity.above is not None:
        advice = f"No claim of this severity exceeds {severity.above:g}. Lower `above`."
        claim = _given(claim, severity.above, math.inf, f"{pointer}/above", advice)
    return claim if severity.limit is None else claim.capped(severity.limit)


def _given(claim: Distribution, low: float, high: float, pointer: str, advice: str) -> Distribution:
    if claim.probability(low, high) < _RAREST:
        raise IllPosedError(pointer, advice)
    return claim.given(low, high)


def _family(severity: schema.Severity, pointer: str) -> Distribution:
    match severity:
        case schema.Constant():
            return Distribution.constant(severity.value)
        case schema.Empirical():
            weights = np.array(severity.weights or np.ones(len(severity.losses)))
            # Adding 0 turns -0.0 into 0.0.
            return Distribution((), np.array(severity.losses) + 0.0, weights / weights.sum())
        case schema.Mbbefd():
            return mbbefd(severity, severity.max)
        case schema.Mixture():
            parts = [_build(part, f"{pointer}/components/{i}") for i, part in enumerate(severity.components)]
            total = math.fsum(severity.weights)
            return Distribution.mixture(parts, [weight / total for weight in severity.weights])
        case schema.Spliced():
            return _spliced(severity, pointer)
    law = law_of(severity)
    return Distribution([Stretch(law, *law.support)])


def _spliced(severity: schema.Spliced, pointer: str) -> Distribution:
    threshold, share = severity.threshold, severity.tail_probability
    sides = [
        ("body", severity.body, -math.inf, threshold, 1 - share, "at or below"),
        ("tail", severity.tail, threshold, math.inf, share, "above"),
    ]
    parts, weights = [], []
    for name, side, low, high, weight, where in sides:
        if weight > 0:
            advice = (
                f"The {name} has no claims {where} {threshold:g}. Move the threshold or change the {name}."
            )
            parts.append(_given(_build(side, f"{pointer}/{name}"), low, high, f"{pointer}/threshold", advice))
            weights.append(weight)
    return Distribution.mixture(parts, weights)


def law_of(severity: schema.Severity) -> laws.Law:
    """A continuous family's law, before `above` and `limit`."""
    match severity:
        case schema.Exponential():
            return laws.GeneralisedPareto(severity.mean, 0.0)
        case schema.Pareto():
            return laws.GeneralisedPareto(severity.scale / severity.shape, 1 / severity.shape)
        case schema.Pareto1():
            return laws.GeneralisedPareto(severity.min / severity.shape, 1 / severity.shape, severity.min)
        case schema.Uniform():
            return laws.GeneralisedPareto(severity.max - severity.min, -1.0, severity.min + 0.0)
        case schema.Gpd():
            shape = severity.shape if abs(severity.shape) > SMALLEST else 0.0
            return laws.GeneralisedPareto(severity.scale, shape, severity.min + 0.0)
        case schema.Weibull(shape=1):
            return laws.GeneralisedPareto(severity.scale, 0.0)
        case schema.Weibull():
            return laws.Weibull(severity.scale, severity.shape)
        case schema.Burr():
            return laws.Burr(severity.scale, severity.shape1, severity.shape2)
        case schema.Gamma(shape=float(shape), scale=float(scale)):
            return laws.Gamma(scale, shape)
        case schema.Gamma(mean=float(mean), cv=float(cv)):
            return laws.Gamma(mean * cv**2, cv**-2)
        case schema.Lognormal(meanlog=float(meanlog), sdlog=float(sdlog)):
            return laws.Lognormal(math.exp(meanlog), sdlog)
        case schema.Lognormal(mean=float(mean), cv=float(cv)):
            return laws.Lognormal(mean / math.hypot(1, cv), math.sqrt(math.log1p(cv**2)))
    raise TypeError(f"{severity.family} is not a continuous family")
