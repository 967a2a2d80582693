"""The claims' survival function S as a table of cubic pieces, which compiled code can read.

Each piece is the least-squares cubic, so it has the limited moments of the true S: the mean claim, and
with it a small loading, is kept exactly. Large atoms fall between pieces; small ones are smoothed over.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from solvers.deadline import check_deadline
from solvers.numerics.arrays import Array, Records, record_type
from solvers.numerics.borrowing import borrowing
from solvers.numerics.marching.cubic import COEFFICIENTS, INNER, OUTER, SPREAD, Cubic, read, value_at
from solvers.numerics.quadrature import gauss_rule, panel_rule
from solvers.severity import Distribution

PIECE = record_type(
    *COEFFICIENTS,
    "start",
    "stop",
    "beyond",  # the stop-loss premium at the stop
    *(f"moment{power}" for power in range(4)),  # the integrals of S(y) y^power up to the start
)

# No march goes further than this many mean claims.
HORIZON = 1e60
MAX_BREAKS = 4000
# Splitting stops once there are this many pieces; the last round can multiply them by 16.
MAX_PIECES = 20_000
_NEARBY, _MOST_NEARBY = 6, 150
_MISFIT = 5e-7
_RAREST = 1e-300
# Row k holds the powers of the Legendre polynomial of degree k on [0, 1].
_POWERS = np.array([[1, 0, 0, 0], [-1, 2, 0, 0], [1, -6, 6, 0], [-1, 12, -30, 20]], dtype=float)
_NORMS = np.array([1.0, 3.0, 5.0, 7.0])


class Table(NamedTuple):
    """`pieces` has a row for each cubic; `breaks` are the sizes at which S jumps or bends sharply."""

    pieces: Records
    breaks: Array
    # The pieces that J integrates. They may smooth more atoms, which an integral hardly notices.
    blurred: Records
    # The fraction by which merging the cells of g may change J.
    slack: float = 0.0


def tabulate(claim: Distribution, least_jump: float, points: Array) -> Table:
    """For a claim of mean 1. An atom is a break if S falls by the fraction `least_jump` there, or if it is
    among the last few before one of `points`, where the control depends on just where they are.
    """
    sizes, masses = claim.atoms
    jumps = masses / (claim.survival(sizes) + masses)
    largest_first = np.flatnonzero(jumps > least_jump)
    largest_first = largest_first[np.argsort(-jumps[largest_first])][:MAX_BREAKS]
    after = sizes.searchsorted(points, side="right")
    nearby = np.setdiff1d(after[after < sizes.size, None] - np.arange(_NEARBY), largest_first)
    nearby = nearby[nearby >= 0] if nearby.size <= _MOST_NEARBY else nearby[:0]
    breaks = np.union1d(sizes[np.concatenate([largest_first, nearby])], claim.kinks)
    edges = _first_edges(claim, breaks)
    if claim.is_discrete:
        cubics = _atom_cubics(claim, edges)
    else:
        edges, cubics = _continuous_cubics(claim, edges)
        if sizes.size:
            cubics += _atom_cubics(claim, edges)
    areas = np.diff(edges) * (cubics @ (1 / np.arange(1, 5)))
    beyond = np.cumsum(np.append(areas, claim.stop_loss(edges[-1]))[::-1])[::-1]
    cubics, beyond = cubics / beyond[0], beyond[1:] / beyond[0]
    pieces = np.column_stack([cubics, edges[:-1], edges[1:], beyond, _moments_below(edges, cubics)])
    rows = np.ascontiguousarray(pieces).view(PIECE).ravel()
    return Table(rows, breaks[(breaks > 0) & (breaks <= edges[-1])], rows)


def _moments_below(edges: Array, cubics: Array) -> Array:
    sizes, weights = panel_rule(edges[:-1], 4)
    terms = weights * (cubics[:-1] @ np.vander(gauss_rule(4)[0], increasing=True).T)
    moments = np.zeros_like(cubics)
    for power in range(4):
        moments[1:, power] = np.cumsum(terms @ np.ones(4))
        terms *= sizes
    return moments


def _first_edges(claim: Distribution, breaks: Array) -> Array:
    ladder = 4.0 ** np.arange(-1, math.log(HORIZON, 4) + 16)
    end = min(claim.largest, ladder[np.count_nonzero(claim.survival(ladder[:-1]) > _RAREST)])
    # Among small atoms, start a piece each time that their survival has fallen by a tenth.
    sizes, masses = claim.atoms
    tenths = np.floor(10 * np.log(np.cumsum(masses[::-1])[::-1]))
    edges = np.concatenate([[0.0, end], ladder, breaks, sizes[np.diff(tenths, prepend=math.inf) != 0]])
    return np.unique(edges[edges <= end])


def _continuous_cubics(claim: Distribution, edges: Array) -> tuple[Array, Array]:
    """Split the pieces until a cubic fits each. S is monotone, so any feature shows at a piece's ends."""
    nodes, weights = gauss_rule(6)
    projection = (legendre.legvander(2 * nodes - 1, 3) * weights[:, None] * _NORMS) @ _POWERS
    atoms = Distribution((), *claim.atoms) if claim.atoms[0].size else None
    starts, stops = edges[:-1], edges[1:]
    found = np.empty((0, 5))
    while starts.size:
        check_deadline()
        widths = stops - starts
        points = np.column_stack([starts, starts[:, None] + widths[:, None] * nodes, stops])
        whole = claim.survival(points)
        values = whole - atoms.survival(points) if atoms else whole
        cubics = values[:, 1:-1] @ projection
        misfit = np.abs(cubics[:, 0] - values[:, 0]) + np.abs(cubics.sum(axis=1) - values[:, -1])
        # The far end of a light tail can do with fewer digits; a heavy tail is what drives ruin out there.
        depth = np.maximum(-np.log(whole[:, 3]) - 6 * np.log1p(stops), 0.0)
        allowed = 2 * _MISFIT * whole[:, 3] * np.minimum(1 + (depth / 20) ** 4, 100)
        excess = misfit / (allowed + _RAREST)
        done = (excess <= 1) | (widths < 1e-11 * stops) | (widths * whole[:, 0] < 1e-9) & (stops < 1e-8)
        done |= len(found) + starts.size > MAX_PIECES
        found = np.vstack([found, np.column_stack([cubics, starts])[done]])
        counts = np.clip(np.ceil(1.1 * excess[~done] ** 0.25), 2, 16).astype(int)
        starts, stops = _split(starts[~done], stops[~done], counts)
    found = found[np.argsort(found[:, 4])]
    return np.append(found[:, 4], edges[-1]), found[:, :4]


