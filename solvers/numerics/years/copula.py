"""Weighted draws from a Gaussian or Student's t copula, as each line's chance of a worse year.

A quarter are plain. In the rest one direction (a line, or a sum of lines) is drawn evenly in the log of its
chance of being exceeded, and the others follow their conditional law. No weight exceeds four plain ones.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from solvers.numerics.arrays import Array
from solvers.numerics.years.batches import BATCH_YEARS

_PLAIN_SHARE, _LINES_SHARE = 0.25, 0.3


@dataclass(frozen=True)
class Margin:
    """`spread` is a line's size, and draws favour its chances down to `floor`."""

    spread: float
    floor: float


class _Score:
    """A standard normal or t variable, against its chance of being exceeded."""

    def __init__(self, degrees: float | None) -> None:
        self._degrees = degrees
        if degrees:  # SciPy's t distribution is too slow to call for every year
            reach = np.arcsinh(-special.stdtrit(degrees, 1e-14))
            self._nodes = np.linspace(-reach, reach, 4001)
            self._log_odds = np.log(special.stdtr(degrees, np.sinh(self._nodes)))
            self._log_odds = self._log_odds - self._log_odds[::-1]

    def chance(self, scores: Array) -> Array:
        if not self._degrees:
            return np.asarray(special.ndtr(-scores))
        places = np.clip(
            (np.arcsinh(scores) / self._nodes[-1] + 1) * (self._nodes.size // 2), 0, self._nodes.size - 1.001
        )
        nodes = places.astype(int)
        log_odds = self._log_odds[nodes] + (places - nodes) * np.diff(self._log_odds)[nodes]
        return np.asarray(1 / (1 + np.exp(log_odds)))

    def at(self, chances: Array) -> Array:
        chances = np.clip(chances, 1e-14, 1 - 1e-14)
        if not self._degrees:
            return np.asarray(-special.ndtri(chances))
        return np.asarray(np.sinh(np.interp(-special.logit(chances), self._log_odds, self._nodes)))


class Copula:
    """`correlation` may be singular. Sums of lines are favoured down to the chance `floor`."""

    def __init__(
        self, correlation: Array, degrees: float | None, margins: Sequence[Margin], floor: float
    ) -> None:
        self._degrees, self._score = degrees, _Score(degrees)
        values, vectors = np.linalg.eigh(correlation)
        # The symmetric root, unlike the eigenvectors, does not jump when the matrix changes a little.
        root = vectors * np.sqrt(np.where(values > 1e-12, values, 0.0)) @ vectors.T
        spreads = np.array([margin.spread for margin in margins])
        spreads = spreads / spreads.max() if spreads.any() else np.ones(spreads.size)
        sums = [each for each in (spreads @ root, root.sum(axis=0)) if each @ each > 1e-9]
        directions = np.vstack([root, *sums])
        self._directions = directions / np.linalg.norm(directions, axis=1, keepdims=True)
        self._floors = np.array([margin.floor for margin in margins] + [floor] * len(sums))

        lines = _LINES_SHARE * (0.25 / spreads.size + 0.75 * spreads**2 / (spreads @ spreads))
        shares = np.append(lines, [(1 - _PLAIN_SHARE - _LINES_SHARE) / 2] * len(sums))
        self._counts = np.rint(BATCH_YEARS * shares).astype(int)
        self._leading = np.repeat(np.arange(shares.size), self._counts)
        self._strata = np.concatenate([np.arange(count) for count in self._counts])

    def draw(self, rng: np.random.Generator) -> tuple[Array, Array]:
        """Weights that sum to 1, and chances with a row for each line and a column for each year."""
        directions, leading, degrees = self._directions, self._leading, self._degrees
        led, line_count = leading.size, directions.shape[1]
        spans = np.log1p(1 / self._floors)
        uniforms = (self._strata + rng.random(led)) / self._counts[leading]
        scores = self._score.at(self._floors[leading] * np.expm1(uniforms * spans[leading]))

        factors = rng.standard_normal((BATCH_YEARS, line_count))
        if degrees:
            factors[:led] *= np.sqrt((degrees + scores**2) / rng.chisquare(degrees + 1, led))[:, None]
            factors[led:] *= np.sqrt(degrees / rng.chisquare(degrees, BATCH_YEARS - led))[:, None]
        along = directions[leading]
        factors[:led] += along * (scores - np.vecdot(factors[:led], along))[:, None]

        chances = self._score.chance(directions @ factors.T)
        weights = 1 / (BATCH_YEARS - led + (self._counts / spans) @ (1 / (chances + self._floors[:, None])))
        return weights / weights.sum(), chances[:line_count]
