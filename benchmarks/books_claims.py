"""Seeded synthetic books, of each kind of severity that users bring."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.random import Generator

from schemas.claims import Claims
from solvers.severity.build import distribution
from solvers.severity.distribution import Distribution

Json = dict[str, Any]


def between(rng: Generator, low: float, high: float) -> float:
    """Evenly spread in logarithm, and rounded as a user would."""
    return rounded(math.exp(rng.uniform(math.log(low), math.log(high))))


def rounded(amount: float) -> float:
    return float(f"{amount:.3g}")


def one_of(rng: Generator, *choices: Any) -> Any:
    return choices[rng.integers(len(choices))]


@dataclass(frozen=True)
class Book:
    kind: str
    unit: float
    rate: float
    severity: Json

    @property
    def claims(self) -> Json:
        return {"rate": self.rate, "severity": self.severity}

    @cached_property
    def size(self) -> Distribution:
        return distribution(Claims.model_validate(self.claims).severity)

    def claim_seen(self, times_a_year: float) -> float:
        """The size that is passed this often, but at least the median."""
        return rounded(float(self.size.inverse_survival(min(times_a_year / self.rate, 0.5))))

    def with_finite_variance(self) -> "Book":
        if self.size.tail_index > 2:
            return self
        return replace(self, severity=self.severity | {"limit": self.claim_seen(0.002)})


def _fitted(rng: Generator, unit: float) -> tuple[float, Json]:
    severity = one_of(
        rng,
        {"family": "lognormal", "mean": unit, "cv": between(rng, 0.7, 5)},
        {"family": "gamma", "mean": unit, "cv": between(rng, 0.5, 2)},
        {"family": "weibull", "scale": unit, "shape": between(rng, 0.45, 1.3)},
        {"family": "pareto", "scale": unit, "shape": between(rng, 1.5, 4)},
        {"family": "pareto1", "min": unit, "shape": between(rng, 1.2, 3)},
        {"family": "burr", "scale": unit, "shape1": between(rng, 1.1, 2), "shape2": between(rng, 1.3, 2.5)},
    )
    return between(rng, 2, 10_000), severity | one_of(rng, {}, {"limit": unit * between(rng, 20, 500)})


def _mixed(rng: Generator, unit: float) -> tuple[float, Json]:
    attritional = {"family": "gamma", "mean": unit, "cv": between(rng, 0.8, 1.8)}
    large = {"family": "pareto1", "min": unit * between(rng, 20, 100), "shape": between(rng, 1.4, 3)}
    weights = [1, between(rng, 0.001, 0.02)]
    return between(rng, 50, 5000), {
        "family": "mixture",
        "components": [attritional, large],
        "weights": weights,
    }


def _losses(rng: Generator, unit: float, count: int) -> np.ndarray:
    """Above a threshold or from the ground up, and recorded to 4 or 7 digits."""
    sizes = one_of(rng, 1 + rng.pareto(between(rng, 1.3, 2.5), count), rng.lognormal(0, 1.4, count))
    return np.sort(unit * np.maximum(sizes.round(one_of(rng, 3, 6)), 1e-3))


def _observed(rng: Generator, unit: float) -> tuple[float, Json]:
    count = int(between(rng, 40, 5000))
    rate = rounded(count / between(rng, 5, 20))
    return rate, {"family": "empirical", "losses": _losses(rng, unit, count).tolist()}


def _observed_rarely(rng: Generator, unit: float) -> tuple[float, Json]:
    losses = _losses(rng, unit, int(between(rng, 15, 2000)))
    return between(rng, 0.5, 8), {"family": "empirical", "losses": losses.tolist()}


def _events(rng: Generator, unit: float) -> tuple[float, Json]:
    count = int(between(rng, 4, 2000))
    losses = unit * np.exp(rng.uniform(0, 5, count))
    rates = rng.exponential(size=count) * (unit / losses) ** between(rng, 0.6, 1.1)
    written = [rounded(loss) for loss in losses] if count < 30 else losses.tolist()
    return between(rng, 0.2, 5), {"family": "empirical", "losses": written, "weights": rates.tolist()}


def _splice(rng: Generator, unit: float, pooled: bool) -> tuple[float, Json]:
    count = int(between(rng, 100, 3000))
    losses, in_tail = _losses(rng, unit, count), round(one_of(rng, 1.5, 2, 3, 4, 6) * math.sqrt(count))
    below, join = losses[:-in_tail], float(losses[-in_tail - 1])
    body: Json = {"family": "empirical", "losses": below.tolist()}
    if pooled:
        runs = np.array_split(below, 32)
        body["losses"] = [min(float(run.mean()), join) for run in runs]
        body["weights"] = [float(rng.gamma(run.size)) for run in runs]
    tail = {
        "family": "gpd",
        "min": join,
        "scale": join * rng.uniform(0.4, 1),
        "shape": rng.uniform(-0.1, 0.8),
    }
    sides = {"threshold": join, "tail_probability": in_tail / count, "body": body, "tail": tail}
    return rounded(count / between(rng, 5, 20)), {"family": "spliced", **sides}


KINDS: dict[str, Callable[[Generator, float], tuple[float, Json]]] = {
    "fitted": _fitted,
    "mixed": _mixed,
    "observed": _observed,
    "rare": _observed_rarely,
    "events": _events,
    "spliced": lambda rng, unit: _splice(rng, unit, pooled=False),
    "draw": lambda rng, unit: _splice(rng, unit, pooled=True),
}


def make_book(rng: Generator, kind: str, unit: float | None = None) -> Book:
    unit = unit or one_of(rng, 1.0, 2e4, 5e5)
    return Book(kind, unit, *KINDS[kind](rng, unit))
