"""A second opinion on compound totals and ruin: a plain mean-preserving lattice with a great many cells.

It shares nothing with `solvers.numerics.lattice`. Its errors fall as the square of the step, away from atoms.
"""

import numpy as np
from scipy import fft, special


def _cell_means(limited_mean, stop, cells):
    return np.diff(limited_mean(np.linspace(0, stop, cells + 1))) * cells / stop


def _circle(cells):
    size = 4 * cells
    damping = np.exp(-24 * np.arange(cells) / size)
    return size, damping, special.expm1(-(24 + 2j * np.pi * np.arange(size // 2 + 1)) / size)


def mean_tails(limited_mean, rate, variance_to_mean, stop, cells, limited_square=None):
    """The mean of P(S > x) over each cell. With `limited_square` the variance is kept too."""
    means = _cell_means(limited_mean, stop, cells)
    if limited_square:
        surplus = ((2 * np.arange(cells) + 1) @ means - limited_square(stop) * (cells / stop) ** 2) / 2
        means[:2] += [surplus, -surplus]
    size, damping, less_one = _circle(cells)
    change = less_one * fft.rfft(means * damping, size)
    excess = variance_to_mean - 1
    log_pgf = -rate / excess * special.log1p(-excess * change) if excess else rate * change
    return fft.irfft(special.expm1(log_pgf) / less_one, size)[:cells] / damping


def ruin_for_ever(claim, loading, surplus, cells):
    size, damping, less_one = _circle(cells + 1)
    step = surplus / cells
    means = _cell_means(claim.limited_mean, surplus + step, cells + 1)
    growth = special.expm1(step / ((1 + loading) * claim.mean) * less_one * fft.rfft(means * damping, size))
    transform = -1 / less_one - loading / (1 + loading) * (1 + growth) / (growth - less_one)
    return fft.irfft(transform, size)[cells] / damping[cells]


def ruin_by_seal(claim, claims, premium, surplus, steps):
    """Ruin while `premium` is earned and `claims` are expected, by Seal's formula on a lattice.

    The step is premium / steps, and the surplus is a whole number of steps.
    """
    step = premium / steps
    start = round(surplus / step)
    cells = start + steps + 1
    size, damping, less_one = _circle(cells)
    means = _cell_means(claim.limited_mean, cells * step, cells)
    one_step = np.exp(claims / steps * less_one * fft.rfft(means * damping, size))
    transform, at_zero, survival = np.ones_like(one_step), [], [1.0]
    for time in range(1, steps + 1):
        transform *= one_step
        masses = fft.irfft(transform, size)[:cells] / damping
        at_zero.append(masses[start + time])
        survival.append(masses[:time] @ (1 - np.arange(time) / time))
    return 1 - masses[: start + steps + 1].sum() + np.dot(at_zero, survival[-2::-1])
