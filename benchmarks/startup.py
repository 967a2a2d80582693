"""`cedent solve` against importing what it cannot do without. Run: python -m benchmarks.startup"""

import json
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

from solvers.operations import BY_NAME
from tests.servers import CEDENT, environment, serve

QUESTIONS = ("retention", "layer", "aggregate", "dividends", "portfolio")
RUNS = 5


def cpu_seconds(command: list[str]) -> float:
    """The least over several runs, the first of which may compile."""
    times = []
    for _ in range(RUNS):
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL, env=environment())
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        times.append(after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime)
    return min(times)


def compare(imports: str, target: float, questions: tuple[str, ...], *flags: str) -> None:
    floor = cpu_seconds([sys.executable, "-c", f"import {imports}"])
    print(
        f"\n`import {imports}`: {floor:.2f} s\n\n| question | s | ratio | target {target} |\n"
        + "| --- " * 4
        + "|"
    )
    with tempfile.TemporaryDirectory() as folder:
        for name in questions:
            request = Path(folder, "request.json")
            request.write_text(json.dumps(BY_NAME[name].examples[0]))
            seconds = cpu_seconds([*CEDENT, "solve", name, str(request), *flags])
            verdict = "met" if seconds <= target * floor else "MISSED"
            print(f"| {name} | {seconds:.2f} | {seconds / floor:.2f} | {verdict} |")


if __name__ == "__main__":
    compare("numba, scipy.special, scipy.optimize, pydantic", 1.6, QUESTIONS)
    compare("numba, scipy, pydantic", 1.6, QUESTIONS[:1])  # a bare `import scipy` loads none of its code
    with serve() as server:
        compare("httpx, pydantic", 2.5, QUESTIONS[:1], "--url", server.url)
