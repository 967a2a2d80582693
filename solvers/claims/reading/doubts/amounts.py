"""Amounts that are not the whole loss: a part of it, capped, or in another currency."""

from collections.abc import Iterator

import numpy as np

from schemas.claims.fit import FitOptions
from schemas.diagnostics import Fix, Notice
from solvers.claims.reading import headers, vocabulary
from solvers.claims.reading.choices import fixes_for
from solvers.claims.reading.doubts.evidence import Evidence
from solvers.claims.reading.filters import filter_fixes
from solvers.claims.reading.layout import Column
from solvers.claims.reading.roles import Role
from solvers.numerics.arrays import Array

_ROUNDING = 1e-9


def amount_doubts(evidence: Evidence, loss: Column, totals: Array, options: FitOptions) -> Iterator[Notice]:
    """`totals` holds, for each row, the amount of the whole claim to which it belongs."""
    yield from _parts(evidence, loss, options)
    if not evidence.uses.flags and not evidence.uses.limit:
        yield from _flags(evidence)
        yield from _limits(evidence, totals)
    yield from _currencies(evidence, options)


def _parts(evidence: Evidence, loss: Column, options: FitOptions) -> Iterator[Notice]:
    amounts = evidence.amounts
    is_paid = headers.PAID.search(loss.words) and not evidence.uses.added
    if headers.INCURRED.search(loss.words) and not headers.PAID.search(loss.words):
        return
    for column in evidence.having(Role.OUTSTANDING):
        reserves = np.nan_to_num(evidence.numbers(column))
        # A loss that included its reserve would never be below it.
        if reserves.sum() > 0 and (is_paid or np.any(reserves > np.maximum(amounts, 0) * (1 + _ROUNDING))):
            message = (
                f"Column {column.quoted} holds {reserves.sum():,.0f} more, beside the {amounts.sum():,.0f} "
                f"in {loss.quoted}. If it is the rest of each loss, name it in `add_columns`: without it "
                "open claims are too small."
            )
            names = ",".join(each.list_reference for each in (*evidence.uses.added, column))
            fix = Fix(label=f"Add {column.name}", options={"column": loss.reference, "add_columns": names})
            yield Notice(code="part_of_loss", message=message, fixes=[fix])
    for column in evidence.having(Role.INCURRED):
        if evidence.uses.added or (options.column and headers.names_loss(column.words)):
            continue  # the user has seen it, and chosen
        incurred, slack = evidence.numbers(column), _ROUNDING * np.abs(amounts)
        if np.mean(incurred < amounts - slack) <= 0.02 and np.any(incurred > amounts + slack):
            message = (
                f"Column {column.quoted} is not below {loss.quoted}, and adds up to "
                f"{np.nansum(incurred):,.0f} against {amounts.sum():,.0f}. If it is the whole loss, set "
                "`column` to it, or name the missing parts in `add_columns`."
            )
            yield Notice(code="part_of_loss", message=message, fixes=fixes_for("column", [column.reference]))


def _flags(evidence: Evidence) -> Iterator[Notice]:
    for column in evidence.having(Role.CENSORING):
        are_flags = all(vocabulary.flag(cell) is not None for cell in column.cells)
        yield Notice(
            code="censoring_ignored",
            message=f"Column {column.quoted} was not used. If it marks capped claims, set `censored_column`.",
            fixes=fixes_for("censored_column", [column.reference] * are_flags),
        )


def _limits(evidence: Evidence, totals: Array) -> Iterator[Notice]:
    for column in evidence.having(Role.LIMIT):
        limits = evidence.numbers(column)
        limits[limits <= 0] = np.nan
        at_limit = np.abs(totals - limits) <= _ROUNDING * limits
        above = int((totals > limits * (1 + _ROUNDING)).sum())
        # A limit that many losses exceed limits something else.
        if at_limit.any() and above <= max(at_limit.sum(), 0.05 * totals.size):
            yield Notice(
                code="censoring_ignored",
                message=f"The claim is at its limit in column {column.quoted} in {at_limit.sum():,} of "
                f"{totals.size:,} rows, yet was fitted as exact, which thins the tail. Set `limit_column`.",
                fixes=fixes_for("limit_column", [column.reference]),
            )


def _currencies(evidence: Evidence, options: FitOptions) -> Iterator[Notice]:
    for column in evidence.having(Role.CURRENCY):
        units = sorted(evidence.cells(column).distinct(vocabulary.is_unit))
        if len(codes := {name.casefold(): name for name in units}) > 1:
            yield Notice(
                code="mixed_currencies",
                message=f"Column {column.quoted} names several currencies. The amounts were not converted.",
                fixes=filter_fixes(column, list(codes.values())[:8], options.filter),
            )
