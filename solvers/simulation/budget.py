"""The limit on a simulation's work, checked before that work starts."""

import math
from collections.abc import Callable

from schemas.simulation import DEFAULT_PATHS, MIN_PATHS
from solvers.errors import IllPosedError

# Claims and steps over all paths. One core does this many in about half of the service's default deadline.
MAX_EVENTS = 250_000_000
# Left to choose, the solver gives up paths to stay within this much work, but keeps at least this many.
_DEFAULT_EVENTS = MAX_EVENTS // 5
_FEWEST_BY_DEFAULT = 1000


def affordable_paths(asked: int | None, events_per_path: Callable[[int], float]) -> int:
    """How many paths to follow. More paths may each be longer, since they must be followed further."""
    paths = asked or DEFAULT_PATHS
    length = max(events_per_path(paths), 1.0)
    if paths * length <= (MAX_EVENTS if asked else _DEFAULT_EVENTS):
        return paths
    most = _fitting(paths, events_per_path)
    if most < MIN_PATHS:
        raise IllPosedError(
            "/paths",
            f"One path takes about {length:.2g} claims and steps, so not even {MIN_PATHS} paths fit within "
            f"the limit of {MAX_EVENTS:,} events. Simulate fewer claims a year, or smooth them into noise.",
        )
    if asked is None:
        return min(most, max(_round_down(_DEFAULT_EVENTS / length), _FEWEST_BY_DEFAULT))
    raise IllPosedError(
        "/paths",
        f"{asked:,} paths would take about {asked * length:.2g} claims and steps, and the limit is "
        f"{MAX_EVENTS:,}. Ask for {most} paths or fewer; runs with different seeds can be averaged.",
        most_paths=most,
    )


def _fitting(paths: int, events_per_path: Callable[[int], float]) -> int:
    """A count of at most `paths` that passes the check itself."""
    while paths >= MIN_PATHS and paths * (length := events_per_path(paths)) > MAX_EVENTS:
        paths = min(_round_down(MAX_EVENTS / length), paths - 1)
    return paths


def _round_down(count: float) -> int:
    """To two significant digits."""
    step = int(10 ** max(math.floor(math.log10(max(count, 1.0))) - 1, 0))
    return int(count // step) * step
