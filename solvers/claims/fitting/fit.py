"""Fit every family to a claims file, rank the fits, and say what to beware of."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from pydantic import ValidationError

from schemas.claims.fit import (
    MAX_EMPIRICAL_POINTS,
    Fit,
    FitOptions,
    FitResult,
    Flag,
    MeanExcessPoints,
    QuantilePoints,
)
from schemas.diagnostics import Notice
from schemas.severity import Empirical
from solvers.claims.draws import draw_claims, recommend_claims
from solvers.claims.fitting import goodness
from solvers.claims.fitting.cautions import fit_cautions
from solvers.claims.fitting.estimate import Estimate, estimate
from solvers.claims.fitting.families import FAMILIES
from solvers.claims.fitting.listing import listing_of
from solvers.claims.fitting.sample import Sample, Weighted
from solvers.claims.fitting.splice import choose_join, estimate_splice
from solvers.claims.reading import read_claims
from solvers.deadline import check_deadline
from solvers.errors import IllPosedError
from solvers.guard import is_numerical, solver
from solvers.numerics.arrays import Array
from solvers.reporting import diagnose, nullable_column
from solvers.severity import claim_size, distribution

_TOLERANCE = 1e-6
_KEPT_CLAIMS = MAX_EMPIRICAL_POINTS // 10


@solver
def fit_claims(content: bytes, options: FitOptions) -> FitResult:
    """The claim rate and severities of the claims in a text file, a workbook, Parquet or JSON records."""
    listing = listing_of(read_claims(content, options), options)
    sample, counts = Sample.of(listing.losses, listing.censored, listing.threshold), listing.frequency
    join = choose_join(sample, options.splice_threshold)
    draws, draw_notices = (
        draw_claims(listing.record, options.draws, options.seed) if options.draws else (None, [])
    )
    # Only now is every option known to be sound.
    if listing.refusal:
        raise listing.refusal

    notices = [*listing.notices]
    empirical = _empirical(listing.losses, sample, notices)
    recommended, tail_notices = recommend_claims(listing.record, empirical)
    qq, mean_excess = goodness.quantile_points(sample), goodness.mean_excess_points(sample)
    fits, error = _ranked_fits(sample, join, qq, mean_excess, notices)
    notices += [*fit_cautions(fits, sample), *tail_notices, *draw_notices]
    return FitResult(
        data=listing.data,
        rate=listing.losses.size / counts.years if counts.years else None,
        variance_to_mean=counts.variance_to_mean,
        yearly_counts=counts.yearly_counts,
        claims=recommended,
        empirical=empirical,
        fits=fits,
        qq=qq,
        mean_excess=mean_excess,
        as_if=listing.as_if,
        losses=listing.listed,
        draws=draws,
        diagnostics=diagnose("maximum likelihood, ranked by AIC", error, _TOLERANCE, notices),
    )


def _estimators(sample: Sample, join: float | None) -> Iterator[tuple[str, Callable[[], Estimate]]]:
    for family in FAMILIES:
        if sample.exact.sizes.size > len(family.parameters) and sample.log_spread > 0:
            yield family.name, partial(estimate, family, sample)
    if join:
        yield "spliced", partial(estimate_splice, sample, join)


def _ranked_fits(
    sample: Sample,
    join: float | None,
    qq: QuantilePoints,
    mean_excess: MeanExcessPoints,
    notices: list[Notice],
) -> tuple[list[Fit], float]:
    """The fits, best first, and the error in the best one's log-likelihood for each claim."""
    fits, failed = [], []
    for name, estimator in _estimators(sample, join):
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


def _empirical(losses: Array, sample: Sample, notices: list[Notice]) -> Empirical:
    if losses.size <= MAX_EMPIRICAL_POINTS:
        return Empirical(family="empirical", losses=np.sort(losses).tolist())
    tally = Weighted.tally(losses) if sample.censored.count else sample.exact
    points = tally.compressed((MAX_EMPIRICAL_POINTS - 2 * _KEPT_CLAIMS) // 6, _KEPT_CLAIMS)
    message = (
        f"`empirical` holds the {losses.size:,} claims as {points.sizes.size:,} weighted points. They keep "
        f"the mean, the variance and the {_KEPT_CLAIMS:,} largest claims exactly."
    )
    notices.append(Notice(code="empirical_compressed", message=message, severity="empirical"))
    return Empirical(family="empirical", losses=points.sizes.tolist(), weights=points.weights.tolist())
