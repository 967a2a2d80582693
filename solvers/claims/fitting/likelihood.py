"""The likelihood of claims that are truncated on the left and censored on the right.

With density f, cumulative hazard H = -log S and threshold t, a claim x known exactly adds
log f(x) + H(t) to the log-likelihood, and one censored at c adds H(t) - H(c).
"""

import math
from functools import partial

import numpy as np
from scipy import special

from solvers.claims.fitting.sample import Sample, Weighted
from solvers.numerics.arrays import Array
from solvers.severity import laws

# A fit may not make the recorded claims rarer than exp(-this): the other solvers would lose their digits.
MOST_HAZARD = 200.0


def hazard(law: laws.Law, sizes: Array) -> Array:
    """-log P(X > size), which stays finite far beyond where the probability underflows."""
    hazards = law.hazard(np.maximum(sizes, law.support[0]))
    if isinstance(law, laws.Gamma) and (far := hazards > 600).any():
        # There S = f scale / (1 - (shape - 1) scale / x), to first order.
        claims = Weighted(sizes[far], sizes[far])
        slope = 1 / law.scale - (law.shape - 1) / claims.sizes
        hazards[far] = np.log(slope) - log_density(law, claims)
    return hazards


def hazard_at(law: laws.Law, size: float) -> float:
    return float(hazard(law, np.array([size]))[0]) if size > law.support[0] else 0.0


def log_density(law: laws.Law, claims: Weighted) -> Array:
    log_scale = math.log(law.scale)
    match law:
        case laws.GeneralisedPareto(shape=-1):
            inside = (claims.sizes - law.start) / law.scale <= 1
            return np.where(inside, -log_scale, -math.inf)
        case laws.GeneralisedPareto():
            return -log_scale - (1 + law.shape) * law.hazard(claims.sizes)
        case laws.Gamma():
            power = law.shape * (claims.logs - log_scale)
            return power - claims.sizes / law.scale - claims.logs - float(special.gammaln(law.shape))
        case laws.Weibull():
            power = law.shape * (claims.logs - log_scale)
            return math.log(law.shape) + power - np.exp(power) - claims.logs
        case laws.Lognormal():
            score = (claims.logs - log_scale) / law.sdlog
            return -(score**2) / 2 - claims.logs - math.log(law.sdlog * math.sqrt(2 * math.pi))
        case laws.Burr():
            power = law.shape2 * (claims.logs - log_scale)
            shared = np.log1p(np.exp(-np.abs(power)))
            falling = np.minimum(power, 0) - law.shape1 * np.maximum(power, 0) - (law.shape1 + 1) * shared
            return np.asarray(math.log(law.tail_index) + falling - claims.logs)
    raise TypeError(f"{law} has no density")


def log_likelihood(law: laws.Law, sample: Sample) -> float:
    start = hazard_at(law, sample.threshold)
    if not start < MOST_HAZARD:
        return -math.inf
    total = sample.exact.total(partial(log_density, law)) + sample.count * start
    if sample.censored.count:
        total -= sample.censored.total(lambda part: hazard(law, part.sizes))
    return float(total)
