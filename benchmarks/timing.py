"""Timing and reporting that every benchmark shares."""

import statistics
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

Answer = TypeVar("Answer")


def timed(work: Callable[[], Answer], budget: float = 0.5) -> tuple[float, Answer]:
    """The least CPU seconds over the runs that fit in `budget`, and the answer. Warm up first."""
    times: list[float] = []
    while not times or sum(times) < budget:
        start = time.process_time()
        answer = work()
        times.append(time.process_time() - start)
    return min(times), answer


@dataclass(frozen=True)
class Comparison:
    task: str
    seconds: float
    error: float
    baseline_seconds: float
    baseline_error: float

    @property
    def ratio(self) -> float:
        return self.baseline_seconds / self.seconds


def report(title: str, rows: Sequence[Comparison], target: float) -> None:
    """Print a Markdown table, and whether the median ratio meets `target`."""
    print(f"\n{title}\n\n| task | cedent ms | error | baseline ms | error | ratio |\n" + "| --- " * 6 + "|")
    for row in rows:
        print(
            f"| {row.task} | {1e3 * row.seconds:.2f} | {row.error:.0e} "
            f"| {1e3 * row.baseline_seconds:.1f} | {row.baseline_error:.0e} | {row.ratio:.1f} |"
        )
    median = statistics.median(row.ratio for row in rows)
    print(f"\nMedian ratio {median:.1f}, target {target:g}: {'met' if median >= target else 'MISSED'}")
