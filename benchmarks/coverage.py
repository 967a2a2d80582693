"""How often `error_estimate` covers the true error, on the reference cases in tests/reference.

The references have errors of their own, so a miss is reported with its size.
"""

import json
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from service.http.validation import operation_at
from service.running.jobs import solver_job
from tests.service.test_reference import CASES, dig

# The figures that each route's estimate speaks for.
MAIN_RESULTS = {
    "retention": {"grid.ruin_probability"},
    "equilibrium": {"grid.reinsurer_value"},
    "dividends": {"grid.value"},
    "investment": {"grid.ruin_probability"},
    "portfolio": {"certainty_equivalent"},
    "layer": {"expected_loss", "premium"},
    "aggregate": {"var", "tvar"},
    "ruin": {"grid.ruin_probability"},
}


def true_error(case: dict, body: dict, paths: set[str]) -> float:
    """The largest relative difference, beyond the rounding of the reference's printed digits."""
    errors = [0.0]
    for figure in case["expect"]:
        if figure["path"] in paths:
            wanted, found = np.atleast_1d(figure["value"]), np.atleast_1d(dig(body, figure["path"]))
            pairs = [(x, y) for x, y in zip(wanted, found, strict=True) if x]
            digits = max((len(f"{abs(x):.12e}".split("e")[0].rstrip("0")) - 1 for x, _ in pairs), default=0)
            for exact, ours in pairs:
                rounding = 0.5 * 10.0 ** (np.floor(np.log10(abs(exact))) + 1 - max(digits, 6))
                errors.append((abs(ours - exact) - rounding) / abs(exact))
    return max(errors)


def main(cases: Iterable[dict]) -> None:
    found = defaultdict(list)
    for case in cases:
        if case.get("status", 200) == 200 and case["route"].rpartition("/")[2] in MAIN_RESULTS:
            operation = operation_at(case["route"])
            body = json.loads(solver_job(operation, case["request"]).run())
            error = true_error(case, body, MAIN_RESULTS[operation.name])
            name = f"{operation.name} {case['request'].get('model', '')}".strip()
            found[name].append((error, body["diagnostics"]["error_estimate"]))
    print(
        "| route | cases | covered | largest difference | largest that is not covered |\n"
        + "| --- " * 5
        + "|"
    )
    for name, pairs in found.items():
        missed = [error for error, estimate in pairs if error > estimate]
        worst = f"{max(missed):.0e}" if missed else ""
        print(f"| {name} | {len(pairs)} | {len(pairs) - len(missed)} | {max(pairs)[0]:.0e} | {worst} |")


if __name__ == "__main__":
    main(CASES.values())
