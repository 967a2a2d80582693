"""Known books, and the claims files that they might leave behind."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from schemas.claims import Claims
from solvers.claims.draws import Record
from solvers.severity import distribution


@dataclass(frozen=True)
class Truth:
    """Each claim falls under one of `policy_limits`, at random, and is censored there."""

    name: str
    severity: dict
    expected_claims: int
    years: int = 10
    variance_to_mean: float = 1.0
    policy_limits: tuple[float, ...] = (np.inf,)

    @cached_property
    def claims(self) -> Claims:
        return Claims(rate=self.expected_claims / self.years, severity=self.severity)

    @cached_property
    def claim(self):
        return distribution(self.claims.severity)

    def size_seen(self, times_a_year: float) -> float:
        return float(self.claim.inverse_survival(times_a_year / self.claims.rate))

    def record(self, rng: np.random.Generator) -> Record:
        rates = np.full(self.years, self.claims.rate)
        if excess := self.variance_to_mean - 1:
            rates = rng.gamma(rates / excess, excess)
        counts = rng.poisson(rates)
        sizes, limits = self.claim.sample(rng, counts.sum()), rng.choice(self.policy_limits, counts.sum())
        return Record(
            np.minimum(sizes, limits), sizes >= limits, self.years, counts.var(ddof=1) / counts.mean()
        )


def lognormal(meanlog: float, sdlog: float) -> dict:
    return {"family": "lognormal", "meanlog": meanlog, "sdlog": sdlog}


def pareto(shape: float) -> dict:
    return {"family": "pareto", "shape": shape, "scale": 1}


def mixed(usual: dict, rare: dict, rare_share: float) -> dict:
    return {"family": "mixture", "components": [usual, rare], "weights": [1 - rare_share, rare_share]}


SPLICED = {
    "family": "spliced",
    "body": lognormal(0, 1),
    "tail": {"family": "gpd", "shape": 0.5, "scale": 3, "min": 4},
    "threshold": 4,
    "tail_probability": 0.1,
}
BURR = {"family": "burr", "shape1": 0.8, "shape2": 2.5, "scale": 1}

CALIBRATED = (
    Truth("lognormal", lognormal(0, 1.5), 100),
    Truth("lognormal, large file", lognormal(0, 1.5), 2500),
    Truth("Pareto 1.8 above a threshold", pareto(1.8) | {"above": 2}, 150),
    Truth("lognormal spliced to a Pareto tail", SPLICED, 500),
    Truth("Weibull 0.8", {"family": "weibull", "shape": 0.8, "scale": 1}, 300),
    Truth("two lognormals", mixed(lognormal(0, 0.7), lognormal(2, 1), 0.15), 400),
    Truth("lognormal, clustered", lognormal(0, 1.2), 400, variance_to_mean=3),
    Truth("Pareto 2.2, censored", pareto(2.2), 500, policy_limits=(2, 5, 20, np.inf)),
    Truth("Burr; threshold, censored, clustered", BURR | {"above": 1}, 600, 8, 2.5, (5, 15, 50)),
    Truth("lognormal, all censored at one limit", lognormal(0, 1.3), 700, policy_limits=(15,)),
)
TOO_SURE = (
    Truth("gamma 2, clustered, 6 years", {"family": "gamma", "shape": 2, "scale": 1}, 300, 6, 4),
    Truth("Pareto 1.2", {"family": "pareto1", "shape": 1.2, "min": 1}, 200),
    Truth("1 claim in 250 of a far larger kind", mixed(lognormal(0, 1), lognormal(4.5, 0.7), 0.004), 300),
)
