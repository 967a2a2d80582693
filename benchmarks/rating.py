"""What rating adds to pricing, and how event tables scale: python -m benchmarks.rating [EVENTS]

A rating route is set against pricing the same layers on the claims that it returns. Both start from a
validated request. An event table's time and memory are for the whole of `read_events`, from the file's bytes.
"""

import sys
import time
import tracemalloc
from typing import Any

import numpy as np

from benchmarks.timing import timed
from schemas.claims import Claims
from schemas.pricing.experience import ExperienceRequest
from schemas.pricing.exposure import ExposureRequest
from solvers.claims.events import read_events
from solvers.operations import examples_of
from solvers.pricing.experience import solve_experience
from solvers.pricing.exposure import solve_exposure
from solvers.pricing.tower.prices import price_layers
from solvers.severity import claim_size, distribution
from tests.event_tables import KINDS, event_table, worst_errors

MOST_ADDED = 0.2
MOST_SECONDS = 3.0
EVENTS = 100_000
PAIRS = 25


def history(count: int) -> dict[str, Any]:
    """The example's terms on more claims, with the layers moved up to where a few a year reach them."""
    rng, example = np.random.default_rng(0), examples_of(ExperienceRequest)[0]
    years, amounts = rng.integers(2018, 2026, count), 500_000 * (1 + rng.pareto(1.5, count))
    scale = (count / 20) ** (1 / 1.5)
    return example | {
        "losses": [{"year": y, "amount": x} for y, x in zip(years.tolist(), amounts.tolist(), strict=True)],
        "layers": [
            layer | {name: scale * layer[name] for name in ("attachment", "limit")}
            for layer in example["layers"]
        ],
    }


def profile(count: int) -> dict[str, Any]:
    sums = np.geomspace(1e5, 3e7, count).tolist()
    bands = [{"sum_insured": size, "premium": size**-0.2} for size in sums]
    return examples_of(ExposureRequest)[0] | {"bands": bands}


def added(task: str, request: ExperienceRequest | ExposureRequest) -> float:
    def rate() -> Claims:
        result = (
            solve_exposure(request) if isinstance(request, ExposureRequest) else solve_experience(request)
        )
        assert result.claims
        return result.claims

    def price() -> None:
        with np.errstate(all="ignore"):
            claim = distribution(claims.severity)
            price_layers(claims, request.variance_to_mean, request.layers, claim)
            claim_size(claim)

    claims = rate()
    # Each ratio is of two runs back to back, so that a busy moment slows both.
    runs = np.array([[timed(work, 0.0)[0] for work in (rate, price)] for _ in range(PAIRS)])
    (rating, pricing), share = np.median(runs, axis=0), float(np.median(runs[:, 0] / runs[:, 1])) - 1
    print(f"| {task} | {1e3 * rating:.2f} | {1e3 * pricing:.2f} | {share:.0%} |")
    return share


def rating_routes() -> None:
    print("| task | rating ms | pricing alone ms | added |\n" + "| --- " * 4 + "|")
    experience = {"experience, the example": examples_of(ExperienceRequest)[0]}
    experience |= {f"experience, {count:,} claims": history(count) for count in (300, 5000, 100_000)}
    exposure = dict(
        zip(("exposure, property", "exposure, casualty"), examples_of(ExposureRequest), strict=True)
    )
    exposure |= {f"exposure, {count} bands": profile(count) for count in (20, 100)}
    shares = [added(task, ExperienceRequest.model_validate(each)) for task, each in experience.items()]
    shares += [added(task, ExposureRequest.model_validate(each)) for task, each in exposure.items()]
    print(f"\nUnder {MOST_ADDED:.0%} added in {sum(each < MOST_ADDED for each in shares)} of {len(shares)}")


def event_tables(count: int) -> None:
    print(f"\n| {count:,} events | CPU s | estimate | rate error | layer error |\n" + "| --- " * 5 + "|")
    times = []
    for kind in KINDS:
        table = event_table(count, kind)
        content, start = table.csv(), time.process_time()
        result = read_events(content)
        times.append(time.process_time() - start)
        errors = (result.diagnostics.error_estimate, *worst_errors(table, result.claims.severity))
        print(f"| {kind} | {times[-1]:.2f} | " + " | ".join(f"{error:.1e}" for error in errors) + " |")
    verdict = "met" if max(times) < MOST_SECONDS else "MISSED"
    print(f"\nSlowest {max(times):.2f} s, target {MOST_SECONDS:g} s for {EVENTS:,} events: {verdict}")


def cost_of(count: int) -> tuple[float, int]:
    """CPU seconds, and peak bytes allocated in a second run, since tracing is slow."""
    content, start = event_table(count, "wide").csv(), time.process_time()
    read_events(content)
    seconds = time.process_time() - start
    tracemalloc.start()
    read_events(content)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak


def scaling(count: int) -> None:
    print("\n| wide events | CPU s | peak MB |\n" + "| --- " * 3 + "|")
    costs = {rows: cost_of(rows) for rows in (count, 10 * count)}
    for rows, (seconds, peak) in costs.items():
        print(f"| {rows:,} | {seconds:.2f} | {peak / 1e6:.0f} |")
    slower, larger = np.divide(costs[10 * count], costs[count])
    verdict = "met" if max(slower, larger) <= 10 else "MISSED"
    print(f"\nTen times the rows: {slower:.1f} times the time and {larger:.1f} times the memory: {verdict}")


if __name__ == "__main__":
    events = int(sys.argv[1]) if len(sys.argv) > 1 else EVENTS
    rating_routes()
    read_events(event_table(10, "wide").csv())
    event_tables(events)
    scaling(events)
