"""Three everyday tasks beside GEMAct, aggregate and R's actuar: python -m benchmarks.pricing

A peer is given a well-chosen range, and its step is halved until the answer is within 1e-4 and stays so at
the next halving. Only that one run is timed. cedent's time is for a whole request: parsing it, choosing
lattices, estimating the error and filling in every other field of the response.

The peers are optional: `pip install '.[peers]'`, and actuar from CRAN or Debian's r-cran-actuar.
"""

import importlib.util
import itertools
import logging
import math
import shutil
import subprocess
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from benchmarks.timing import timed
from schemas.pricing.layer import LayerRequest
from schemas.risk.aggregate import AggregateRequest
from schemas.risk.ruin import RuinRequest
from solvers.pricing.layer import solve_layer
from solvers.risk.aggregate import solve_aggregate
from solvers.risk.ruin import solve_ruin

TOLERANCE = 1e-4
TARGET = 5.0

Timing = tuple[float, list[float]]
# From a number of cells and the seconds to spend on repeats, to the least time and the answer.
Peer = Callable[[int, float], Timing]


@dataclass(frozen=True)
class Task:
    name: str
    truth: list[float]
    ours: Callable[[], list[float]]
    peers: dict[str, Peer]

    def error(self, answer: list[float]) -> float:
        return float(np.max(np.abs(np.divide(answer, self.truth) - 1)))


def our_var() -> list[float]:
    claims = {"rate": 200, "severity": {"family": "lognormal", "meanlog": 0, "sdlog": 1.5}}
    return solve_aggregate(AggregateRequest.model_validate({"claims": claims, "levels": [0.995]})).var


def our_premium() -> list[float]:
    claims = {"rate": 0.5, "severity": {"family": "pareto1", "shape": 1.2, "min": 100}}
    request = {"claims": claims, "attachment": 100, "limit": 100, "reinstatements": {"count": 1}}
    return [solve_layer(LayerRequest.model_validate(request)).pure_premium]


def our_ruin() -> list[float]:
    claims = {"rate": 1, "severity": {"family": "pareto", "shape": 2, "scale": 1}}
    request = {"claims": claims, "premium_loading": 0.1, "grid": {"at": [10, 100, 1000]}}
    return solve_ruin(RuinRequest.model_validate(request)).grid.ruin_probability


def gemact_var(cells: int, budget: float) -> Timing:
    from gemact import Frequency, LossModel, Severity

    def work() -> list[float]:
        model = LossModel(
            Severity("lognormal", {"shape": 1.5, "scale": 1}),
            Frequency("poisson", {"mu": 200}),
            aggr_loss_dist_method="fft",
            n_aggr_dist_nodes=cells,
            n_sev_discr_nodes=cells // 2,
            sev_discr_step=4096 / cells,
        )
        return [float(model.ppf(0.995))]

    return timed(work, budget)


def gemact_premium(cells: int, budget: float) -> Timing:
    from gemact import Frequency, Layer, LossModel, PolicyStructure, Severity

    def work() -> list[float]:
        model = LossModel(
            Severity("genpareto", {"c": 1 / 1.2, "scale": 100 / 1.2}),  # the excess over 100
            Frequency("poisson", {"mu": 0.5}),
            PolicyStructure(Layer(cover=100, n_reinst=1, reinst_percentage=1)),
            aggr_loss_dist_method="fft",
            n_aggr_dist_nodes=cells,
            n_sev_discr_nodes=cells // 8 + 1,
            sev_discr_step=800 / cells,
        )
        return [float(model.pure_premium_dist[0])]

    return timed(work, budget)


def aggregate_var(cells: int, budget: float) -> Timing:
    from aggregate import Aggregate

    def work() -> list[float]:
        model = Aggregate("book", exp_en=200, sev_name="lognorm", sev_a=1.5, sev_scale=1, freq_name="poisson")
        model.update(log2=int(math.log2(cells)), bs=2048 / cells, normalize=False)
        return [float(model.q(0.995))]

    return timed(work, budget)


ACTUAR_VAR = """
step <- 1200 / cells
claim <- discretize(plnorm(x, 0, 1.5), 0, 1200, step, method = "unbiased", lev = levlnorm(x, 0, 1.5))
total <- aggregateDist("recursive", model.freq = "poisson", model.sev = claim, lambda = 200,
                       x.scale = step, maxit = cells)
quantile(total, 0.995, smooth = TRUE) + step / 2
"""

# The deepest fall is a geometric sum of ladder heights, which are Pareto of shape 1 here.
ACTUAR_RUIN = """
step <- 1010 / cells
ladder <- discretize(ppareto(x, 1, 1), 0, 1020, step, method = "unbiased", lev = log1p(x))
fall <- aggregateDist("recursive", model.freq = "geometric", model.sev = ladder, prob = 1 / 11,
                      x.scale = step, maxit = cells)
approx(knots(fall) + step / 2, 1 - fall(knots(fall)), c(10, 100, 1000))$y
"""

