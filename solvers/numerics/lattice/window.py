"""One lattice, and a function recovered from its Laplace transform there.

Lengths are in cells. The transform is taken at z = damping + 2 pi i k / cells, which gives the Fourier series
of exp(-damping x) f(x), made periodic. Damping keeps the far tail from wrapping round. A negative damping
tilts the law towards a rare point, so that a tiny probability keeps its digits.

The series is summed under a smooth filter, and again under one of half the bandwidth. The largest
difference between the two near a point is the error of resolution there.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import special

from solvers.numerics.arrays import Array
from solvers.numerics.compiled import kernel
from solvers.numerics.lattice.payment import Payment
from solvers.numerics.lattice.splines import ORDER, REACH, ComplexArray, gather, spline_transform, spread

# What wraps round from one period on is exp(-23) of the function there.
WRAP = 23.0
# Cells between a window's ends and the jumps just outside them, which the filters smear.
MARGIN = 96
# Errors are kept for blocks of this many cells, about the width of the coarser filter.
BLOCK = 16
# A period that spans this many cells shows in a window's own error.
RESOLVED = 12
ROUNDING = 1e-15

_PANEL_CELLS = 8
_NEAREST = 1e-8
_AT_ZERO = np.zeros(1)


@dataclass(frozen=True)
class _Modes:
    frequencies: ComplexArray
    unspline: ComplexArray
    filters: ComplexArray
    growth: Array
    decay: Array


@lru_cache(maxsize=8)
def _filters(cells: int) -> Array:
    """The finer, and its excess over the coarser: flat to order 16 at 0, and Gaussian in the tails."""
    fine = special.gammaincc(8, 50 * (np.arange(cells // 4) / (cells // 4)) ** 2)
    return np.stack([fine, fine - np.append(fine[::2], np.zeros(cells // 8))])


def _make_modes(cells: int, damping: float) -> _Modes:
    share = np.arange(cells // 4) / (cells // 4)
    frequencies = damping + 0.5j * np.pi * share
    spline = spline_transform(frequencies)
    growth = np.exp(damping * np.arange(cells // 2 + MARGIN + BLOCK))
    filters = _filters(cells) / spline
    return _Modes(frequencies, np.exp(REACH * frequencies) / spline, filters, growth, 1 / growth)


_usual_modes = lru_cache(maxsize=16)(_make_modes)


@dataclass(frozen=True)
class Lattice:
    """`cells` cells of width `step`, which serve amounts from `start` to `stop`. `tilt` is per cell."""

    start: float
    stop: float
    step: float
    cells: int
    tilt: float = 0.0

    @property
    def origin(self) -> float:
        return self.start - MARGIN * self.step

    @property
    def top(self) -> float:
        """Nothing that happens above this reaches an amount served."""
        return self.stop + MARGIN * self.step

    @property
    def damping(self) -> float:
        damping = WRAP / self.cells - self.tilt
        return damping if abs(damping) * self.cells > 1 else 1 / self.cells  # away from the pole at 0

    @cached_property
    def modes(self) -> _Modes:
        usual = self.tilt == 0 and self.cells <= 2**17
        return (_usual_modes if usual else _make_modes)(self.cells, self.damping)

    @property
    def frequencies(self) -> ComplexArray:
        return self.modes.frequencies

    def transform(self, coefficients: Array) -> ComplexArray:
        """The Laplace transform of what has been spread."""
        decay = self.modes.decay[: coefficients.size]
        if decay.size < coefficients.size:
            decay = np.exp(-self.damping * np.arange(coefficients.size))
        damped = coefficients * decay
        if damped.size > self.cells:
            damped = np.bincount(np.arange(damped.size) % self.cells, damped).astype(float)
        return np.asarray(np.fft.rfft(damped, self.cells)[: self.cells // 4] * self.modes.unspline)

    def mass_transform(self, amounts: Array, masses: Array) -> tuple[ComplexArray | float, float]:
        """The transform and first moment of masses, placed from the origin and capped at the top."""
        if not masses.size:
            return 0.0, 0.0
        positions = (np.maximum(np.minimum(amounts, self.top), self.origin) - self.origin) / self.step
        if masses.size == 1:
            return masses[0] * np.exp(-positions[0] * self.frequencies), float(masses @ positions)
        return self.transform(spread(positions, masses, int(positions.max()))), float(masses @ positions)

    def continuous_shortfall(self, payment: Payment, cap: float) -> tuple[ComplexArray | float, float]:
        """E[1 - exp(-z min(Y, cap))] and E min(Y, cap), over the payment's continuous part."""
        if not payment.continuous_mass:
            return 0.0, 0.0
        coefficients = spread_survival(payment, cap, self.step)
        return self.frequencies * self.transform(coefficients), float(coefficients.sum())

    def atom_shortfall(self, payment: Payment, cap: float) -> tuple[ComplexArray | float, float]:
        """The same over its atoms."""
        if not payment.atoms.mass:
            return 0.0, 0.0
        coefficients = spread_steps(payment, cap, self.step)
        return -special.expm1(-self.frequencies) * self.transform(coefficients), float(coefficients.sum())