def _split(starts: Array, stops: Array, counts: np.typing.NDArray[np.int_]) -> tuple[Array, Array]:
    """Each interval in `counts` even parts."""
    parent = np.repeat(np.arange(counts.size), counts)
    rank = np.arange(parent.size) - (np.cumsum(counts) - counts)[parent]
    origin, width = starts[parent], ((stops - starts) / counts)[parent]
    last = rank + 1 == counts[parent]
    return origin + rank * width, np.where(last, stops[parent], origin + (rank + 1) * width)


def _atom_cubics(claim: Distribution, edges: Array) -> Array:
    """The least-squares cubics of the atoms' part of S, which is a staircase."""
    sizes, masses = claim.atoms
    count = edges.size - 1
    piece = edges.searchsorted(sizes, side="right") - 1
    beyond = np.cumsum(np.bincount(piece, masses, count + 1)[::-1])[::-1][1:]
    inside = piece < count
    piece, sizes, masses = piece[inside], sizes[inside], masses[inside]
    place = (sizes - edges[piece]) / np.diff(edges)[piece]
    moments = np.column_stack([np.bincount(piece, masses * place**k / k, count) for k in range(1, 5)])
    cubics: Array = (moments @ _POWERS.T * _NORMS) @ _POWERS
    cubics[:, 0] += beyond
    return cubics


@borrowing
def locate(pieces: Records, size: float) -> int:
    """The piece that holds `size`, or the number of pieces if it is past them all."""
    low, high = 0, len(pieces)
    while low < high:
        middle = (low + high) // 2
        if pieces[middle].stop <= size:
            low = middle + 1
        else:
            high = middle
    return low


@borrowing
def survival_in(pieces: Records, piece: int, size: float) -> float:
    if piece == len(pieces):
        return 0.0
    start = pieces[piece].start
    return max(value_at(read(pieces[piece]), (size - start) / (pieces[piece].stop - start)), 0.0)


@borrowing
def survival_at(pieces: Records, size: float) -> float:
    return survival_in(pieces, locate(pieces, size), size)


@borrowing
def limited_moments(pieces: Records, size: float) -> Cubic:
    """The integrals of S(y) y^k up to `size`, for k from 0 to 3."""
    piece = min(locate(pieces, size), len(pieces) - 1)
    start, stop = pieces[piece].start, pieces[piece].stop
    span = min(size, stop) - start
    first, second = pieces[piece].moment0, pieces[piece].moment1
    third, fourth = pieces[piece].moment2, pieces[piece].moment3
    for node in range(-1, 2):
        offset = span * (0.5 + node * SPREAD)
        term = span * (OUTER if node else INNER) * value_at(read(pieces[piece]), offset / (stop - start))
        at = start + offset
        first, second, third, fourth = (
            first + term,
            second + term * at,
            third + term * at**2,
            fourth + term * at**3,
        )
    return first, second, third, fourth


@borrowing
def stop_loss_at(pieces: Records, size: float) -> float:
    piece = locate(pieces, size)
    if piece == len(pieces):
        return 0.0
    stop = pieces[piece].stop
    middle = survival_in(pieces, piece, (size + stop) / 2)
    ends = survival_in(pieces, piece, size) + survival_in(pieces, piece, stop)
    premium: float = pieces[piece].beyond + (stop - size) * (ends + 4 * middle) / 6
    return premium
