"""The columns of a listing that the options name, each read or refused with the row at fault."""

from dataclasses import dataclass

import numpy as np

from schemas.claims.fit import FitOptions
from schemas.diagnostics import Fix, Notice
from solvers.claims.reading import vocabulary
from solvers.claims.reading.amounts import rough_values, without_noise
from solvers.claims.reading.cells import Mask
from solvers.claims.reading.dates import (
    UNKNOWN,
    Dates,
    read_dates,
    require_same_ranking,
    require_same_span,
    require_same_years,
    take_first,
)
from solvers.claims.reading.layout import Column, Kind
from solvers.claims.reading.rows import Numbers, RowReader
from solvers.claims.reading.table import quoted
from solvers.errors import IllPosedError
from solvers.numerics.arrays import Array

_MOST_QUOTED = 5
_SKIP = Fix(label="Leave out unreadable rows", options={"skip_unreadable": "true"})


@dataclass(frozen=True)
class Fields:
    """Methods that take `among` return an item for each of those rows."""

    reader: RowReader
    options: FitOptions

    def amounts(self, parts: list[Column]) -> tuple[Numbers, dict[Column, Mask]]:
        """The sum of the parts, in which a blank adds 0, and the rows in which each part cannot be read."""
        total = self.reader.numbers(parts[0])
        unreadable = {parts[0]: total.unreadable}
        for column in parts[1:]:
            part = self.reader.numbers(column)
            unreadable[column] = part.unreadable
            first, second = (np.where(each.blank, 0, each.values) for each in (total, part))
            sums = np.where(
                first * second == 0, first + second, without_noise(first + second, abs(first) + abs(second))
            )
            blank = total.blank & part.blank
            total = Numbers(np.where(blank, np.nan, sums), blank, total.decimal)
        return total, unreadable

    def report_unreadable(self, column: Column, unreadable: Mask) -> None:
        body, places = self.reader.body, np.flatnonzero(unreadable)
        cells, first = body.cells[column], int(places[0])
        rows = ", ".join(f"row {body.lines[at]} ({quoted(cells[at])})" for at in places[:_MOST_QUOTED])
        more = f" and {places.size - _MOST_QUOTED:,} more" if places.size > _MOST_QUOTED else ""
        problem = f"The amount in column {column.quoted} cannot be read in {rows}{more}."
        if self.options.skip_unreadable:
            self.reader.notices.append(
                Notice(code="unreadable_amounts", message=f"{problem} Those rows were left out.")
            )
            return
        pointer, advice = "", "Correct the file"
        if body.overfull[first]:
            line = quoted(self.reader.layout.table.line(int(body.lines[first])))
            problem = f"Row {body.lines[first]} ({line}) has more cells than the table has columns."
            advice = "Put quotation marks around any cell that holds the delimiter"
        elif not np.isnan(rough_values([cells[first]])[0]):
            pointer, advice = "/decimal", "Give every amount the same `decimal` mark"
        raise IllPosedError(
            pointer,
            f"{problem} {advice}, or set `skip_unreadable` to leave such rows out.",
            [_SKIP],
            rows=body.lines[places[:100]].tolist(),
        )

    def dates(self, column: Column, among: Mask) -> Dates | None:
        options, body = self.options, self.reader.body
        settle = require_same_years if options.restates or options.list_losses else take_first
        if options.years is None and options.exposure is None:
            settle = require_same_span
        dates = read_dates(body.cells[column].only(among), options.date_order, settle)
        if UNKNOWN not in dates.months:
            return dates
        undated = np.flatnonzero(among)[dates.months == UNKNOWN]
        problem = (
            f"Column {column.quoted} has no readable date in {undated.size:,} of {dates.months.size:,} rows, "
            f"first in row {body.lines[undated[0]]} ({quoted(body.cells[column][undated[0]])})."
        )
        is_usable = 2 * undated.size <= dates.months.size
        if not is_usable and (options.date_column or options.date_order):
            raise IllPosedError("/date_order" if options.date_order else "/date_column", problem)
        outcome = "Those claims count in the rate, but in no year." if is_usable else "It was not used."
        self.reader.notices.append(Notice(code="undated_claims", message=f"{problem} {outcome}"))
        return dates if is_usable else None

    def flags(self, column: Column, among: Mask, needed: Mask) -> Mask:
        """Only the rows that are `needed` must be readable."""
        cells = self.reader.body.cells[column]
        advice = "Mark each censored claim by 1, yes or true, and the others by 0, no, false or nothing."
        self._refuse_any(
            cells.where(lambda cell: vocabulary.flag(cell) is None, needed), column, "censored_column", advice
        )
        return cells.only(among).where(vocabulary.flag)

    def limits(self, column: Column, among: Mask) -> Array:
        limits = self.reader.numbers(column)
        unreadable = self.reader.body.cells[column].where(
            lambda cell: not vocabulary.is_unlimited(cell), among & limits.unreadable
        )
        self._refuse_any(
            unreadable, column, "limit_column", "Give an amount, or nothing if there is no limit."
        )
        return np.where(limits.values > 0, limits.values, np.inf)[among]

    def valuations(self, column: Column, among: Mask) -> Array:
        """Numbers that grow with time, or minus infinity for a blank."""
        cells = self.reader.body.cells[column]
        if column.kind is Kind.NUMBER:
            values = self.reader.numbers(column).values
        else:
            days = read_dates(cells.only(among), self.options.date_order, require_same_ranking).days
            values = np.full(len(cells), np.nan)
            values[among] = np.where(days == UNKNOWN, np.nan, days)
        unreadable = cells.where(lambda cell: not vocabulary.is_blank(cell), among & np.isnan(values))
        self._refuse_any(unreadable, column, "valuation_column", "Give a date or a number.")
        return np.where(np.isnan(values), -np.inf, values)[among]

    def _refuse_any(self, faults: Mask, column: Column, option: str, advice: str) -> None:
        if faults.any():
            at, body = int(faults.argmax()), self.reader.body
            raise IllPosedError(
                f"/{option}",
                f"Row {body.lines[at]} has {quoted(body.cells[column][at])} in column {column.quoted}. "
                f"{advice}",
            )
