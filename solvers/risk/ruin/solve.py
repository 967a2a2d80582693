"""The surplus is u + c t less the claims kept up to t, and ruin is its falling below 0.

With X a claim and Y the part kept, the net premium is

    c = rate ((1 + premium_loading) E X - (1 + treaty's loading) (E X - E Y)).

In every regime the ruin probability is the tail of the deepest fall of the surplus, read at u.
"""

import math
from dataclasses import dataclass

import numpy as np

from schemas.diagnostics import Notice
from schemas.risk.ruin import RuinGrid, RuinRequest, RuinResult
from solvers.errors import AccuracyError
from solvers.guard import solver
from solvers.numerics.arrays import Array
from solvers.numerics.lattice.count import Count
from solvers.numerics.lattice.curve import SOLE_AIM, TOLERANCE, Curve
from solvers.numerics.lattice.piecewise import Schedule, ScheduledPayment
from solvers.numerics.lattice.total import Total
from solvers.reporting import diagnose, report_points, requested_stop, round_up
from solvers.risk.ruin import pointwise
from solvers.risk.ruin.few_claims import RuinByFewClaims
from solvers.risk.ruin.forever import adjustment_coefficient, deepest_fall
from solvers.risk.ruin.horizon import RuinByHorizon
from solvers.risk.ruin.one_size import OneSizeRuin
from solvers.severity.build import claim_size, distribution, require_finite_mean
from solvers.severity.distribution import Distribution

# The default grid ends where ruin is this much less likely than with no surplus.
_FADED = 1e-3

_RUIN_CERTAIN = Notice(
    code="ruin_certain",
    message="The premium, net of reinsurance, does not exceed the expected claims kept, so ruin is certain "
    "in the end from any surplus. Raise the premium, buy less cover, or give a `horizon`.",
)
_NO_MARGIN = Notice(
    code="no_margin",
    message="The premium, net of reinsurance, does not exceed the expected claims kept. Ruin is certain in "
    "the end: these figures hold only up to the horizon.",
)


@dataclass(frozen=True)
class _Book:
    """`kept` is None if nothing is. `premium` and `margin` are net of reinsurance, and per claim."""

    kept: Distribution | None
    premium: float
    margin: float


@dataclass(frozen=True)
class _Fall:
    """The surplus falls at most by `certain` plus an amount with the tail `curve`, if there is one.

    A ruin probability's error is relative to at least `least` times the curve's start.
    """

    method: str
    certain: float = 0.0
    curve: Curve | None = None
    least: float = 1e-12


@dataclass(frozen=True)
class _Answer:
    method: str
    surplus: Array
    probability: Array
    error: float
    capital: float | None = None


@solver
def solve_ruin(request: RuinRequest) -> RuinResult:
    """The chance of ruin at each surplus, and the capital that holds it to a target."""
    claim = distribution(request.claims.severity)
    require_finite_mean(claim)
    book = _book(request, claim)
    answer = _at_few_points(request, book) or _from_curve(request, book, claim)

    warnings = []
    if book.margin < 0 or (book.margin == 0 and book.kept is not None):
        warnings.append(_RUIN_CERTAIN if request.horizon is None else _NO_MARGIN)
    return RuinResult(
        adjustment_coefficient=None if book.kept is None else adjustment_coefficient(book.kept, book.margin),
        required_capital=answer.capital,
        grid=RuinGrid(surplus=answer.surplus.tolist(), ruin_probability=answer.probability.tolist()),
        claim_size=claim_size(claim),
        diagnostics=diagnose(answer.method, answer.error, TOLERANCE, warnings),
    )


def _at_few_points(request: RuinRequest, book: _Book) -> _Answer | None:
    """Without a capital to search for or a range to choose, the whole curve is not needed."""
    asks_more = request.horizon or request.target_ruin_probability or requested_stop(request.grid) is None
    if asks_more or book.kept is None:
        return None
    surplus = report_points(request.grid, 0.0)
    found = pointwise.ruin_at_points(book.kept, book.margin, surplus)
    return found and _Answer(pointwise.METHOD, surplus, *found)


def _from_curve(request: RuinRequest, book: _Book, claim: Distribution) -> _Answer:
    fall, asked = _fall(request, book), requested_stop(request.grid)
    if fall.curve and asked is None:  # one first lattice for the capital and the default grid
        faded = min(
            float(fall.curve.guess(np.array([_FADED * fall.curve.at_start]))[0]), _farthest(fall.curve)
        )
        fall.curve.reach(faded + 0.25 * (faded - fall.curve.start))
    capital, capital_error = _capital(fall, request.target_ruin_probability)
    surplus = report_points(request.grid, asked or _default_stop(fall, claim, capital))
    probability, error = _probability(fall, surplus)
    return _Answer(fall.method, surplus, probability, max(error, capital_error), capital)


