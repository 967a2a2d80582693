"""One step's choice of quota share a.

J(a) = S(x / a) + an integral. The first term has cliffs, at atoms and wherever claims crowd, but costs
nothing; the integral costs a convolution, but is smooth in a. So sample the integral, interpolate it,
search every piece of S, and sample again where the best share seems to be, until it has samples beside it.
"""

import math

import numpy as np

from solvers.numerics.arrays import Array
from solvers.numerics.compiled import subroutine
from solvers.numerics.marching.cells import CONTROL, END, GUESS, KNOWN, LEAST, WIDTH, load
from solvers.numerics.marching.controls import Choice, Model, balance, influence, net_income
from solvers.numerics.marching.survival import START, STOP, limited_moments, locate, survival_at, survival_in

# A sample's columns: the share a, the log of the integral at the guessed g over a g, weight / a, J without
# the unknown, and the g it gives. Known and weight vary far more with a than their sum does, so
# interpolating them apart would drown the signal when loadings are thin.
_SHARE, _LOG_INTEGRAL, _WEIGHT, _LOAD, _VALUE = range(5)
_SCAN_RATIO = 1.3
_MOST_SCANNED = 24
_MOST_REFINED = 8
# An estimate is trusted once it has samples this near on both sides, and gains only this on the best one.
_BESIDE, _TRUSTED_GAIN = 0.002, 1e-7
# Keeps x / a from rounding to just below the atom that it is meant to equal.
_NUDGE = 1 + 1e-14


@subroutine
def _sample(
    pieces: Array,
    cells: Array,
    last: int,
    trial: Array,
    model: Model,
    samples: Array,
    count: int,
    share: float,
    gap: float,
) -> int:
    """Insert a sample in order of share, unless one is within the fraction `gap`. Returns the new count."""
    for row in range(count):
        if abs(samples[row, _SHARE] - share) < gap * share:
            return count
    row = count
    while row > 0 and samples[row - 1, _SHARE] > share:
        for column in range(samples.shape[1]):
            samples[row, column] = samples[row - 1, column]
        row -= 1
    surplus = trial[KNOWN, END]
    known, weight = load(pieces, cells, last, trial, share, math.inf)
    samples[row, _SHARE], samples[row, _WEIGHT] = share, weight / share
    samples[row, _LOG_INTEGRAL] = math.log((known / trial[GUESS, 0] + weight) / share)
    samples[row, _LOAD] = known + survival_at(pieces, _NUDGE * surplus / share)
    samples[row, _VALUE] = balance(samples[row, _LOAD], weight, net_income(model, surplus, 1 - share))
    return count + 1


@subroutine
def _estimate(samples: Array, first: int, model: Model, trial: Array, share: float, ruinous: float) -> float:
    """g at `share`, from parabolas through three samples and the chance of a `ruinous` claim."""
    log_integral = weight = 0.0
    for row in range(first, first + 3):
        basis = 1.0
        for other in range(first, first + 3):
            if other != row:
                basis *= (share - samples[other, _SHARE]) / (samples[row, _SHARE] - samples[other, _SHARE])
        log_integral += basis * samples[row, _LOG_INTEGRAL]
        weight += basis * samples[row, _WEIGHT]
    known = share * trial[GUESS, 0] * (math.exp(log_integral) - weight)
    return balance(known + ruinous, share * weight, net_income(model, trial[KNOWN, END], 1 - share))


@subroutine
def _search_piece(
    pieces: Array,
    piece: int,
    samples: Array,
    first: int,
    model: Model,
    trial: Array,
    low: float,
    high: float,
) -> tuple[float, float]:
    """The least estimate, and its share, among shares from `low` to `high` that share a piece of S."""
    best = (math.inf, high)
    half = (high - low) / 2
    share = high
    upper = middle = 0.0
    # Try the top, the middle, the bottom, and the vertex of the parabola through them;
    # between crowded atoms, only the top.
    crowded = piece < len(pieces) and pieces[piece, STOP] < (1 + 4 * _BESIDE) * pieces[piece, START]
    for attempt in range(1 if crowded else 4):
        value = _estimate(
            samples, first, model, trial, share, survival_in(pieces, piece, trial[KNOWN, END] / share)
        )
        best = (value, share) if value < best[0] else best
        if attempt == 0:
            upper, share = value, low + half
        elif attempt == 1:
            middle, share = value, low
        else:
            offset = (value - upper) / (2 * (value - 2 * middle + upper))
            if not abs(offset) < 1:
                break
            share = low + half * (1 + offset)
    return best


