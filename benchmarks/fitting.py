"""Fitting every family against scipy.stats' generic fit, and growth to a million rows. Synthetic claims."""

import io
import resource
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import stats

from benchmarks.timing import Comparison, report, timed
from schemas.claims.fit import FitOptions
from solvers.claims.fitting import fit_claims
from solvers.claims.fitting.estimate import estimate
from solvers.claims.fitting.families import FAMILIES
from solvers.claims.fitting.sample import Sample, Weighted
from solvers.numerics.arrays import Array

CLAIMS = 100_000
PEERS = {
    "exponential": stats.expon,
    "lognormal": stats.lognorm,
    "gamma": stats.gamma,
    "weibull": stats.weibull_min,
    "pareto": stats.lomax,
    "pareto1": stats.pareto,
    "gpd": stats.genpareto,
    "burr": stats.burr12,
    "uniform": stats.uniform,
}
BOOKS: dict[str, Callable[[np.random.Generator, int], Array]] = {
    "lognormal": lambda rng, count: rng.lognormal(9, 1.4, count),
    "pareto": lambda rng, count: 20_000 * rng.pareto(2.2, count) + 0.01,
    "gamma": lambda rng, count: rng.gamma(1.8, 5000, count) + 0.01,
}


def claims_file(losses: Array) -> bytes:
    days = (np.datetime64("2015-01-01") + np.arange(3653)).astype(str).tolist()
    file = io.BytesIO()
    file.write(b"id,date,loss\n")
    file.writelines(
        f"CL-{i},{days[i % len(days)]},{loss}\n".encode() for i, loss in enumerate(map(float, losses))
    )
    return file.getvalue()


def our_likelihoods(losses: Array) -> Array:
    sample = Sample(Weighted.tally(losses), Weighted.tally(losses[:0]), 0.0)
    return np.array([estimate(family, sample).log_likelihood for family in FAMILIES])


def scipy_likelihoods(losses: Array) -> Array:
    """`fit` with the location fixed, which uses closed forms where scipy has them."""
    peers = [PEERS[family.name] for family in FAMILIES]
    return np.array([peer.logpdf(losses, *peer.fit(losses, floc=0)).sum() for peer in peers])


def compare() -> None:
    fits, files = [], []
    for name, draw in BOOKS.items():
        losses = draw(np.random.default_rng(1), CLAIMS).round(2)
        seconds, ours = timed(partial(our_likelihoods, losses))
        peer_seconds, theirs = timed(partial(scipy_likelihoods, losses))
        best = np.maximum(ours, theirs)
        error, peer_error = (float(np.max((best - found) / np.abs(best))) for found in (ours, theirs))
        fits.append(Comparison(f"{name} claims", seconds, error, peer_seconds, peer_error))
        seconds, _ = timed(partial(fit_claims, claims_file(losses), FitOptions()))
        files.append(Comparison(f"{name} claims", seconds, error, peer_seconds, peer_error))
    title = f"Nine families on {CLAIMS:,} claims (error: the worst relative shortfall in log-likelihood)"
    report(title, fits, target=5)
    report(
        "The whole request, with reading, splice, statistics and plots, against scipy's fits alone",
        files,
        target=1,
    )


def growth() -> None:
    """Run first: memory is how far the process's peak has risen, which Linux gives in KiB."""
    print("\nThe whole request, by size\n\n| rows | file MB | seconds | added MB |\n" + "| --- " * 4 + "|")
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    for count in (10_000, 100_000, 1_000_000):
        content = claims_file(BOOKS["lognormal"](np.random.default_rng(2), count).round(2))
        seconds, _ = timed(partial(fit_claims, content, FitOptions()))
        added = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before
        print(f"| {count:,} | {len(content) / 1e6:.1f} | {seconds:.2f} | {added * 1024 / 1e6:.0f} |")


if __name__ == "__main__":
    fit_claims(claims_file(np.arange(1.0, 200.0)), FitOptions())
    growth()
    with np.errstate(all="ignore"):
        compare()
