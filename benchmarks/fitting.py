"""Fitting every family against scipy.stats' generic fit, and growth to a million rows. Synthetic claims."""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import stats

from benchmarks.timing import Comparison, report, timed
from schemas.fit import FitOptions
from solvers.fitting import fit_claims
from solvers.fitting.estimate import estimate
from solvers.fitting.families import FAMILIES
from solvers.fitting.sample import Sample, Weighted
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
    days = np.datetime64("2015-01-01") + np.random.default_rng(0).integers(3653, size=losses.size)
    rows = zip(days.astype(str).tolist(), losses.tolist(), strict=True)
    return (
        "id,date,loss\n" + "".join(f"CL-{i},{day},{loss}\n" for i, (day, loss) in enumerate(rows))
    ).encode()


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
    print("\nThe whole request, by size\n\n| rows | file MB | seconds | peak MB |\n" + "| --- " * 4 + "|")
    for count in (10_000, 100_000, 1_000_000):
        content = claims_file(BOOKS["lognormal"](np.random.default_rng(2), count).round(2))
        start = time.process_time()
        fit_claims(content, FitOptions())
        seconds = time.process_time() - start
        tracemalloc.start()
        fit_claims(content, FitOptions())
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"| {count:,} | {len(content) / 1e6:.1f} | {seconds:.2f} | {peak / 1e6:.0f} |")


if __name__ == "__main__":
    fit_claims(claims_file(np.arange(1.0, 200.0)), FitOptions())
    with np.errstate(all="ignore"):
        compare()
    growth()
