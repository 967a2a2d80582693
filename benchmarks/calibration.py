"""Do the intervals hold the truth, and is a predictive 99.5% exceeded once in 200?

Files are drawn from known books. The first table needs a great many distributions of a year's total, so it
takes them from a plain lattice, which is checked against the route on each book's first file. The second
goes through the route throughout. The default run takes about six minutes of CPU; `--times 10` is larger.
"""

import argparse
from dataclasses import dataclass

import numpy as np
from scipy import special

from benchmarks.calibration_truths import CALIBRATED, TOO_SURE, Truth
from schemas.claims import Claims
from schemas.grid import Grid
from schemas.risk.ruin import RuinRequest
from schemas.severity import Empirical
from schemas.uncertainty import UncertaintyRequest, UncertaintyResult
from solvers.claims.draws import Record, draw_claims, recommend_claims
from solvers.risk.ruin import solve_ruin
from solvers.severity import distribution
from solvers.uncertainty import solve_uncertainty
from solvers.uncertainty.bands import end_rank
from solvers.uncertainty.premium import earning

LEVEL, TARGET = 0.9, 0.005
LEAST_HELD, MOST_EXCEEDED = 0.84, 0.0075
# Intervals that nearly always hold the truth are too wide.
MOST_HELD = 0.96
FILES, DRAWS = 100, 99
RUIN_FILES, RUIN_DRAWS, HORIZON, LOADING = 20, 39, 5, 0.2
RUIN_TRUTHS = [truth for truth in CALIBRATED if truth.variance_to_mean == 1 and truth.expected_claims <= 500]


@dataclass(frozen=True)
class File:
    claims: Claims
    draws: list[Claims]
    variance_to_mean: float

    @classmethod
    def of(cls, record: Record, draws: int, seed: int) -> "File":
        claims, _ = recommend_claims(record, Empirical(family="empirical", losses=record.losses))
        return cls(claims, draw_claims(record, draws, seed)[0], max(1.0, record.variance_to_mean))

    def ask(self, route: str, **request) -> UncertaintyResult:
        request["claims"] = self.claims.model_dump()
        return solve_uncertainty(UncertaintyRequest(route=route, request=request, draws=self.draws))


def files_of(truth: Truth, count: int, draws: int):
    rng = np.random.default_rng(list(truth.name.encode()))
    return (File.of(truth.record(rng), draws, seed) for seed in range(count))


def total_cdf(claims: list[Claims], sizes: list, variance_to_mean: float, stop: float, points: int):
    """Amounts below `stop`, and each book's P(total <= amount), by a tilted FFT that keeps the mean."""
    step, tilt = stop / points, np.exp(-16 * np.arange(points) / points)
    survival = np.diff([size.limited_mean(step * np.arange(points + 1)) for size in sizes]) / step
    deficit = 1 - np.fft.rfft(-np.diff(survival, prepend=1.0) * tilt)
    rates, excess = np.array([[each.rate] for each in claims]), variance_to_mean - 1
    exponent = special.log1p(excess * deficit) / excess if excess else deficit
    masses = np.fft.irfft(np.exp(-rates * exponent)) / tilt
    return step * (np.arange(points) + 0.5), masses.cumsum(axis=1)


class Measures:
    """The figures of books like a truth: a high layer, a working layer and the year's distribution."""

    def __init__(self, truth: Truth) -> None:
        self.edges = np.array([truth.size_seen(times) for times in (0.1, 0.01, 4, 0.5)])
        self.reach = 3 * (truth.claims.rate * truth.claim.mean + truth.size_seen(TARGET))

    def of(self, claims: list[Claims], variance_to_mean: float):
        """A row of (high layer, working layer, VaR) for each book, and each one's cdf at `self.amounts`."""
        sizes = [distribution(each.severity) for each in claims]
        layers = [
            each.rate * np.diff(size.limited_mean(self.edges))[::2]
            for each, size in zip(claims, sizes, strict=True)
        ]
        near, near_cdf = total_cdf(claims, sizes, variance_to_mean, self.reach, 1536)
        far, far_cdf = total_cdf(claims, sizes, variance_to_mean, 40 * self.reach, 256)
        self.amounts = np.append(near, far[far > self.reach])
        cdfs = np.hstack([near_cdf, far_cdf[:, far > self.reach]])
        return np.column_stack([layers, [self.var(cdf) for cdf in cdfs]]), cdfs

    def var(self, cdf) -> float:
        return float(np.interp(1 - TARGET, np.maximum.accumulate(cdf), self.amounts))