def _book(request: RuinRequest, claim: Distribution) -> _Book:
    treaty, kept, ceded = request.reinsurance, claim, 0.0
    if treaty and treaty.retention == 0:
        margin = (request.premium_loading - treaty.loading) * claim.mean
        return _Book(None, margin, margin)
    if treaty and treaty.treaty == "quota_share":
        kept, ceded = claim.scaled(treaty.retention), (1 - treaty.retention) * claim.mean
    elif treaty:
        kept, ceded = claim.capped(treaty.retention), float(claim.stop_loss(treaty.retention))
    earned, spent = request.premium_loading * claim.mean, treaty.loading * ceded if treaty else 0.0
    # Loadings that cancel must give no margin, not one of rounding.
    margin = earned - spent if abs(earned - spent) > 1e-14 * spent else 0.0
    premium = kept.mean + margin
    return _Book(kept, premium if abs(premium) > 1e-14 * kept.mean else 0.0, margin)


def _fall(request: RuinRequest, book: _Book) -> _Fall:
    if request.horizon is None:
        if book.kept is None or book.margin <= 0:
            return _Fall("closed form", 0.0 if book.kept is None and book.margin >= 0 else math.inf)
        method = "Pollaczek-Khinchine formula, by Fourier inversion on adaptive lattices"
        return _Fall(method, curve=deepest_fall(book.kept, book.margin))
    claims = request.claims.rate * request.horizon
    if book.kept is None:
        return _Fall("closed form", max(-claims * book.premium, 0.0))
    payment = ScheduledPayment(book.kept, Schedule.layer(0.0, math.inf))
    positive = claims * payment.probability
    if book.premium <= 0:
        method = "total claims at the horizon, by Fourier inversion on adaptive lattices"
        return _Fall(method, -claims * book.premium, Total(Count(positive), payment), 1e-8)
    return _by_horizon(payment, positive, claims * book.premium)


def _by_horizon(payment: ScheduledPayment, claims: float, premium: float) -> _Fall:
    """`claims` and `premium` are those of the whole horizon."""
    if OneSizeRuin.applies(payment, premium):
        curve = OneSizeRuin(payment.largest, claims, premium)
        return _Fall("Seal's formula, exact for claims of one size", curve=curve)
    if RuinByFewClaims.applies(payment, claims, premium):
        method = "Seal's formula for each number of claims, with the likeliest sums of atoms kept exact"
        return _Fall(method, curve=RuinByFewClaims(payment, claims, premium), least=1e-3)
    method = "Laplace inversion in time, and Fourier inversion in surplus on adaptive lattices"
    return _Fall(method, curve=RuinByHorizon(payment, claims, premium), least=1e-3)


def _capital(fall: _Fall, target: float | None) -> tuple[float | None, float]:
    if target is None or fall.certain == math.inf:
        return None, 0.0
    if fall.curve is None:
        return fall.certain, 0.0
    try:
        amounts, errors = fall.curve.inverse(np.array([target]), SOLE_AIM)
    except AccuracyError as error:
        raise AccuracyError("/target_ruin_probability", error.message) from error
    return fall.certain + float(amounts[0]), float(errors[0])


def _farthest(curve: Curve) -> float:
    """A very heavy tail takes astronomically long to fade, and such a grid would show nothing."""
    return 1e4 * float(curve.guess(np.array([0.5 * curve.at_start]))[0])


def _default_stop(fall: _Fall, claim: Distribution, capital: float | None) -> float:
    if fall.curve is None:
        return round_up(2 * fall.certain if 0 < fall.certain < math.inf else 100 * claim.mean)
    faded = fall.curve.fading_range(_FADED * fall.curve.at_start, _farthest(fall.curve))[1]
    return round_up(max(fall.certain + faded, capital or 0.0))


def _probability(fall: _Fall, surplus: Array) -> tuple[Array, float]:
    if fall.curve is None:
        return (surplus < fall.certain).astype(float), 0.0
    least = fall.least * fall.curve.at_start
    probability, errors = fall.curve.report(surplus - fall.certain, SOLE_AIM, SOLE_AIM * least)
    return probability, float(np.max(errors / np.maximum(probability, least)))
