"""One step's choice of quota share a.

J(a) = S(x / a) + an integral. The first term has cliffs, at atoms and wherever claims crowd, but costs
nothing; the integral costs a convolution, but is smooth in a. So sample the integral, interpolate it,
search every piece of S, and sample again where the best share seems to be, until it has samples beside it.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.numerics.arrays import Records, record_type
from solvers.numerics.borrowing import borrowing
from solvers.numerics.compiled import subroutine
from solvers.numerics.marching.cells import load
from solvers.numerics.marching.controls import Choice, Step, balance, influence, net_income
from solvers.numerics.marching.survival import limited_moments, locate, survival_at, survival_in

# Known and weight vary far more with a than their sum does, so interpolating them apart would drown the
# signal when loadings are thin.
_SAMPLE = record_type(
    "share",
    "log_integral",  # the log of the integral at the guessed g, over a g
    "weight",  # of the unknown g in J, over a
    "load",  # J without the unknown
    "value",  # the g that this share gives
)
_SCAN_RATIO = 1.3
_MOST_SCANNED = 24
_MOST_REFINED = 8
# An estimate is trusted once it has samples this near on both sides, and gains only this on the best one.
_BESIDE, _TRUSTED_GAIN = 0.002, 1e-7
# Keeps x / a from rounding to just below the atom that it is meant to equal.
_NUDGE = 1 + 1e-14
# This many pieces of S are passed over at once, if this narrow and worse than the best by this fraction.
_RUN, _NARROW_RUN, _CLEARLY_WORSE = 6, 0.04, 2e-4
_Three = tuple[float, float, float]


@borrowing
def _sample(step: Step, samples: Records, count: int, share: float, gap: float) -> int:
    """Insert a sample in order of share, unless one is within the fraction `gap`. Returns the new count."""
    for row in range(count):
        if abs(samples[row].share - share) < gap * share:
            return count
    row = count
    while row > 0 and samples[row - 1].share > share:
        samples[row] = samples[row - 1]
        row -= 1
    pieces, cells, last, trial, model, blurred = step
    surplus = trial.end
    known, weight = load(blurred, cells, last, trial, share, math.inf)
    samples[row].share, samples[row].weight = share, weight / share
    samples[row].log_integral = math.log((known / trial.guess[0] + weight) / share)
    samples[row].load = known + survival_at(pieces, _NUDGE * surplus / share)
    samples[row].value = balance(samples[row].load, weight, net_income(model, surplus, 1 - share))
    return count + 1


class _Parabolas(NamedTuple):
    """The smooth parts of J through three samples, in Newton's form about the first two shares."""

    shares: tuple[float, float]
    log_integral: _Three
    weight: _Three


@borrowing
def _parabolas(samples: Records, first: int) -> _Parabolas:
    low, middle, high = samples[first], samples[first + 1], samples[first + 2]
    shares = low.share, middle.share, high.share
    return _Parabolas(
        shares[:2],
        _differences(shares, (low.log_integral, middle.log_integral, high.log_integral)),
        _differences(shares, (low.weight, middle.weight, high.weight)),
    )


@borrowing
def _differences(shares: _Three, values: _Three) -> _Three:
    slope = (values[1] - values[0]) / (shares[1] - shares[0])
    return (
        values[0],
        slope,
        ((values[2] - values[1]) / (shares[2] - shares[1]) - slope) / (shares[2] - shares[0]),
    )


@borrowing
def _estimate(step: Step, smooth: _Parabolas, share: float, ruinous: float) -> float:
    """g at `share`, from the smooth parts of J and the chance of a `ruinous` claim."""
    trial, model = step.trial, step.model
    first, second = share - smooth.shares[0], share - smooth.shares[1]
    log_integral = smooth.log_integral[0] + first * (smooth.log_integral[1] + second * smooth.log_integral[2])
    weight = smooth.weight[0] + first * (smooth.weight[1] + second * smooth.weight[2])
    known = share * trial.guess[0] * (math.exp(log_integral) - weight)
    return balance(known + ruinous, share * weight, net_income(model, trial.end, 1 - share))


@borrowing
def _search_piece(step: Step, piece: int, smooth: _Parabolas, low: float, high: float) -> tuple[float, float]:
    """The least estimate, and its share, among shares from `low` to `high` that share a piece of S."""
    pieces, surplus = step.pieces, step.trial.end
    best = (math.inf, high)
    half = (high - low) / 2
    share = high
    upper = middle = 0.0
    # Try the top, the middle, the bottom, and the vertex of the parabola through them;
    # between crowded atoms, only the top.
    crowded = piece < len(pieces) and pieces[piece].stop < (1 + 4 * _BESIDE) * pieces[piece].start
    for attempt in range(1 if crowded else 4):
        value = _estimate(step, smooth, share, survival_in(pieces, piece, surplus / share))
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


