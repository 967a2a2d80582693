"""A table's rows, each accounted for: kept, or blank, a total, text, unreadable or filtered."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from schemas.claims.reading import ReadingOptions
from schemas.diagnostics import Notice
from solvers.claims.reading import vocabulary
from solvers.claims.reading.amounts import Amounts, evident_decimal
from solvers.claims.reading.body import Body, read_body
from solvers.claims.reading.cells import Labels, Mask
from solvers.claims.reading.filters import matching, parse_filter
from solvers.claims.reading.layout import Column, Kind, Layout
from solvers.claims.reading.totals import check_totals, find_totals
from solvers.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class Numbers:
    values: Array  # NaN where the cell is blank or unreadable
    blank: Mask  # empty, or a mark such as n/a or nan
    decimal: str

    @property
    def unreadable(self) -> Mask:
        return np.isnan(self.values) & ~self.blank


@dataclass(frozen=True, eq=False)
class RowKinds:
    """Each mask has an item for each row that is not empty, and each such row is in just one of them."""

    blank: Mask  # no main amount
    total: Mask
    text: Mask
    unreadable: Mask
    filtered: Mask
    kept: Mask


@dataclass(frozen=True, eq=False)
class Rows(RowKinds):
    lines: NDArray[np.int32]  # each row's number, as an editor shows it
    numbers: dict[Column, Numbers]
    labels: dict[Column, Labels]
    empty: int  # the rows with nothing in them, which no array includes


def read_rows(
    layout: Layout,
    numbers: list[Column],
    labels: list[Column],
    options: ReadingOptions,
    notices: list[Notice],
    ids: Column | None = None,
) -> Rows:
    """Read some columns as numbers and some as text. The first of `numbers` is the main amount.

    A row with a value in `ids` is never taken for an unlabelled total.
    """
    main, wanted = numbers[0], parse_filter(options.filter, layout.columns)
    reader = RowReader(
        layout, read_body(layout, main, [*numbers, *labels, *wanted, *filter(None, [ids])]), options, notices
    )
    figures = {column: reader.numbers(column) for column in numbers}
    return Rows(
        **vars(reader.sort(main, figures[main], ids)),
        lines=reader.body.lines,
        numbers=figures,
        labels={column: reader.body.cells[column].labels() for column in (*labels, *wanted)},
        empty=reader.body.empty_rows,
    )


class RowReader:
    def __init__(self, layout: Layout, body: Body, options: ReadingOptions, notices: list[Notice]) -> None:
        self.layout, self.body, self.options, self.notices = layout, body, options, notices
        self._unchecked: list[Amounts] = []

    def numbers(self, column: Column) -> Numbers:
        cells = self.body.cells[column]
        amounts = Amounts(cells, self.body.lines)
        self._unchecked.append(amounts)
        decimal = self.options.decimal or amounts.decimal(self._usual_decimal(column), self.notices)
        values = amounts.values(decimal)
        blank = cells.where(vocabulary.is_blank, among=np.isnan(values) & ~self.body.overfull)
        values[self.body.overfull] = np.nan
        return Numbers(values, blank, decimal)

    def _usual_decimal(self, column: Column) -> str | None:
        """What the other columns show. Failing that, commas between cells go with decimal points."""
        table = self.layout.table
        others = [other for other in self.layout.columns if other.kind is Kind.NUMBER and other is not column]
        if evident := evident_decimal(cell for other in others for cell in other.cells):
            return evident
        has_commas = table.is_typed or (
            table.delimiter == "," and table.sheet is None and self.layout.width > 1
        )
        return "." if has_commas and not any("," in cell for cell in column.cells) else None

    def sort(self, main: Column, amounts: Numbers, ids: Column | None) -> RowKinds:
        """Totals are found before the filter is applied."""
        body, values = self.body, amounts.values
        total = find_totals(values, body.suspects, body.cells[ids] if ids else None)
        self.notices += check_totals(values, total, body.suspects, body.lines)
        entries = ~np.isnan(values) & ~total
        text = self._mere_text(main, values, among=amounts.unreadable & ~total)
        kept = entries.copy()
        for column, names in parse_filter(self.options.filter, self.layout.columns).items():
            kept &= matching(column, body.cells[column], names, among=~total & ~text)
        while self._unchecked:
            self._unchecked.pop().require_one_currency(among=kept)
        return RowKinds(
            blank=amounts.blank & ~total,
            total=total,
            text=text,
            unreadable=amounts.unreadable & ~total & ~text,
            filtered=entries & ~kept,
            kept=kept,
        )

    def _mere_text(self, main: Column, values: Array, among: Mask) -> Mask:
        """Repeated headers anywhere, and notes above or below the amounts."""
        cells, numbered = self.body.cells[main], ~np.isnan(values)
        above = ~np.logical_or.accumulate(numbered) & numbered.any()
        below = ~np.logical_or.accumulate(numbered[::-1])[::-1] & numbered.any()
        text = cells.where(lambda cell: " ".join(cell.split()) == main.header != "", among)
        text |= cells.where(lambda cell: len(cell.split()) > 2 and cell.strip()[0].isalpha(), among & below)
        return text | (among & self.body.wordy & (above | below))
