"""Fit every family to a claims file, rank the fits, and say what to beware of."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from pydantic import ValidationError

from schemas.claims.fit import (
    MAX_EMPIRICAL_POINTS,
    ClaimsData,
    Fit,
    FitOptions,
    FitResult,
    Flag,
    MeanExcessPoints,
    QuantilePoints,
)
from schemas.diagnostics import Notice
from schemas.severity import Empirical
from solvers.claims.fitting import goodness
from solvers.claims.fitting.estimate import Estimate, estimate
from solvers.claims.fitting.families import FAMILIES
from solvers.claims.fitting.frequency import frequency
from solvers.claims.fitting.sample import Sample, Weighted
from solvers.claims.fitting.splice import choose_join, estimate_splice
from solvers.claims.reading import ClaimsFile, read_claims
from solvers.deadline import check_deadline
from solvers.errors import IllPosedError
from solvers.guard import is_numerical, solver
from solvers.numerics.arrays import Array
from solvers.reporting import diagnose, nullable_column
from solvers.severity import claim_size, distribution

_TOLERANCE = 1e-6
_FEW_CLAIMS = 30
_MEAN_TOLERANCE = 0.1
_KEPT_CLAIMS = MAX_EMPIRICAL_POINTS // 10
# The 1% point of root n times the Kolmogorov-Smirnov distance. Fitting makes the true point lower still.
_KS_REJECTS = 1.63
_FLAG_MEANINGS: dict[Flag, str] = {
    "not_converged": "was still improving when its search ended. Prefer the next.",
    "on_boundary": "lies at the edge of its family's range, where it has no standard errors.",
    "infinite_mean": "has an infinite mean. Most routes will need it to have a policy `limit`.",
    "infinite_variance": "has infinite variance. Some routes will need it to have a policy `limit`.",
}


@solver
def fit_claims(content: bytes, options: FitOptions) -> FitResult:
    """The claim rate and severities of the claims in a CSV, TSV, XLSX or XLS file."""
    claims = read_claims(content, options)
    exact, censored = (
        Weighted.tally(claims.losses[chosen]) for chosen in (~claims.censored, claims.censored)
    )
    sample = Sample(exact, censored, options.threshold or 0.0)
    counts = frequency(claims, options.years)
    notices = [*claims.notices, *counts.notices]
    qq, mean_excess = goodness.quantile_points(sample), goodness.mean_excess_points(sample)
    fits, error = _ranked_fits(sample, options, qq, mean_excess, notices)
    empirical = _empirical(claims.losses, notices)
    notices += [*_data_cautions(claims, sample), *_fit_cautions(fits, sample)]
    return FitResult(
        data=ClaimsData(
            column=claims.column,
            count=claims.losses.size,
            total=math.fsum(claims.losses.tolist()),
            censored=int(censored.count),
            left_out=claims.left_out,
            sheet=claims.sheet,
            date_column=claims.date_column,
            years=counts.years,
        ),
        rate=claims.losses.size / counts.years if counts.years else None,
        variance_to_mean=counts.variance_to_mean,
        yearly_counts=counts.yearly_counts,
        empirical=empirical,
        fits=fits,
        qq=qq,
        mean_excess=mean_excess,
        diagnostics=diagnose("maximum likelihood, ranked by AIC", error, _TOLERANCE, notices),
    )


def _estimators(sample: Sample, options: FitOptions) -> Iterator[tuple[str, Callable[[], Estimate]]]:
    for family in FAMILIES:
        if sample.exact.sizes.size > len(family.parameters) and sample.log_spread > 0:
            yield family.name, partial(estimate, family, sample)
    if join := choose_join(sample, options.splice_threshold):
        yield "spliced", partial(estimate_splice, sample, join)


def _ranked_fits(
    sample: Sample,
    options: FitOptions,
    qq: QuantilePoints,
    mean_excess: MeanExcessPoints,
    notices: list[Notice],
) -> tuple[list[Fit], float]:
    """The fits, best first, and the error in the best one's log-likelihood for each claim."""
    fits, failed = [], []
    for name, estimator in _estimators(sample, options):
        check_deadline()
        try:
            fitted = estimator()
            fits.append((_describe(fitted, sample, qq, mean_excess), fitted.error / sample.count))
        except (ArithmeticError, ValueError, IllPosedError) as error:
            if not (is_numerical(error) or isinstance(error, ValidationError | IllPosedError)):
                raise
            failed.append(name)
    if failed:
        message = f"These families have no fit within the ranges of their parameters: {', '.join(failed)}."
        notices.append(Notice(code="family_not_fitted", message=message))
    # `pareto` and `gpd` are often the same law, and rounding should not decide between them.
    fits.sort(key=lambda pair: round(pair[0].aic, 6))
    return [fit for fit, _ in fits], fits[0][1] if fits else 0.0


