"""A column of text, held as one small number a row."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Mask = NDArray[np.bool_]
Places = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Labels:
    names: list[str]  # the different cells, trimmed, in the order in which they first appear
    codes: NDArray[np.int32]  # each row's place in `names`

    @classmethod
    def of(cls, cells: list[str]) -> "Labels":
        places: dict[str, int] = {}
        codes = [places.setdefault(cell.strip(), len(places)) for cell in cells]
        return cls(list(places), np.array(codes, dtype=np.int32))

    def __getitem__(self, at: int) -> str:
        return self.names[int(self.codes[at])]

    def where(self, test: Callable[[str], object]) -> Mask:
        return np.array([bool(test(name)) for name in self.names], dtype=bool)[self.codes]

    def distinct(self, among: Mask) -> list[str]:
        return [self.names[code] for code in np.unique(self.codes[among]).tolist()]
