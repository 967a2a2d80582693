"""The continuous families, each as its cumulative hazard H = -log S and its partial moments.

Both E[X^k; X <= x] and E[X^k; X > x] are given, so that neither end is ever a small difference of
large numbers.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import special

from solvers.numerics.arrays import Array
from solvers.numerics.quadrature import gauss_rule
from solvers.severity.beta import incomplete_beta


@dataclass(frozen=True)
class Law(ABC):
    scale: float

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    @property
    def tail_index(self) -> float:
        """E X^k is finite only for k below it."""
        return math.inf

    @property
    def mgf_pole(self) -> float:
        """E exp(t X) is finite only for t below it."""
        return 0.0

    def scaled(self, factor: float) -> Self:
        return replace(self, scale=self.scale * factor)

    @abstractmethod
    def hazard(self, size: Array) -> Array:
        """-log P(X > size)."""

    @abstractmethod
    def at_hazard(self, hazard: Array) -> Array:
        """The inverse of `hazard`."""

    @abstractmethod
    def moment_below(self, size: Array, order: int) -> Array:
        """E[X^order; X <= size], for order 1 or 2 and a finite size."""

    @abstractmethod
    def moment_beyond(self, size: Array, order: int) -> Array:
        """E[X^order; X > size], for an order below the tail index and a finite size."""

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        return self.at_hazard(rng.standard_exponential(count))


@dataclass(frozen=True)
class GeneralisedPareto(Law):
    """Also the exponential (shape 0), both Paretos (1 / tail index) and the uniform (-1)."""

    shape: float
    start: float = 0.0

    @property
    def support(self) -> tuple[float, float]:
        return self.start, self.start - self.scale / self.shape if self.shape < 0 else math.inf

    @property
    def tail_index(self) -> float:
        return 1 / self.shape if self.shape > 0 else math.inf

    @property
    def mgf_pole(self) -> float:
        return 1 / self.scale if self.shape == 0 else 0.0

    def scaled(self, factor: float) -> Self:
        return replace(self, scale=self.scale * factor, start=self.start * factor)

    def hazard(self, size: Array) -> Array:
        excess = (size - self.start) / self.scale
        if self.shape == 0:
            return excess
        return np.log1p(np.maximum(self.shape * excess, -1.0)) / self.shape

    def at_hazard(self, hazard: Array) -> Array:
        return self.start + self.scale * _growth(self.shape, hazard)

    def moment_below(self, size: Array, order: int) -> Array:
        shape, scale, start = self.shape, self.scale, self.start
        hazard = self.hazard(size)
        survival = np.exp(-hazard)
        excess = (size - start) / scale
        limited = _growth(shape - 1, hazard)
        first = scale * (limited - excess * survival)
        if order == 1:
            moment = first - start * np.expm1(-hazard)
        else:
            if shape < 0.25:
                square = 2 * (limited - excess * (1 + shape * excess) * survival) / (1 - 2 * shape)
            else:
                square = 2 * (_growth(2 * shape - 1, hazard) - limited) / shape
            second = scale**2 * (square - excess * (excess * survival))
            moment = second + 2 * start * first - start**2 * np.expm1(-hazard)
        # The closed forms cancel for small claims, where a short Gauss rule is exact.
        small = hazard < 0.02 / max(1.0, abs(shape))
        if small.any():
            nodes, weights = gauss_rule(4)
            inner = hazard[small][:, None] * nodes
            moment[small] = hazard[small] * ((self.at_hazard(inner) ** order * np.exp(-inner)) @ weights)
        return moment

    def moment_beyond(self, size: Array, order: int) -> Array:
        survival = np.exp(-self.hazard(size))
        scale_there = self.scale + self.shape * (size - self.start)
        mean_excess = scale_there / (1 - self.shape)
        if order == 1:
            return survival * (size + mean_excess)
        return survival * (size**2 + 2 * mean_excess * (size + scale_there / (1 - 2 * self.shape)))


def _growth(rate: float, time: Array) -> Array:
    """The integral of exp(rate t) from 0 to `time`."""
    return np.expm1(rate * time) / rate if rate else time


@dataclass(frozen=True)
class Gamma(Law):
    shape: float

    @property
    def mgf_pole(self) -> float:
        return 1 / self.scale

    def hazard(self, size: Array) -> Array:
        ratio = size / self.scale
        hazard: Array = -np.log(special.gammaincc(self.shape, ratio))
        small = hazard < 1e-3
        hazard[small] = -np.log1p(-special.gammainc(self.shape, ratio[small]))
        return hazard

    def at_hazard(self, hazard: Array) -> Array:
        low = hazard < 0.5
        size = np.empty_like(hazard)
        size[low] = special.gammaincinv(self.shape, -np.expm1(-hazard[low]))
        size[~low] = special.gammainccinv(self.shape, np.exp(-hazard[~low]))
        return self.scale * size

    def _moment(self, order: int) -> float:
        return self.scale**order * self.shape * (self.shape + 1 if order == 2 else 1)

    def moment_below(self, size: Array, order: int) -> Array:
        return np.asarray(self._moment(order) * special.gammainc(self.shape + order, size / self.scale))

    def moment_beyond(self, size: Array, order: int) -> Array:
        return np.asarray(self._moment(order) * special.gammaincc(self.shape + order, size / self.scale))

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        return rng.gamma(self.shape, self.scale, count)


@dataclass(frozen=True)
class Weibull(Law):
    shape: float

    @property
    def mgf_pole(self) -> float:
        return math.inf if self.shape > 1 else 0.0  # shape 1 is built as an exponential

    def hazard(self, size: Array) -> Array:
        return np.power(size / self.scale, self.shape)

    def at_hazard(self, hazard: Array) -> Array:
        return self.scale * np.power(hazard, 1 / self.shape)

    def _moment(self, order: int) -> float:
        return self.scale**order * math.gamma(1 + order / self.shape)

    def moment_below(self, size: Array, order: int) -> Array:
        return np.asarray(self._moment(order) * special.gammainc(1 + order / self.shape, self.hazard(size)))

    def moment_beyond(self, size: Array, order: int) -> Array:
        return np.asarray(self._moment(order) * special.gammaincc(1 + order / self.shape, self.hazard(size)))


@dataclass(frozen=True)
class Lognormal(Law):
    """`scale` is the median."""

    sdlog: float

    def _score(self, size: Array) -> Array:
        return np.log(size / self.scale) / self.sdlog

    def hazard(self, size: Array) -> Array:
        return np.asarray(-special.log_ndtr(-self._score(size)))

    def at_hazard(self, hazard: Array) -> Array:
        return np.asarray(self.scale * np.exp(-self.sdlog * special.ndtri_exp(-hazard)))

    def _moment(self, order: int) -> float:
        return math.exp(order * math.log(self.scale) + (order * self.sdlog) ** 2 / 2)

    def moment_below(self, size: Array, order: int) -> Array:
        return np.asarray(self._moment(order) * special.ndtr(self._score(size) - order * self.sdlog))

    def moment_beyond(self, size: Array, order: int) -> Array:
        return np.asarray(self._moment(order) * special.ndtr(order * self.sdlog - self._score(size)))

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        return self.scale * np.exp(self.sdlog * rng.standard_normal(count))


@dataclass(frozen=True)
class Burr(Law):
    shape1: float
    shape2: float

    @property
    def tail_index(self) -> float:
        return self.shape1 * self.shape2

    def _log_odds(self, size: Array) -> Array:
        return self.shape2 * np.log(size / self.scale)

    def hazard(self, size: Array) -> Array:
        return self.shape1 * np.logaddexp(0.0, self._log_odds(size))

    def at_hazard(self, hazard: Array) -> Array:
        inner = hazard / self.shape1
        return self.scale * np.exp((inner + np.log(-np.expm1(-inner))) / self.shape2)

    def _beta_shapes(self, order: int) -> tuple[float, float]:
        return 1 + order / self.shape2, (self.tail_index - order) / self.shape2

    def moment_below(self, size: Array, order: int) -> Array:
        head, tail = self._beta_shapes(order)
        return self.scale**order * self.shape1 * incomplete_beta(head, tail, self._log_odds(size))

    def moment_beyond(self, size: Array, order: int) -> Array:
        head, tail = self._beta_shapes(order)
        return self.scale**order * self.shape1 * incomplete_beta(tail, head, -self._log_odds(size))
