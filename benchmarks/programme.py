"""Books, programmes and towers with annual terms: python -m benchmarks.programme [speed] [memory] [towers]

Times are CPU. Trying each combination is timed on a sample, with the search's own years and evaluation.
Peak memory is that of a fresh process, imports included.
"""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

import numpy as np

from benchmarks.books import request_for
from benchmarks.timing import timed
from schemas.strategies.programme import ProgrammeRequest
from solvers.operations import BY_NAME
from solvers.strategies.programme.ledger import Ledger
from solvers.strategies.programme.menu import Menu

Json = dict[str, Any]

RATIO_TARGET, MEGABYTES_TARGET = 1000, 500
_RETENTIONS = [1e6, 1.5e6, 2e6, 3e6, 4e6, 6e6, 8e6, 11e6, 15e6]
_LOADINGS = [0.15, 0.5, 0.25, 1.5, 0.1, 0.35]
_TRIED, _TOWERS = 300, 42


def line(index: int) -> Json:
    severity = {
        "family": "pareto1",
        "shape": 1.4 + 0.1 * (index % 6),
        "min": [500e3, 750e3][index % 2],
        "limit": [20e6, 30e6, 40e6][index % 3],
    }
    return {
        "name": f"line {index + 1}",
        "premium": 24e6 + 2e6 * index,
        "expenses": 5e6,
        "claims": {"rate": 2 + index % 4, "severity": severity},
        "attritional": {"family": "gamma", "mean": 8e6 + 1e6 * index, "cv": 0.12},
    }


def programme(line_count: int, has_quota_shares: bool = False, **fields: Any) -> Json:
    """Each line may buy one of nine retentions: ten choices, or 57 with half shares and quota shares."""
    lines = [line(index) for index in range(line_count)]
    offers = []
    for index, each in enumerate(lines):
        layer = {
            "attachment": _RETENTIONS,
            "limit": [each["claims"]["severity"]["limit"] - retention for retention in _RETENTIONS],
            "premium": {"loading": _LOADINGS[index % 6]},
            "share": [0, 0.5, 1] if has_quota_shares else [0, 1],
        }
        quota_share = {"share": [0, 0.2, 0.4], "commission": 0.3} if has_quota_shares else None
        offers.append({"name": each["name"], "layers": [layer], "quota_share": quota_share})
    return {"lines": lines, "correlation": 0.2, "menu": {"lines": offers}, **fields}


def book(line_count: int) -> Json:
    layers = [
        {"attachment": 2e6, "limit": 3e6, "premium": {"loading": 0.2}, "reinstatements": {"count": 2}},
        {"attachment": 5e6, "limit": 15e6, "premium": {"loading": 0.4}, "reinstatements": {"count": 1}},
    ]
    treaties = {"layers": layers, "quota_share": {"share": 0.2, "commission": 0.3}}
    return {"lines": [line(index) | treaties for index in range(line_count)], "correlation": 0.2}


def solve(name: str, request: Json) -> Any:
    operation = BY_NAME[name]
    return operation.solve(operation.request.model_validate(request))


def seconds_to_try_each(request: Json) -> float:
    menu, rng = Menu(ProgrammeRequest.model_validate(request)), np.random.default_rng(0)
    ledger = Ledger(menu, keeps_cuts=False)
    start = time.process_time()
    while len(ledger.evaluations) < _TRIED:
        ledger.evaluate(tuple(int(rng.integers(len(choices))) for choices in menu.choices))
    return (time.process_time() - start) / _TRIED * menu.combinations


def speed() -> None:
    million = programme(6)
    tasks = {
        "book, 3 lines": ("book", book(3)),
        "book, 20 lines": ("book", book(20)),
        "6 lines": ("programme", million),
        "6 lines, least cost": ("programme", programme(6, objective="least_cost", available_capital=30e6)),
        "6 lines, VaR": ("programme", programme(6, capital_measure="var", capital_level=0.995)),
        "10 lines": ("programme", programme(10, True)),
        "20 lines": ("programme", programme(20, True)),
    }
    solve("programme", programme(4))
    print("| task | CPU s | error | combinations | evaluated | proved |\n" + "| --- " * 6 + "|")
    times = {}
    for task, (name, request) in tasks.items():
        times[task], result = timed(lambda: solve(name, request), 2.5)  # noqa: B023
        found = getattr(result, "optimality", None)
        search = f"{found.combinations:.1e} | {found.evaluated} | {found.proved}" if found else "| |"
        print(
            f"| {task} | {times[task]:.2f} | {result.diagnostics.error_estimate:.2%} | {search} |", flush=True
        )
    each = seconds_to_try_each(million)
    ratio = each / times["6 lines"]
    verdict = "met" if ratio >= RATIO_TARGET else "MISSED"
    print(f"\nTrying the million takes {each:,.0f} s. Ratio {ratio:,.0f}, target {RATIO_TARGET:,}: {verdict}")


def _peak_megabytes(name: str, request: Json) -> float:
    solve(name, request)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def memory() -> None:
    for name, request in (("book", book(20)), ("programme", programme(20, True))):
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            peak = fresh.submit(_peak_megabytes, name, request).result()
        verdict = "met" if peak < MEGABYTES_TARGET else "MISSED"
        print(f"A {name} of 20 lines peaks at {peak:.0f} MB, target {MEGABYTES_TARGET}: {verdict}")


def towers() -> None:
    requests = [request_for("tower-annual", index)[1] for index in range(_TOWERS)]
    solve("tower", requests[0])
    runs = [timed(lambda: solve("tower", request), 0.0) for request in requests]  # noqa: B023
    times = np.array([seconds for seconds, _ in runs])
    errors = np.array([result.diagnostics.error_estimate for _, result in runs])
    print(
        f"{_TOWERS} towers with annual terms: median {np.median(times):.2f} s, worst {times.max():.2f} s; "
        f"{np.sum(times < 1)} under a second; {np.sum(errors <= 0.01)} within 1%, worst {errors.max():.1%}"
    )


if __name__ == "__main__":
    for part in (speed, memory, towers):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
