"""Every route on seeded, realistic books: python -m benchmarks.books [NAME ...] [--books N] [--show NAME:I]

Times are CPU, for parsing the request and solving it, and are given in diffusion solves: the time of the
retention route's first example, measured again before each route. A single-book route that is not simulated
should have a 95th percentile under 10 of them, and no request should take 100.
"""

import argparse
import json
import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from benchmarks.books_claims import KINDS, Json, make_book
from benchmarks.books_requests import EXAMPLES, QUESTIONS
from benchmarks.timing import timed
from solvers.errors import CedentError
from solvers.numerics.compiled import KERNELS
from solvers.operations import BY_NAME, FileOperation, Operation

USUAL_TARGET, WORST_TARGET = 10, 100
_SLOWEST_SHOWN = 5


@dataclass(frozen=True)
class Run:
    index: int
    kind: str
    seconds: float
    outcome: str


def request_for(name: str, index: int, seed: int = 0) -> tuple[str, Json]:
    """The kind of book, which is the same for every route, and the request."""
    rng = np.random.default_rng([seed, index])
    book = make_book(rng, list(KINDS)[index % len(KINDS)])
    return book.kind, QUESTIONS[name].request(rng, book)


def outcome_of(operation: Operation | FileOperation, request: Json) -> str:
    try:
        if isinstance(operation, FileOperation):
            result = operation.solve(request["file"].encode(), operation.options())
        else:
            result = operation.solve(operation.request.model_validate(request))
    except CedentError:
        return "refused"
    missed = any(notice.code == "accuracy_not_reached" for notice in result.diagnostics.warnings)
    return "inaccurate" if missed else "answered"


def warm_up(operation: Operation | FileOperation, request: Json) -> None:
    outcome_of(operation, request)
    for kernel in KERNELS:
        kernel.compile()


def diffusion_seconds() -> float:
    retention = BY_NAME["retention"]
    outcome_of(retention, retention.examples[0])
    return timed(lambda: outcome_of(retention, retention.examples[0]), 0.1)[0]


def runs(operation: Operation | FileOperation, requests: list[tuple[str, Json]]) -> Iterator[Run]:
    for index, (kind, request) in enumerate(requests):
        start = time.process_time()
        outcome = outcome_of(operation, request)
        yield Run(index, kind, time.process_time() - start, outcome)


def report(name: str, found: list[Run], unit: float, has_target: bool) -> None:
    median, usual, worst = np.percentile([run.seconds / unit for run in found], [50, 95, 100])
    verdict = "met" if usual < USUAL_TARGET and worst < WORST_TARGET else "MISSED"
    faults = [f"{run.index} {run.outcome}" for run in found if run.outcome != "answered"]
    slowest = sorted(found, key=lambda run: -run.seconds)[:_SLOWEST_SHOWN]
    slow = [
        f"{run.index} {run.kind} {run.seconds / unit:.0f}"
        for run in slowest
        if run.seconds > USUAL_TARGET * unit
    ]
    print(
        f"| {name} | {len(found)} | {1e3 * unit:.1f} | {median:.1f} | {usual:.1f} | {worst:.1f} "
        f"| {verdict if has_target else ''} | {', '.join(slow)} | {', '.join(faults)} |",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join([*QUESTIONS, *EXAMPLES]))
    parser.add_argument("--books", type=int, default=210, help="how many for each route")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--show", metavar="NAME:I", help="print the request on book I, and stop")
    options = parser.parse_args()
    if options.show:
        name, index = options.show.split(":")
        print(json.dumps(request_for(name, int(index), options.seed)[1]))
        return

    columns = "route", "books", "diffusion ms", "median", "95%", "worst", "target", "slowest books", "faults"
    print(f"| {' | '.join(columns)} |\n" + "| --- " * len(columns) + "|")
    for name in options.names or [*QUESTIONS, *EXAMPLES]:
        if name in QUESTIONS:
            operation = QUESTIONS[name].operation
            requests = [request_for(name, index, options.seed) for index in range(options.books)]
        else:
            operation = EXAMPLES[name]
            requests = [("example", example) for example in operation.examples]
        warm_up(operation, requests[0][1])
        unit = diffusion_seconds()
        report(
            name,
            list(runs(operation, requests)),
            unit,
            name in QUESTIONS and QUESTIONS[name].has_target,
        )


if __name__ == "__main__":
    main()
