"""A light body joined to a generalised Pareto tail.

With the join at u and tail probability p, the survival is p + (1 - p) B(x) up to u, where B is that of the
body given t < X <= u, and p T(x) beyond. The tail T has a likelihood of its own. The body and p share one,
because a claim censored below u may belong to either side.
"""

import math
from functools import partial

import numpy as np
from scipy import special

from schemas.severity import Spliced
from solvers.claims.fitting.estimate import Estimate, estimate, recorded, standard_errors
from solvers.claims.fitting.families import GAMMA, GPD, LOGNORMAL, WEIBULL, Family
from solvers.claims.fitting.likelihood import MOST_HAZARD, hazard, log_density
from solvers.claims.fitting.sample import Sample
from solvers.claims.fitting.search import Maximum, maximise
from solvers.errors import IllPosedError
from solvers.numerics.arrays import Array
from solvers.severity.build import law_of
from solvers.severity.laws import Law

_BODIES = (LOGNORMAL, GAMMA, WEIBULL)
_TAIL_SHARE = 0.1
# Distinct sizes on each side of the join: as many as a fit needs, and as many as make it worth offering.
_FEWEST, _ENOUGH = 5, 25


def choose_join(sample: Sample, wanted: float | None) -> float | None:
    """Where the tail begins, or None if the claims are too few for a splice."""
    sizes = sample.exact.sizes
    if wanted is not None:
        below = int(sizes.searchsorted(wanted, side="right"))
        if min(below, sizes.size - below) < _FEWEST:
            raise IllPosedError(
                "/splice_threshold",
                f"A splice needs {_FEWEST} different uncensored claims on each side of its threshold, but "
                f"this one has {below} below and {sizes.size - below} above. Move it, or leave it out.",
            )
        return wanted
    if sizes.size < 4 * _ENOUGH:
        return None
    place = int(np.searchsorted(-sample.survival, -_TAIL_SHARE * (1 + 1e-9)))
    return float(sizes[min(max(place, _ENOUGH), sizes.size - _ENOUGH - 1)])


def estimate_splice(sample: Sample, join: float) -> Estimate:
    below, beyond = (
        Sample(sample.exact.between(low, high), sample.censored.between(low, high), threshold)
        for low, high, threshold in ((0, join, sample.threshold), (join, math.inf, join))
    )
    tail = estimate(GPD, beyond)
    bodies = [(family, _search_body(family, below, join, beyond.count)) for family in _BODIES]
    family, maximum = max(bodies, key=lambda pair: pair[1].value)
    *point, log_odds = maximum.point.tolist()
    body, share = recorded(family.severity(below, *point), sample), float(special.expit(log_odds))
    law = law_of(body)
    tail_severity = tail.severity.model_copy(update={"above": None})
    severity = Spliced(
        family="spliced", body=body, tail=tail_severity, threshold=join, tail_probability=share
    )

    errors = {f"body.{name}": error for name, error in standard_errors(family, below, maximum).items()}
    errors |= {f"tail.{name}": error for name, error in tail.standard_errors.items()}
    errors["tail_probability"] = (
        None if maximum.covariance is None else share * (1 - share) * math.sqrt(maximum.covariance[-1, -1])
    )

    def spliced_hazard(sizes: Array) -> Array:
        inside = _body_hazard(law, share, sample.threshold, join, sizes[sizes <= join])
        return np.concatenate([inside, tail.hazard(sizes[sizes > join]) - math.log(share)])

    total = _body_likelihood(law, share, below, join, beyond.count) + tail.log_likelihood
    return Estimate(recorded(severity, sample), total, errors, spliced_hazard, [maximum, *tail.maxima])


def _search_body(family: Family, below: Sample, join: float, tail_count: float) -> Maximum:
    def log_likelihood(point: Array) -> float:
        *coordinates, log_odds = point.tolist()
        law = law_of(family.severity(below, *coordinates))
        return _body_likelihood(law, 1 / (1 + math.exp(-log_odds)), below.compressed, join, tail_count)

    starts = [[*start, math.log(tail_count / below.count)] for start in family.starts(below)]
    return maximise(log_likelihood, starts, [*family.bounds, (-20.0, 20.0)], below.count, family.many_peaks)


def _body_likelihood(law: Law, share: float, below: Sample, join: float, tail_count: float) -> float:
    start, end = hazard(law, np.array([below.threshold, join]))
    log_mass = np.log(-np.expm1(start - end)) - start
    if not log_mass > -MOST_HAZARD:
        return -math.inf
    total = below.exact.total(partial(log_density, law))
    total += below.exact.count * (math.log1p(-share) - log_mass) + tail_count * math.log(share)
    if below.censored.count:
        total -= below.censored.weights @ _body_hazard(
            law, share, below.threshold, join, below.censored.sizes
        )
    return float(total)


def _body_hazard(law: Law, share: float, threshold: float, join: float, sizes: Array) -> Array:
    start, end = hazard(law, np.array([threshold, join]))
    return np.asarray(-np.log1p(-(1 - share) * np.expm1(start - hazard(law, sizes)) / np.expm1(start - end)))