# The same, with a separate lattice fitted by hand to each surplus.
ACTUAR_RUIN_BY_POINT = """
sapply(c(10, 100, 1000), function(surplus) {
  step <- surplus / (cells + 0.5)
  ladder <- discretize(ppareto(x, 1, 1), 0, (cells + 3) * step, step, method = "unbiased", lev = log1p(x))
  1 - aggregateDist("recursive", model.freq = "geometric", model.sev = ladder, prob = 1 / 11,
                    x.scale = step, maxit = cells + 2)(surplus)
})
"""

R_TIMER = """
suppressMessages(library(actuar)); options(warn = -1); cells <- {cells}
work <- function() {{ {body} }}
answer <- work()
times <- NULL  # of five runs each, since R's clock counts whole milliseconds
while (sum(times) < {budget}) times <- c(times, system.time(for (i in 1:5) work(), gcFirst = FALSE)[[1]])
cat(format(c(min(times, Inf) / 5, answer), digits = 12))
"""


def actuar(body: str) -> Peer:
    def run(cells: int, budget: float) -> Timing:
        script = R_TIMER.format(cells=cells, budget=budget, body=body)
        output = subprocess.run(["Rscript", "-"], input=script, capture_output=True, text=True, check=True)
        seconds, *answer = map(float, output.stdout.split())
        return seconds, answer

    return run


TASKS = [
    Task(
        "VaR 99.5%, rate 200, lognormal(0, 1.5)",
        [1123.2942],
        our_var,
        {"gemact": gemact_var, "aggregate": aggregate_var, "actuar": actuar(ACTUAR_VAR)},
    ),
    Task("Pure premium, 100 xs 100, one reinstatement", [24.979771], our_premium, {"gemact": gemact_premium}),
    Task(
        "Ruin, pareto(2, 1), surplus 10, 100, 1000",
        [0.62712795, 0.16485914, 0.011344337],
        our_ruin,
        {"actuar": actuar(ACTUAR_RUIN), "actuar, a lattice for each surplus": actuar(ACTUAR_RUIN_BY_POINT)},
    ),
]


def why_missing(peer: str) -> str | None:
    if peer != "actuar":
        return None if importlib.util.find_spec(peer) else f"the package {peer} is not installed"
    if not shutil.which("Rscript"):
        return "Rscript is not on the path"
    loaded = subprocess.run(["Rscript", "-e", "library(actuar)"], capture_output=True, check=False)
    return "R has no package actuar" if loaded.returncode else None


def tuned(task: Task, peer: Peer) -> tuple[int, Timing] | None:
    """The fewest cells that reach the tolerance other than by luck."""
    runs = ((2**power, peer(2**power, 0)[1]) for power in range(8, 17))  # GEMAct takes no fewer
    for (cells, coarse), (_, fine) in itertools.pairwise(runs):
        if max(task.error(coarse), task.error(fine)) <= TOLERANCE:
            return cells, peer(cells, 0.5)
    return None


def compare(task: Task, missing: dict[str, str | None]) -> str:
    """Print the task's rows, and return its verdict."""
    task.ours()
    seconds, answer = timed(task.ours)
    print(f"| {task.name} | cedent | its own | {1e3 * seconds:.2f} | {task.error(answer):.0e} | |")
    ratios = []
    for name, peer in task.peers.items():
        reason = missing[name.partition(",")[0]]
        found = None if reason else tuned(task, peer)
        if found is None:
            print(f"| | {name} | skipped: {reason or 'it did not reach the tolerance'} | | | |")
            continue
        cells, (peer_seconds, answer) = found
        ratios.append(peer_seconds / seconds)
        print(
            f"| | {name} | {cells} | {1e3 * peer_seconds:.1f} | {task.error(answer):.0e} | {ratios[-1]:.1f} |"
        )
    if not ratios:
        return f"{task.name}: no peer ran"
    outcome = "met" if min(ratios) >= TARGET else "MISSED"
    return f"{task.name}: {min(ratios):.1f} times the fastest peer, target {TARGET:g}: {outcome}"


def main() -> None:
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    missing = {peer: why_missing(peer) for peer in ("gemact", "aggregate", "actuar")}
    if not missing["gemact"]:
        importlib.import_module("gemact")
        importlib.import_module("twiggy").emitters.clear()  # it logs every step
    print("| task | package | cells | CPU ms | error | over cedent |\n" + "| --- " * 6 + "|")
    verdicts = [compare(task, missing) for task in TASKS]
    print("", *verdicts, sep="\n")


if __name__ == "__main__":
    main()
