"""Draws: many `claims`, each as plausible as the next given the record.

No family is chosen and nothing is optimised. The join, the body, the tail and the rate all vary.
"""

from collections.abc import Iterator

import numpy as np

from schemas.claims import Claims
from schemas.diagnostics import Notice
from schemas.severity import Gpd, Spliced
from solvers.claims.draws.body import Body, splice
from solvers.claims.draws.record import FEWEST_CLAIMS, FEWEST_TAIL_SIZES, Record
from solvers.claims.draws.runs import Runs
from solvers.claims.draws.tail import Tail
from solvers.deadline import check_deadline
from solvers.errors import IllPosedError

_JOIN_DEPTHS = (1.5, 2, 3, 4, 6)
_BODY_RUNS = 32


def draw_claims(record: Record, count: int, seed: int) -> tuple[list[Claims], list[Notice]]:
    """`count` draws in random order, so that any part of the list is a fair sample, and their warnings."""
    if record.years is None:
        raise IllPosedError(
            "/years", "Draws need a claim rate, and the file has no dates to give one. Give its `years`."
        )
    rng = np.random.default_rng(seed)
    joins = rng.permutation(_joins(record)).tolist()
    severities: list[Spliced] = []
    infinite_means = 0
    for place, join in enumerate(joins[:count]):
        tails = Tail.above(join, record).draw(len(range(place, count, len(joins))), rng)
        infinite_means += sum(tail.shape >= 1 for tail in tails)
        severities += _with_bodies(tails, Body.up_to(join, record), rng)

    # Clustered claims say as much about the rate as fewer independent ones would.
    cluster = max(1.0, record.variance_to_mean or 1.0)
    rates = rng.standard_gamma(record.losses.size / cluster + 0.5, count) * cluster / record.years
    draws = [
        Claims(rate=rate, severity=severities[place])
        for rate, place in zip(rates.tolist(), rng.permutation(count), strict=True)
    ]
    return draws, [_infinite_mean_notice(infinite_means, count)] if infinite_means else []


def _joins(record: Record) -> list[float]:
    if record.exact_sizes.size < FEWEST_CLAIMS:
        raise IllPosedError(
            "/draws",
            f"Draws need at least {FEWEST_CLAIMS} uncensored claims, and the file has "
            f"{record.exact_sizes.size}. Add claims, lower any `threshold`, or leave `draws` out.",
        )
    if joins := [join for depth in _JOIN_DEPTHS if (join := record.join(depth)) is not None]:
        return joins
    raise IllPosedError(
        "/draws",
        f"Draws need {FEWEST_TAIL_SIZES} different sizes among the largest claims, to fit a tail. If those "
        "claims stop at a policy limit, mark them as censored. Otherwise leave `draws` out.",
    )


def _with_bodies(tails: list[Gpd], body: Body, rng: np.random.Generator) -> Iterator[Spliced]:
    for tail in tails:
        check_deadline()
        masses, tail_probability = body.reweighted(rng).kaplan_meier()
        yield splice(_coarse(masses, tail_probability, rng), tail, tail_probability)


def _coarse(masses: Runs, tail_probability: float, rng: np.random.Generator) -> Runs:
    """Runs that shorten towards the join, where sizes lie far apart.

    Their ends differ from draw to draw, so that pooling widens an interval a little and does not shift it.
    """
    if masses.sizes.size <= _BODY_RUNS:
        return masses
    survival = tail_probability + np.cumsum(masses.weights[::-1])[::-1]
    depth = -(survival**0.25)
    steps = (np.arange(_BODY_RUNS - 1) + rng.random()) / (_BODY_RUNS - 1)
    return masses.pooled(depth.searchsorted(depth[0] + steps * (depth[-1] - depth[0])).astype(float))


def _infinite_mean_notice(infinite: int, count: int) -> Notice:
    return Notice(
        code="infinite_mean_draws",
        message=f"{infinite:,} of the {count:,} draws have an infinite mean, which most routes refuse. Give "
        "the request's severity a policy `limit`: it then caps every draw.",
    )
