"""The `claims` to start from: the observed claims up to a join, and a generalised Pareto tail above it.

The losses alone price cover above the largest at 0, and a family that wins on AIC wins on the small claims.
"""

from collections.abc import Iterator

from schemas.claims import Claims
from schemas.diagnostics import Notice
from schemas.severity import Empirical, Gpd
from solvers.claims.draws.body import Body, splice
from solvers.claims.draws.record import FEWEST_CLAIMS, FEWEST_TAIL_SIZES, Record
from solvers.claims.draws.runs import Runs
from solvers.claims.draws.tail import HEAVIEST_SHAPE, Tail

_JOIN_DEPTH = 1.5
_MOMENT_TOLERANCE = 1e-4
_FEWEST_RUNS = 48
_MEAN_TOLERANCE = 0.1


def recommend_claims(record: Record, empirical: Empirical) -> tuple[Claims | None, list[Notice]]:
    """The claims, or None without a rate, and their warnings. `empirical` serves where no tail fits."""
    if record.years is None:
        return None, []
    rate, join = record.losses.size / record.years, record.join(_JOIN_DEPTH)
    if join is None:
        return Claims(rate=rate, severity=empirical), [_no_tail_notice(record)]
    masses, tail_probability = Body.up_to(join, record).kaplan_meier()
    tail = Tail.above(join, record).likeliest()
    mean = masses.moment(1) + tail_probability * (join + tail.scale / (1 - tail.shape))
    severity = splice(_compressed(masses), tail, tail_probability)
    return Claims(rate=rate, severity=severity), list(_cautions(record, tail, mean))


def _compressed(masses: Runs) -> Runs:
    """Few runs, so that solves stay quick, which keep the second moment. Any runs keep the first."""
    count, least = _FEWEST_RUNS, (1 - _MOMENT_TOLERANCE) * masses.moment(2)
    while (runs := masses.at_most(count)).moment(2) < least:
        count += count // 4
    return runs


def _no_tail_notice(record: Record) -> Notice:
    reason = (
        f"a tail needs {FEWEST_CLAIMS} uncensored claims, and the file has {record.exact_sizes.size}"
        if record.exact_sizes.size < FEWEST_CLAIMS
        else f"the largest claims have under {FEWEST_TAIL_SIZES} different sizes, too few to fit a tail"
    )
    return _notice(
        "no_tail_fitted",
        f"The recommended `claims` are the losses as recorded: {reason}. They price any cover above "
        f"{record.losses.max():,.6g} at 0.",
    )


def _cautions(record: Record, tail: Gpd, mean: float) -> Iterator[Notice]:
    observed = float(record.losses.mean())
    # Censored losses understate the mean, so only the tail itself can show that something is amiss.
    is_off = not record.censored_sizes.size and abs(mean / observed - 1) > _MEAN_TOLERANCE
    if is_off or tail.shape > HEAVIEST_SHAPE - 1e-6:
        advice = (
            f"With a tail index of {1 / tail.shape:.2f}, much of it comes from claims larger than any seen. "
            "Give the severity a policy `limit`."
            if mean > observed and tail.shape > 0
            else "The largest claims stand far apart from the rest: check them, and compare `empirical`."
        )
        yield _notice(
            "mean_mismatch",
            f"The recommended severity's mean claim is {mean:,.6g}, against {observed:,.6g} in the file, and "
            f"every premium rests on it. {advice}",
        )


def _notice(code: str, message: str) -> Notice:
    return Notice(code=code, message=message, severity="recommended")
