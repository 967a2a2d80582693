"""Every number of a result, ranked among the draws. Nothing here knows one route from another."""

import math
from collections.abc import Iterator
from functools import reduce
from operator import getitem
from typing import Any

import numpy as np

from schemas.uncertainty import Figures
from solvers.errors import IllPosedError
from solvers.numerics.arrays import Array

Path = tuple[str | int, ...]

_LEFT_OUT = ("diagnostics", "claim_size", "regions")
# Null means "unbounded" and ranks above every number, except here, where it means that ruin fades slowly.
_NULL_IS_LEAST = ("adjustment_coefficient",)
_MOST_NUMBERS = 50_000_000


def end_rank(draws: int, refused: int, level: float) -> int:
    """An interval's ends are this many answers in from each side. Under 1, it has none."""
    return max(1, math.floor((draws + 1) * (1 - level) / 2 + 1e-9)) - refused


class Table:
    """The numbers that `estimate` has, with a row of them for each draw. Nulls are held as infinities."""

    def __init__(self, estimate: Figures, draws: int) -> None:
        self._outline = _figures_only(estimate)
        shapes = {path: np.shape(_at(estimate, path)) for path in _paths(self._outline, ())}
        width = sum(map(math.prod, shapes.values()))
        if width * draws > _MOST_NUMBERS:
            raise IllPosedError(
                "/draws",
                f"Each answer has {width:,} numbers, which is too many to rank over {draws:,} draws. Ask for "
                f"smaller grids, or give at most {_MOST_NUMBERS // width:,} draws.",
            )
        self._values = {path: np.empty((draws, *shape)) for path, shape in shapes.items()}

    def record(self, index: int, answer: Figures) -> None:
        for path, values in self._values.items():
            numbers = np.array(_at(answer, path), dtype=float)
            null = -math.inf if path[-1] in _NULL_IS_LEAST else math.inf
            values[index] = np.where(np.isnan(numbers), null, numbers)

    def column(self, rows: list[int], *path: str) -> Array:
        return self._values[path][rows]

    def interval(self, rows: list[int], rank: int) -> tuple[Figures | None, Figures, Figures | None]:
        """The `rank`-th least, the middle and the `rank`-th greatest of each number in these rows."""
        places = [(len(rows) - 1) // 2, *([rank - 1, len(rows) - rank] if rank >= 1 else [])]
        picked = {}
        for path, values in self._values.items():
            ordered = values[rows]
            ordered.sort(axis=0)
            picked[path] = np.where(np.isinf(ordered[places]), np.array(None), ordered[places]).tolist()
        median, *ends = (
            _filled(self._outline, (), {path: each[place] for path, each in picked.items()})
            for place in range(len(places))
        )
        return (ends[0], median, ends[1]) if ends else (None, median, None)


def _at(result: Any, path: Path) -> Any:
    return reduce(getitem, path, result)


def _holds_objects(node: Any) -> bool:
    return isinstance(node, list) and bool(node) and isinstance(node[0], dict)


def _is_text_or_flag(node: Any) -> bool:
    return _is_text_or_flag(node[0]) if isinstance(node, list) and node else isinstance(node, str | bool)


def _figures_only(node: Any) -> Any:
    if isinstance(node, dict):
        kept = (name for name in node if name not in _LEFT_OUT and not _is_text_or_flag(node[name]))
        return {name: _figures_only(node[name]) for name in kept}
    return [_figures_only(each) for each in node] if _holds_objects(node) else node


def _paths(node: Any, path: Path) -> Iterator[Path]:
    """The path of each number, and of each array of numbers."""
    if isinstance(node, dict) or _holds_objects(node):
        for step, child in node.items() if isinstance(node, dict) else enumerate(node):
            yield from _paths(child, (*path, step))
    else:
        yield path


def _filled(node: Any, path: Path, numbers: dict[Path, Any]) -> Any:
    if path in numbers:
        return numbers[path]
    if isinstance(node, dict):
        return {name: _filled(child, (*path, name), numbers) for name, child in node.items()}
    return [_filled(child, (*path, place), numbers) for place, child in enumerate(node)]
