"""What 200 draws cost: in a fit of 2,500 claims, and in the intervals of each kind of question.

Draws take the service's path (hash, solve, encode, decode), but in turn and uncached, so the figure is CPU
seconds on one core. The service shares all but the ranking among its cores.
"""

from functools import partial
from pathlib import Path

from benchmarks.timing import timed
from schemas.claims.fit import FitOptions
from service.running.jobs import Reply
from service.running.uncertainty import uncertainty_job
from solvers.claims.fitting import fit_claims
from solvers.operations import BY_NAME
from solvers.severity import distribution

DRAWS, CORES = 200, 2
MOST_FIT_SECONDS, MOST_INTERVAL_SECONDS = 0.2, 2.0


def questions(middle: float, large: float) -> dict[str, tuple[str, dict]]:
    prices = {"premium_loading": 0.2, "target_ruin_probability": 0.005}
    return {
        "high layer": ("layer", {"attachment": large, "limit": 2 * large}),
        "working layer": ("layer", {"attachment": middle, "limit": large}),
        "layer from the ground up": ("layer", {"attachment": 0, "limit": large}),
        "retention": ("retention", prices | {"reinsurance_loading": 0.3}),
        "year's total, with predictive VaR": ("aggregate", {}),
        "ruin in 5 years, with predictive capital": ("ruin", prices | {"horizon": 5}),
    }


def intervals(payload: dict) -> bytes:
    return uncertainty_job(payload).work(lambda jobs: [Reply(200, job.run()) for job in jobs])


def main() -> None:
    content = (Path(__file__).parent.parent / "examples/claims.csv").read_bytes()
    fit_claims(content, FitOptions(draws=1))
    plain, _ = timed(lambda: fit_claims(content, FitOptions()).model_dump_json(), 1)
    drawn, _ = timed(lambda: fit_claims(content, FitOptions(draws=DRAWS)).model_dump_json(), 1)
    verdict = "met" if drawn - plain < MOST_FIT_SECONDS else "MISSED"
    print(f"A fit takes {plain:.3f} s, and {DRAWS} draws add {drawn - plain:.3f} s: {verdict}")

    fit = fit_claims(content, FitOptions(draws=DRAWS))
    middle, large = distribution(fit.claims.severity).quantile(0.8), fit.claims.severity.threshold * 3
    claims, draws = fit.claims.model_dump(), [draw.model_dump() for draw in fit.draws]
    print(f"\n| question | CPU s | under {MOST_INTERVAL_SECONDS:g} s on {CORES} cores |\n| --- | --- | --- |")
    for title, (name, request) in questions(float(middle), large).items():
        payload = {"route": BY_NAME[name].route, "request": request | {"claims": claims}}
        intervals(payload | {"draws": draws[:2]})
        seconds, _ = timed(partial(intervals, payload | {"draws": draws}))
        verdict = "met" if seconds / CORES < MOST_INTERVAL_SECONDS else "MISSED"
        print(f"| {title} | {seconds:.2f} | {verdict if name in ('layer', 'retention') else 'no target'} |")


if __name__ == "__main__":
    main()
