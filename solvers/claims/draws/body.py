"""The claims up to a join, which speak for themselves, and the severity that they make with a tail."""

from dataclasses import dataclass

import numpy as np

from schemas.severity import Empirical, Gpd, Spliced
from solvers.claims.draws.record import Record
from solvers.claims.draws.runs import Runs
from solvers.numerics.arrays import Array

# Far finer than any severity that is made from them, and few enough to reweight a thousand times.
_MOST_SIZES = 3000


@dataclass(frozen=True)
class Body:
    """Claims by count or by weight. `censored[i]` are known to reach `exact.sizes[i]`, and no later size."""

    exact: Runs
    censored: Array
    beyond: float

    @classmethod
    def up_to(cls, join: float, record: Record) -> "Body":
        exact = Runs.tally(record.exact_sizes[record.exact_sizes <= join]).at_most(_MOST_SIZES)
        censored = record.censored_sizes[record.censored_sizes <= join]
        reached = np.bincount(exact.sizes.searchsorted(censored, "right"), minlength=exact.sizes.size + 1)
        return cls(exact, reached[1:].astype(float), float(np.count_nonzero(record.losses > join)))

    def reweighted(self, rng: np.random.Generator) -> "Body":
        """The Bayesian bootstrap: each claim weighs Exp(1), and the tail's prior is half a claim."""
        exact = Runs(self.exact.sizes, rng.standard_gamma(self.exact.weights))
        return Body(exact, rng.standard_gamma(self.censored), rng.standard_gamma(self.beyond + 0.5))

    def kaplan_meier(self) -> tuple[Runs, float]:
        """The probability of each size, and that of exceeding the join."""
        at_risk = np.cumsum((self.exact.weights + self.censored)[::-1])[::-1] + self.beyond
        hazard = self.exact.weights / at_risk
        survival = np.cumprod(np.append(1.0, 1 - hazard))
        return Runs(self.exact.sizes, survival[:-1] * hazard), float(survival[-1])


def splice(body: Runs, tail: Gpd, tail_probability: float) -> Spliced:
    observed = Empirical(
        family="empirical",
        losses=[min(size, tail.min) for size in _shortened(body.sizes)],
        weights=_shortened(body.weights),
    )
    return Spliced(
        family="spliced", body=observed, tail=tail, threshold=tail.min, tail_probability=tail_probability
    )


def _shortened(values: Array) -> list[float]:
    """More digits would say nothing, and double the length of every request that holds them."""
    return [float(f"{value:.8g}") for value in values.tolist()]