@borrowing
def _run_loses(step: Step, smooth: _Parabolas, piece: int, high: float, best: float) -> bool:
    """Whether the next pieces, from the share `high` down, lose even with the last one's chance of ruin."""
    if piece + _RUN >= len(step.pieces):
        return False
    low, ruinous = step.trial.end / step.pieces[piece + _RUN].start, step.pieces[piece + _RUN].constant
    if low < high * (1 - _NARROW_RUN):
        return False
    least = min(_estimate(step, smooth, low, ruinous), _estimate(step, smooth, high, ruinous))
    return least > best * (1 + _CLEARLY_WORSE)


@borrowing
def _search(step: Step, samples: Records, count: int) -> tuple[float, float]:
    """The least estimate, and its share, between the first sample and the last."""
    pieces, model, surplus = step.pieces, step.model, step.trial.end
    best = _best_sample(samples, count)
    for row in range(count - 1 if count > 2 else 0):
        low, high = samples[row].share, samples[row + 1].share
        income = net_income(model, surplus, 1 - high)
        if balance(samples[row].load, low * samples[row].weight, income) >= best[0]:
            continue  # even the least load with the most income does no better
        below = row == count - 2 or (row > 0 and low - samples[row - 1].share < samples[row + 2].share - high)
        piece = locate(pieces, _NUDGE * surplus / high)
        smooth = _parabolas(samples, row - int(below))
        while high > low:
            if _run_loses(step, smooth, piece, high, best[0]):
                piece, high = piece + _RUN, surplus / pieces[piece + _RUN].start
                continue
            if survival_in(pieces, piece, surplus / high) <= 1e-10 * samples[row].load:
                piece, bottom = len(pieces), low
            else:
                bottom = max(low, surplus / pieces[piece].stop)
            found = _search_piece(step, piece, smooth, bottom, high)
            best = found if found[0] < best[0] * (1 - 1e-14) else best
            piece, high = piece + 1, bottom
    return best


@borrowing
def _best_sample(samples: Records, count: int) -> tuple[float, float]:
    best = (math.inf, 1.0)
    for row in range(count):
        if samples[row].value <= best[0]:
            best = (samples[row].value, samples[row].share)
    return best


@borrowing
def _scan(step: Step, samples: Records, count: int, share: float) -> int:
    """Sample from `share` upwards. J rises with a, so stop at one that loses even with the whole income."""
    ratio = max(_SCAN_RATIO, share ** (-1 / _MOST_SCANNED))
    income = net_income(step.model, step.trial.end, 0.0)
    row = 0
    while share < 1:
        count = _sample(step, samples, count, share, 0.03)
        while samples[row].share < 0.97 * share:
            row += 1
        bound = balance(samples[row].load, samples[row].share * samples[row].weight, income)
        if bound > _best_sample(samples, count)[0]:
            break
        share *= ratio
    return count


@borrowing
def _surround(step: Step, samples: Records, count: int, share: float, trusted: bool) -> int:
    """See that there are samples on `share`, or beside it if its estimate is `trusted`, and on both sides."""
    # Thinner loadings flatten g in a, so that close samples would differ only by rounding.
    spread = min(0.1, max(_BESIDE, 2e-5 / step.model.reinsurance_loading))
    for side in (0.0, -spread, spread):
        gap = 0.9 * spread if side != 0 else spread / 2 if trusted else 1e-6
        if share * (1 + side) < 1:
            count = _sample(step, samples, count, share * (1 + side), gap)
    return count


@subroutine
def best_share(
    step: Step,
) -> Choice:
    pieces, cells, last, trial, model, _ = step
    surplus = trial.end
    samples = np.empty(_MOST_SCANNED + 3 * _MOST_REFINED + 6, _SAMPLE)
    count = _sample(step, samples, 0, 1.0, 0.0)
    count = _surround(step, samples, count, cells[last].control, True)
    # J(a) is at least a E min(X, x) times the least g so far, which rules out the smallest shares.
    value, share = _best_sample(samples, count)
    floor = min(cells[last].least / value, 1.0) * limited_moments(pieces, surplus)[0]
    least = -net_income(model, surplus, 1.0) / max(1 + model.reinsurance_loading - floor, 0.0)
    count = _scan(step, samples, count, max(min(least, 0.9), 1e-100))
    for _ in range(_MOST_REFINED):
        value, share = _search(step, samples, count)
        trusted, before = value > _best_sample(samples, count)[0] * (1 - _TRUSTED_GAIN), count
        count = _surround(step, samples, count, share, trusted)
        if count == before:
            break
        value, share = _best_sample(samples, count)
    weight = share * limited_moments(pieces, trial.width / (2 * share))[0]
    return value, share, influence(weight, share, net_income(model, surplus, 1 - share))