@subroutine
def _search(pieces: Array, samples: Array, count: int, model: Model, trial: Array) -> tuple[float, float]:
    """The least estimate, and its share, between the first sample and the last."""
    best, surplus = _best_sample(samples, count), trial[KNOWN, END]
    for row in range(count - 1 if count > 2 else 0):
        low, high = samples[row, _SHARE], samples[row + 1, _SHARE]
        income = net_income(model, surplus, 1 - high)
        if balance(samples[row, _LOAD], low * samples[row, _WEIGHT], income) >= best[0]:
            continue  # even the least load with the most income does no better
        below = row == count - 2 or (
            row > 0 and low - samples[row - 1, _SHARE] < samples[row + 2, _SHARE] - high
        )
        piece = locate(pieces, _NUDGE * surplus / high)
        while high > low:
            if survival_in(pieces, piece, surplus / high) <= 1e-10 * samples[row, _LOAD]:
                piece, bottom = len(pieces), low
            else:
                bottom = max(low, surplus / pieces[piece, STOP])
            found = _search_piece(pieces, piece, samples, row - int(below), model, trial, bottom, high)
            best = found if found[0] < best[0] * (1 - 1e-14) else best
            piece, high = piece + 1, bottom
    return best


@subroutine
def _best_sample(samples: Array, count: int) -> tuple[float, float]:
    best = (math.inf, 1.0)
    for row in range(count):
        if samples[row, _VALUE] <= best[0]:
            best = (samples[row, _VALUE], samples[row, _SHARE])
    return best


@subroutine
def _scan(
    pieces: Array,
    cells: Array,
    last: int,
    trial: Array,
    model: Model,
    samples: Array,
    count: int,
    share: float,
) -> int:
    """Sample from `share` upwards. J rises with a, so stop at one that loses even with the whole income."""
    ratio, income = max(_SCAN_RATIO, share ** (-1 / _MOST_SCANNED)), net_income(model, trial[KNOWN, END], 0.0)
    row = 0
    while share < 1:
        count = _sample(pieces, cells, last, trial, model, samples, count, share, 0.03)
        while samples[row, _SHARE] < 0.97 * share:
            row += 1
        bound = balance(samples[row, _LOAD], samples[row, _SHARE] * samples[row, _WEIGHT], income)
        if bound > _best_sample(samples, count)[0]:
            break
        share *= ratio
    return count


@subroutine
def _surround(
    pieces: Array,
    cells: Array,
    last: int,
    trial: Array,
    model: Model,
    samples: Array,
    count: int,
    share: float,
    trusted: bool,
) -> int:
    """See that there are samples on `share`, or beside it if its estimate is `trusted`, and on both sides."""
    # Thinner loadings flatten g in a, so that close samples would differ only by rounding.
    spread = min(0.1, max(_BESIDE, 2e-5 / model.reinsurance_loading))
    for side in (0.0, -spread, spread):
        gap = 0.9 * spread if side != 0 else spread / 2 if trusted else 1e-6
        if share * (1 + side) < 1:
            count = _sample(pieces, cells, last, trial, model, samples, count, share * (1 + side), gap)
    return count


@subroutine
def best_share(pieces: Array, cells: Array, last: int, trial: Array, model: Model) -> Choice:
    surplus = trial[KNOWN, END]
    samples = np.empty((_MOST_SCANNED + 3 * _MOST_REFINED + 6, 5))
    count = _sample(pieces, cells, last, trial, model, samples, 0, 1.0, 0.0)
    count = _surround(pieces, cells, last, trial, model, samples, count, cells[last, CONTROL], True)
    # J(a) is at least a E min(X, x) times the least g so far, which rules out the smallest shares.
    value, share = _best_sample(samples, count)
    floor = min(cells[last, LEAST] / value, 1.0) * limited_moments(pieces, surplus)[0]
    least = -net_income(model, surplus, 1.0) / max(1 + model.reinsurance_loading - floor, 0.0)
    count = _scan(pieces, cells, last, trial, model, samples, count, max(min(least, 0.9), 1e-100))
    for _ in range(_MOST_REFINED):
        value, share = _search(pieces, samples, count, model, trial)
        trusted, before = value > _best_sample(samples, count)[0] * (1 - _TRUSTED_GAIN), count
        count = _surround(pieces, cells, last, trial, model, samples, count, share, trusted)
        if count == before:
            break
        value, share = _best_sample(samples, count)
    weight = share * limited_moments(pieces, trial[KNOWN, WIDTH] / (2 * share))[0]
    return value, share, influence(weight, share, net_income(model, surplus, 1 - share))