def spread_survival(payment: Payment, cap: float, step: float) -> Array:
    """The spline coefficients of the continuous survival function, up to `cap`."""
    nodes, weights = payment.rule(cap, _PANEL_CELLS * step)
    return spread(nodes / step, weights / step, int(nodes[-1] / step))


def spread_steps(payment: Payment, cap: float, step: float) -> Array:
    """The tail sums of the atoms' coefficients, less those of the same mass at 0: their survival function."""
    atoms = payment.atoms
    inside = int(atoms.sizes.searchsorted(cap))
    positions = np.append(atoms.sizes[:inside], min(cap, atoms.high)) / step
    masses = np.append(atoms.masses[:inside], atoms.masses[inside:].sum())
    # An atom too near 0 to be told from it moves out, and loses mass so as to keep its mean.
    masses *= np.minimum(positions / _NEAREST, 1.0)
    coefficients = spread(np.maximum(positions, _NEAREST), masses, int(positions[-1]))
    coefficients[:ORDER] -= spread(_AT_ZERO, masses.sum(keepdims=True), 0)
    return coefficients[:0:-1].cumsum()[::-1].copy()


class Window:
    """A function that is 0 before the lattice's origin, from its transform `spectrum`, plus `offset`.

    `magnitude` is the size of the terms that were summed into the spectrum, which sets its rounding error.
    The errors have an entry for each block: `roughness` falls with the step, `noise` with a nearer stop or a
    tilt, and `bias` is for the caller to fill.
    """

    def __init__(
        self, lattice: Lattice, spectrum: ComplexArray, magnitude: Array, offset: float = 0.0
    ) -> None:
        self.lattice, self.spectrum, self.magnitude = lattice, spectrum, magnitude
        modes = lattice.modes
        size = BLOCK * (math.ceil((lattice.stop - lattice.origin) / lattice.step / BLOCK) + 1)
        values, difference = (
            np.fft.irfft(spectrum * modes.filters, lattice.cells)[:, :size] * modes.growth[:size]
        )
        self._coefficients = values + offset
        self.blocks = np.abs(values[::BLOCK])
        self.roughness = 2.5 * _nearby_maximum(difference)
        # The rounding errors of many modes add in squares.
        sizes = magnitude * np.abs(modes.filters[0])
        largest = sizes.max()
        shares = sizes / largest
        rounding = ROUNDING * min(sizes.sum(), 8 * largest * math.sqrt(shares @ shares)) / lattice.cells
        self.noise = rounding * modes.growth[:size:BLOCK] + 2e-10 * self.blocks
        self.bias = np.zeros_like(self.noise)

    @cached_property
    def errors(self) -> Array:
        return np.asarray(
            np.fmin(self.roughness + self.noise + self.bias, math.inf)
        )  # NaN counts as infinite

    @property
    def heights(self) -> Array:
        """The function's largest size near each block."""
        return _nearby_maximum(self._coefficients)

    def block(self, point: float) -> int:
        return int((point - self.lattice.origin) / self.lattice.step) // BLOCK

    def values(self, points: Array) -> Array:
        """Meaningless past the stop."""
        return gather(self._coefficients, points, self.lattice.origin, self.lattice.step)

    def approach(self, points: Array, floors: Array) -> tuple[Array, Array]:
        """Values and errors by a cubic through points to the left, which must not pass below `floors`."""
        lefts = points[:, None] - 1.5 * MARGIN * self.lattice.step * np.arange(1, 5)
        values, errors = (read(lefts.ravel()).reshape(lefts.shape) for read in (self.values, self.errors_at))
        error = np.abs(values @ [1, -3, 3, -1]) + errors @ [4, 6, 4, 1]
        usable = (lefts[:, -1] > floors) & (points <= self.lattice.stop)
        return values @ [4, -6, 4, -1], np.where(usable, error, math.inf)

    def errors_at(self, points: Array) -> Array:
        """Infinite past the stop."""
        return _block_values(self.errors, points, self.lattice.origin, self.lattice.step, self.lattice.stop)


@kernel("f8[::1](f8[::1], f8[::1], f8, f8, f8)")
def _block_values(blocks: Array, points: Array, origin: float, step: float, stop: float) -> Array:
    values = np.empty(points.size)
    for index in range(points.size):
        block = min(max((points[index] - origin) / (BLOCK * step), 0.0), blocks.size - 1.0)
        values[index] = blocks[int(block)] if points[index] <= stop else math.inf
    return values


@kernel("f8[::1](f8[::1])")
def _nearby_maximum(values: Array) -> Array:
    """For each block, the largest size in it and in its two neighbours."""
    nearby = np.zeros(values.size // BLOCK)
    for block in range(nearby.size):
        largest = 0.0
        for index in range(block * BLOCK, (block + 1) * BLOCK):
            largest = max(largest, abs(values[index]))
        for neighbour in range(max(block - 1, 0), min(block + 2, nearby.size)):
            nearby[neighbour] = max(nearby[neighbour], largest)
    return nearby
