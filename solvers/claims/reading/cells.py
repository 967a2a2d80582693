"""One column's cells, held in little more memory than their characters."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import compress, pairwise

import numpy as np
from numpy.typing import NDArray

from solvers.claims.reading.table import NO_DELIMITER
from solvers.deadline import check_deadline

Mask = NDArray[np.bool_]
Places = NDArray[np.int32]


class _Places(dict[str, int]):
    def __missing__(self, name: str) -> int:
        return self.setdefault(name, len(self))


class Cells:
    """Kept in one buffer, and handed out a block at a time, which is far faster than cell by cell."""

    def __init__(self, cells: Iterable[str] = ()) -> None:
        self._bytes = bytearray()
        self._offsets, self._starts = [0], [0]  # of each block: in the buffer, and among the rows
        self.extend(list(cells))

    def extend(self, cells: list[str]) -> None:
        if cells:
            self._bytes += NO_DELIMITER.join(cells).encode()
            self._offsets.append(len(self._bytes))
            self._starts.append(len(self) + len(cells))

    def __len__(self) -> int:
        return self._starts[-1]

    def __getitem__(self, at: int | np.integer) -> str:
        block = bisect_right(self._starts, int(at)) - 1
        return self._text(block).split(NO_DELIMITER)[at - self._starts[block]]

    def _text(self, block: int) -> str:
        return self._bytes[self._offsets[block] : self._offsets[block + 1]].decode()

    def joined(self) -> Iterator[tuple[slice, str]]:
        """Each block's rows and text."""
        for block, (start, stop) in enumerate(pairwise(self._starts)):
            check_deadline()
            yield slice(start, stop), self._text(block)

    def only(self, among: Mask) -> "Cells":
        if among.all():
            return self
        chosen = Cells()
        for rows, text in self.joined():
            if among[rows].any():
                chosen.extend(list(compress(text.split(NO_DELIMITER), among[rows].tolist())))
        return chosen

    def where(self, test: Callable[[str], object], among: Mask | None = None) -> Mask:
        """The rows, of those `among`, whose cell passes the test."""
        passed = np.zeros(len(self), dtype=bool)
        if among is not None:
            passed[among] = self.only(among).where(test)
            return passed
        for rows, text in self.joined():
            cells = text.split(NO_DELIMITER)
            passed[rows] = list(map(set(filter(test, set(cells))).__contains__, cells))
        return passed

    def labels(self, tidy: Callable[[str], str] = str) -> "Labels":
        """`tidy` is given the text of a whole block."""
        places = _Places()
        codes = np.empty(len(self), dtype=np.int32)
        for rows, text in self.joined():
            codes[rows] = list(map(places.__getitem__, map(str.strip, tidy(text).split(NO_DELIMITER))))
        return Labels(list(places), codes)

    def distinct(self, test: Callable[[str], object]) -> set[str]:
        """The different cells, trimmed, that pass the test."""
        blocks = (set(text.split(NO_DELIMITER)) for _, text in self.joined())
        return {cell.strip() for block in blocks for cell in block if test(cell)}

    def fingerprints(self) -> NDArray[np.int64]:
        """A hash of each trimmed cell. Among five million, two agree by chance in one file in a million."""
        hashes = np.empty(len(self), dtype=np.int64)
        for rows, text in self.joined():
            hashes[rows] = list(map(hash, map(str.strip, text.split(NO_DELIMITER))))
        return hashes


@dataclass(frozen=True, eq=False)
class Labels:
    """A column of text, as one small number a row."""

    names: list[str]  # the different cells, trimmed, in the order in which they first appear
    codes: NDArray[np.int32]  # each row's place in `names`

    def __getitem__(self, at: int) -> str:
        return self.names[int(self.codes[at])]

    def where(self, test: Callable[[str], object]) -> Mask:
        return np.array([bool(test(name)) for name in self.names], dtype=bool)[self.codes]

    def distinct(self, among: Mask) -> list[str]:
        return [self.names[code] for code in np.unique(self.codes[among]).tolist()]
