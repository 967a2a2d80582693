"""Reading large claims files, against release 0.1.0: CPU time and peak memory. Synthetic claims.

    python -m benchmarks.reading PATH_TO_A_CHECKOUT_OF_0.1.0

Each file is read in a fresh process, whose peak includes Python, the libraries and the file itself.
"""

import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[1]
DAYS = (np.datetime64("2015-01-01") + np.arange(3653)).astype(str).tolist()
# Both trees' test helpers have a `read`, which hides where each keeps its reader.
_MEASURE = """
import re, sys, time
from cedent import FitOptions, fit_claims
from tests.claims_files import read
content = open(sys.argv[1], "rb").read()
start = time.process_time()
fit_claims(content, FitOptions()) if sys.argv[2] == "fit" else read(content)
print(time.process_time() - start, re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


def plain(row: int, loss: float) -> str:
    return f"CL-{row},{DAYS[row % 3653]},{loss}\n"


def continental(row: int, loss: float) -> str:
    day, amount = DAYS[row % 3653], f"{loss:_.2f}".replace(".", ",").replace("_", ".")
    return f"S{row};{day[8:]}.{day[5:7]}.{day[:4]};{amount} €\n"


def loss_run(row: int, loss: float) -> str:
    dates = f"{DAYS[row % 3653]},{DAYS[min(row % 3653 + 9, 3652)]}"
    return f"CL-{row},P{row // 3},{dates},Fire,EUR,{loss},{row % 4 * 250},{(1 + row % 5) * 10**6}\n"


LAYOUTS: dict[str, tuple[str, Callable[[int, float], str]]] = {
    "id, date, loss": ("id,date,loss", plain),
    "German, with euro signs": ("Schadennummer;Schadentag;Betrag", continental),
    "nine columns, with reserves and limits": (
        "claim_id,policy_no,loss_date,report_date,cause,currency,paid,reserve,limit",
        loss_run,
    ),
}


def write(path: Path, layout: str, rows: int) -> None:
    header, line = LAYOUTS[layout]
    losses = np.random.default_rng(1).lognormal(9, 1.4, rows).round(2)
    with path.open("w", encoding="utf-8") as file:
        file.write(header + "\n")
        file.writelines(map(line, range(rows), map(float, losses)))


def measure(tree: Path, path: Path, work: str) -> tuple[float, float]:
    """CPU seconds and peak MiB."""
    command = [sys.executable, "-c", _MEASURE, str(path), work]
    seconds, peak = subprocess.run(command, cwd=tree, capture_output=True, check=True).stdout.split()
    return float(seconds), int(peak) / 1024


def main(released: Path) -> None:
    tasks = [(layout, 1_000_000, "read") for layout in LAYOUTS] + [("id, date, loss", 4_999_999, "fit")]
    print("| file | rows | MiB | work | seconds | 0.1.0 | ratio | peak MiB | 0.1.0 |\n" + "| --- " * 9 + "|")
    ratios = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "claims.csv")
        for layout, rows, work in tasks:
            write(path, layout, rows)
            (seconds, peak), (before, peak_before) = (measure(tree, path, work) for tree in (ROOT, released))
            ratios.append(before / seconds)
            print(
                f"| {layout} | {rows:,} | {path.stat().st_size / 2**20:.0f} | {work} | {seconds:.2f} "
                f"| {before:.2f} | {ratios[-1]:.2f} | {peak:.0f} | {peak_before:.0f} |",
                flush=True,
            )
    print(f"\nLeast ratio {min(ratios):.2f}, target 1: {'met' if min(ratios) >= 1 else 'MISSED'}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