def year_row(truth: Truth, files: int) -> tuple[np.ndarray, np.ndarray, float]:
    measures, rank = Measures(truth), end_rank(DRAWS, 0, LEVEL)
    (true,), (true_cdf,) = measures.of([truth.claims], truth.variance_to_mean)
    held, widths, exceeded = [], [], []
    for number, file in enumerate(files_of(truth, files, DRAWS)):
        figures, cdfs = measures.of([file.claims, *file.draws], file.variance_to_mean)
        lower, upper = np.sort(figures[1:], axis=0)[[rank - 1, -rank]]
        predictive = measures.var(cdfs[1:].mean(axis=0))
        if number == 0:
            answer = file.ask(
                "/v1/risk/aggregate", levels=[1 - TARGET], variance_to_mean=file.variance_to_mean
            )
            found = answer.lower["var"] + answer.upper["var"] + answer.predictive.var
            np.testing.assert_allclose([lower[2], upper[2], predictive], found, rtol=0.03)
        held.append((lower <= true) & (true <= upper))
        widths.append((upper / np.maximum(lower, 1e-9 * upper + 1e-300))[::2])
        exceeded.append(1 - np.interp([figures[0, 2], predictive], measures.amounts, true_cdf))
    held, widths = np.mean(held, axis=0), np.median(widths, axis=0)
    plain, predicted = np.mean(exceeded, axis=0)
    shown = [*(f"{share:.0%}" for share in held), *(f"{width:.3g}" for width in widths)]
    error = np.std(exceeded, axis=0)[1] / np.sqrt(files)
    print_row(truth.name, truth.expected_claims, *shown, f"{plain:.2%}", f"{predicted:.2%} ± {error:.2%}")
    return held, widths, predicted


def ruin_row(truth: Truth, files: int) -> np.ndarray:
    """The insurer charges what its file implies, and the true claims then come."""
    terms = {"premium_loading": LOADING, "horizon": HORIZON, "target_ruin_probability": TARGET}
    rows = []
    for file in files_of(truth, files, RUIN_DRAWS):
        answer = file.ask("/v1/risk/ruin", **terms)
        capitals = [answer.estimate["required_capital"], answer.predictive.required_capital]
        request = RuinRequest(claims=file.claims, grid=Grid(at=[each or 0 for each in capitals]), **terms)
        true = solve_ruin(earning(answer.predictive.net_premium, request, truth.claims))
        ends = [end["required_capital"] for end in (answer.lower, answer.upper) if end]
        held = bool(ends) and ends[0] <= true.required_capital <= ends[1]
        rows.append([held, capitals[1] is None, *true.grid.ruin_probability])
    print_ruin(f"{truth.name}, {truth.expected_claims}", np.array(rows))
    return np.array(rows)


def print_ruin(name: str, rows: np.ndarray) -> None:
    """Refused draws can leave a file with no predictive capital. The chances of ruin are over the rest."""
    held, missing = rows[:, :2].mean(axis=0)
    chances = rows[rows[:, 1] == 0, 2:]
    (plain, predicted), error = chances.mean(axis=0), chances[:, 1].std() / np.sqrt(len(chances))
    print_row(name, f"{held:.0%}", f"{missing:.0%}", f"{plain:.2%}", f"{predicted:.2%} ± {error:.2%}")


def print_row(*cells) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*names: str) -> None:
    print()
    print_row(*names)
    print_row(*["---"] * len(names))


def verdict(claim: str, is_met: bool) -> None:
    print(f"{claim}: {'met' if is_met else 'MISSED'}")


def main(times: float, tables: list[str]) -> None:
    if "year" in tables:
        held_names, width_names = (
            ("high layer held", "working layer held", "VaR held"),
            ("layer width", "VaR width"),
        )
        print_header(
            "truth", "claims", *held_names, *width_names, "plain VaR exceeded", "predictive exceeded"
        )
        rows = [year_row(truth, round(FILES * times)) for truth in CALIBRATED + TOO_SURE][: len(CALIBRATED)]
        held, widths, exceeded = map(np.array, zip(*rows, strict=True))
        print(f"\nWithout the last {len(TOO_SURE)} truths:")
        share, least, most = held.mean(), held.mean(axis=1).min(), exceeded.max()
        verdict(
            f"{share:.1%} held, target {LEAST_HELD:.0%} to {MOST_HELD:.0%}", LEAST_HELD <= share <= MOST_HELD
        )
        verdict(f"At least {least:.0%} held for each truth", least >= LEAST_HELD)
        verdict(f"Exceeded at most {most:.2%}, target {MOST_EXCEEDED:.2%}", most <= MOST_EXCEEDED)
        print(
            "Upper over lower is typically {:.0f} for the high layer, {:.0f} for VaR".format(
                *np.median(widths, axis=0)
            )
        )
    if "ruin" in tables:
        print_header("truth", "capital held", "no capital", "ruin at the plain capital", "at the predictive")
        print_ruin("all", np.vstack([ruin_row(truth, round(RUIN_FILES * times)) for truth in RUIN_TRUTHS]))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--times", type=float, default=1, help="multiply the number of files by this")
    parser.add_argument("--tables", nargs="+", choices=["year", "ruin"], default=["year", "ruin"])
    main(**vars(parser.parse_args()))
