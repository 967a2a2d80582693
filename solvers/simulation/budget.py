"""The limit on a simulation's work, checked before that work starts."""

import math
from collections.abc import Callable
from functools import cache

from schemas.simulation import DEFAULT_PATHS, MIN_PATHS
from solvers.errors import IllPosedError

# Claims and steps over all paths. One core does this many in about half of the service's default deadline.
MAX_EVENTS = 120_000_000
# Left to choose, the solver gives up paths to stay within this.
_DEFAULT_EVENTS = MAX_EVENTS // 4


def affordable_paths(asked: int | None, events_per_path: Callable[[int], float]) -> int:
    """How many paths to follow. More paths may each be longer, since they must be followed further."""
    length = cache(events_per_path)
    most = _fitting(asked or DEFAULT_PATHS, length, MAX_EVENTS if asked else _DEFAULT_EVENTS)
    if most == asked or (asked is None and most >= MIN_PATHS):
        return most
    if MIN_PATHS * length(MIN_PATHS) > MAX_EVENTS:
        raise IllPosedError(
            "/paths",
            f"One path takes about {length(MIN_PATHS):.2g} claims and steps, so not even {MIN_PATHS} paths "
            f"fit within the limit of {MAX_EVENTS:,}. Try fewer claims a year, or the diffusion model.",
        )
    most = max(most, MIN_PATHS)
    if asked is None:
        return most
    raise IllPosedError(
        "/paths",
        f"{asked:,} paths would take about {asked * length(asked):.2g} claims and steps, and the limit is "
        f"{MAX_EVENTS:,}. Ask for {most} paths or fewer; runs with different seeds can be averaged.",
        most_paths=most,
    )


def _fitting(paths: int, length: Callable[[int], float], limit: int) -> int:
    """`paths`, or a lower count that passes the same check."""
    while paths >= MIN_PATHS and (excess := paths * length(paths) / limit) > 1:
        # Under a heavy tail fewer paths are also much shorter, so a cut in proportion would go too far.
        paths = _round_down(0.9 * paths / excess**0.6)
    return paths


def _round_down(count: float) -> int:
    """To two significant digits."""
    step = int(10 ** max(math.floor(math.log10(max(count, 1.0))) - 1, 0))
    return int(count // step) * step