def _describe(fitted: Estimate, sample: Sample, qq: QuantilePoints, mean_excess: MeanExcessPoints) -> Fit:
    claim = distribution(fitted.severity)
    ks, anderson_darling = goodness.distances(fitted, sample)
    flags: dict[Flag, bool] = {
        "not_converged": not all(maximum.converged for maximum in fitted.maxima),
        "on_boundary": any(maximum.covariance is None for maximum in fitted.maxima),
        "infinite_mean": claim.tail_index <= 1,
        "infinite_variance": claim.tail_index <= 2,
    }
    return Fit(
        severity=fitted.severity,
        log_likelihood=fitted.log_likelihood,
        aic=fitted.aic,
        ks=ks,
        anderson_darling=anderson_darling,
        standard_errors=fitted.standard_errors,
        claim_size=claim_size(claim),
        flags=[flag for flag, is_raised in flags.items() if is_raised],
        qq=nullable_column(claim.quantile(np.array(qq.probability))),
        mean_excess=nullable_column(goodness.fitted_mean_excess(claim, np.array(mean_excess.threshold))),
    )


def _empirical(losses: Array, notices: list[Notice]) -> Empirical:
    if losses.size <= MAX_EMPIRICAL_POINTS:
        return Empirical(family="empirical", losses=np.sort(losses).tolist())
    points = Weighted.tally(losses).compressed((MAX_EMPIRICAL_POINTS - 2 * _KEPT_CLAIMS) // 6, _KEPT_CLAIMS)
    message = (
        f"`empirical` holds the {losses.size:,} claims as {points.sizes.size:,} weighted points. They keep "
        f"the mean, the variance and the {_KEPT_CLAIMS:,} largest claims exactly."
    )
    notices.append(Notice(code="empirical_compressed", message=message))
    return Empirical(family="empirical", losses=points.sizes.tolist(), weights=points.weights.tolist())


def _data_cautions(claims: ClaimsFile, sample: Sample) -> Iterator[Notice]:
    if reasons := [f"{count:,} {reason.replace('_', ' ')}" for reason, count in claims.left_out if count]:
        yield Notice(code="rows_left_out", message=f"Rows left out: {', '.join(reasons)}.")
    if sample.censored.count:
        yield Notice(
            code="censored_claims",
            message="The fits describe claims before any policy limit: give the severity a `limit` to cap "
            "them. `empirical` and `total` hold the amounts as recorded.",
        )
    if not sample.threshold and _starts_abruptly(sample):
        yield Notice(
            code="threshold_suspected",
            message=f"The claims crowd just above {sample.exact.sizes[0]:,.6g}, as if smaller ones were not "
            f"recorded. If so, give that `threshold`: without it most families fit badly.",
        )


def _starts_abruptly(sample: Sample) -> bool:
    """Where a distribution starts by itself, its smallest claims are sparse."""
    sizes = sample.exact.sizes
    if sizes.size < _FEW_CLAIMS or sample.log_spread < 0.25:
        return False
    smallest = sample.exact.between(0, sizes[0] * math.exp(0.1 * sample.log_spread))
    return smallest.count >= max(0.03 * sample.count, 8)


def _fit_cautions(fits: list[Fit], sample: Sample) -> Iterator[Notice]:
    if sample.exact.count < _FEW_CLAIMS or not fits:
        outcome = "The fits and their ranking are very uncertain" if fits else "No family could be fitted"
        yield Notice(
            code="few_claims",
            message=f"{outcome}: the uncensored claims number {sample.exact.count:,.0f}, of "
            f"{sample.exact.sizes.size:,} different sizes.",
        )
    if not fits:
        return
    best = fits[0]
    for flag in best.flags:
        yield Notice(code=flag, message=f"The best fit, {best.severity.family}, {_FLAG_MEANINGS[flag]}")
    observed, fitted = sample.exact.sizes @ sample.exact.weights / sample.exact.count, best.claim_size.mean
    if not sample.censored.count and fitted and abs(fitted / observed - 1) > _MEAN_TOLERANCE:
        yield Notice(
            code="mean_mismatch",
            message=f"The best fit's mean claim is {fitted:,.6g}, against {observed:,.6g} in the file. Every "
            "premium rests on the mean, so compare the other fits.",
        )
    if not sample.censored.count and best.ks > max(_KS_REJECTS / math.sqrt(sample.count), 0.02):
        yield Notice(
            code="poor_fit",
            message=f"Even the best fit is off by {best.ks:.1%} in probability somewhere, which is more than "
            "chance. Look at the plots, and consider `empirical` or a `threshold`.",
        )
