"""A table's rows, each accounted for: an entry, or blank, a total, text, unreadable or filtered."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from schemas.claims.reading import ReadingOptions
from schemas.diagnostics import Notice
from solvers.claims.reading import vocabulary
from solvers.claims.reading.amounts import Amounts
from solvers.claims.reading.body import read_body
from solvers.claims.reading.filters import matching, parse_filter
from solvers.claims.reading.labels import Labels, Mask
from solvers.claims.reading.layout import Column, Layout
from solvers.claims.reading.read import _usual_decimal, _without_amount
from solvers.claims.reading.totals import check_totals, find_totals
from solvers.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class Numbers:
    values: Array  # NaN where the cell is blank or unreadable
    blank: Mask  # empty, or a mark such as n/a or nan

    @property
    def unreadable(self) -> Mask:
        return np.isnan(self.values) & ~self.blank


@dataclass(frozen=True, eq=False)
class Rows:
    """Every array has an item for each row that is not empty. The six masks do not overlap."""

    lines: NDArray[np.int64]  # each row's number, as an editor shows it
    numbers: dict[Column, Numbers]
    labels: dict[Column, Labels]
    empty: int  # the rows with nothing in them, which no array includes
    blank: Mask  # no main amount
    total: Mask
    text: Mask
    unreadable: Mask
    filtered: Mask
    kept: Mask


def read_rows(
    layout: Layout,
    numbers: list[Column],
    labels: list[Column],
    options: ReadingOptions,
    notices: list[Notice],
) -> Rows:
    """Read some columns as numbers and some as text. The first of `numbers` is the main amount."""
    main, wanted = numbers[0], parse_filter(options.filter, layout.columns)
    body = read_body(layout, main, [*numbers[1:], *labels, *wanted])
    read = {}
    for column in numbers:
        amounts = Amounts(body.cells[column], body.rows)
        values = amounts.values(options.decimal or amounts.decimal(_usual_decimal(layout, column), notices))
        values[body.overfull] = np.nan
        read[column] = Numbers(values, Labels.of(body.cells[column]).where(vocabulary.is_blank))
    values = read[main].values
    total = find_totals(values, body.suspects)
    notices += check_totals(values, total, body.suspects, body.rows)
    unreadable = np.zeros(values.size, dtype=bool)
    unreadable[_without_amount(body, main, values, total)[2]] = True
    entries = ~np.isnan(values) & ~total
    blank = read[main].blank & ~total & ~unreadable
    texts = {column: Labels.of(body.cells[column]) for column in (*labels, *wanted)}
    kept = entries.copy()
    for column, names in wanted.items():
        kept &= matching(column, texts[column], names, entries)
    text = ~(entries | total | blank | unreadable)
    return Rows(
        np.array(body.rows),
        read,
        texts,
        body.empty_rows,
        blank,
        total,
        text,
        unreadable,
        entries & ~kept,
        kept,
    )
