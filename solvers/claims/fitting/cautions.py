"""What to beware of in a file's claims and in the fits to them."""

import math
from collections.abc import Iterator
from decimal import ROUND_DOWN, Context, Decimal

from schemas.claims.fit import ClaimsData, Fit, Flag
from schemas.diagnostics import Fix, Notice
from solvers.claims.fitting.sample import Sample

_FEW_CLAIMS = 30
_MEAN_TOLERANCE = 0.1
# The 1% point of root n times the Kolmogorov-Smirnov distance. Fitting makes the true point lower still.
_KS_REJECTS = 1.63
_FLAG_MEANINGS: dict[Flag, str] = {
    "not_converged": "was still improving when its search ended. Prefer the next.",
    "on_boundary": "lies at the edge of its family's range, where it has no standard errors.",
    "infinite_mean": "has an infinite mean. Most routes will need it to have a policy `limit`.",
    "infinite_variance": "has infinite variance. Some routes will need it to have a policy `limit`.",
}


def data_cautions(data: ClaimsData) -> Iterator[Notice]:
    reasons = {reason: count for reason, count in data.left_out if count}
    if reasons.keys() - {"merged"}:
        counted = ", ".join(f"{count:,} {reason.replace('_', ' ')}" for reason, count in reasons.items())
        yield Notice(code="rows_left_out", message=f"Rows left out: {counted}.")
    if data.censored:
        yield Notice(
            code="censored_claims",
            message="The fits describe claims before any policy limit: give the severity a `limit` to cap "
            "them. `empirical` and `total` hold the amounts as recorded.",
        )


def threshold_caution(recorded: Sample) -> Iterator[Notice]:
    """For claims as recorded, with no threshold given: inflation would blur the edge."""
    if _starts_abruptly(recorded):
        threshold = _round_threshold(recorded)
        yield Notice(
            code="threshold_suspected",
            message=f"The claims crowd just above {recorded.exact.sizes[0]:,.6g}, as if smaller ones were "
            "not recorded. If so, give that `threshold`: without it most families fit badly.",
            fixes=[
                Fix(
                    label=f"Use a threshold of {threshold:,.15g}",
                    options={"threshold": f"{threshold:.15g}".replace("+", "")},
                )
            ],
        )


def _round_threshold(sample: Sample) -> float:
    """The roundest number under the smallest claim that is no further from it than the sixth is."""
    smallest = Decimal(repr(float(sample.exact.sizes[0])))
    sixth = sample.exact.sizes[sample.exact.weights.cumsum().searchsorted(6)]
    floors = (float(Context(digits, ROUND_DOWN).plus(smallest)) for digits in range(1, 15))
    return next(
        (each for each in floors if float(smallest) - each <= sixth - float(smallest)), None
    ) or float(Context(15, ROUND_DOWN).plus(smallest))


def _starts_abruptly(sample: Sample) -> bool:
    """Where a distribution starts by itself, its smallest claims are sparse."""
    sizes = sample.exact.sizes
    if sizes.size < _FEW_CLAIMS or sample.log_spread < 0.25:
        return False
    smallest = sample.exact.between(0, sizes[0] * math.exp(0.1 * sample.log_spread))
    return smallest.count >= max(0.03 * sample.count, 8)


def fit_cautions(fits: list[Fit], sample: Sample) -> Iterator[Notice]:
    if sample.exact.count < _FEW_CLAIMS or not fits:
        outcome = "The fits and their ranking are very uncertain" if fits else "No family could be fitted"
        yield Notice(
            code="few_claims",
            message=f"{outcome}: the uncensored claims number {sample.exact.count:,.0f}, of "
            f"{sample.exact.sizes.size:,} different sizes.",
        )
    if not fits:
        return
    best, family = fits[0], fits[0].severity.family
    for flag in best.flags:
        yield Notice(code=flag, message=f"The best fit, {family}, {_FLAG_MEANINGS[flag]}", severity=family)
    observed, fitted = sample.exact.sizes @ sample.exact.weights / sample.exact.count, best.claim_size.mean
    if not sample.censored.count and fitted and abs(fitted / observed - 1) > _MEAN_TOLERANCE:
        yield Notice(
            code="mean_mismatch",
            message=f"The best fit's mean claim is {fitted:,.6g}, against {observed:,.6g} in the file. Every "
            "premium rests on the mean, so compare the other fits.",
            severity=family,
        )
    if not sample.censored.count and best.ks > max(_KS_REJECTS / math.sqrt(sample.count), 0.02):
        yield Notice(
            code="poor_fit",
            message=f"Even the best fit is off by {best.ks:.1%} in probability somewhere, which is more than "
            "chance. Look at the plots, and consider `empirical` or a `threshold`.",
            severity=family,
        )
