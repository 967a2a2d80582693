"""Several rows for one claim: its payments, or its valuations."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from schemas.diagnostics import Fix
from solvers.claims.reading import headers, vocabulary
from solvers.claims.reading.cells import Places
from solvers.claims.reading.choices import fixes_for
from solvers.claims.reading.doubts.evidence import Doubt, Evidence
from solvers.claims.reading.layout import Column
from solvers.claims.reading.merging import first_rows
from solvers.claims.reading.roles import Role, move_together
from solvers.claims.reading.table import quoted

# Of the rows: more repeats than this are the file's design, and not a slip.
_SYSTEMATIC = 0.1


@dataclass(frozen=True, eq=False)
class _Repeats:
    column: Column
    later: Places  # the rows whose id has come before
    first: Places  # for each of them, the row in which it first came

    def agreement(self, values: NDArray[np.number]) -> float:
        return float(np.mean(values[self.later] == values[self.first]))


def repeat_doubt(evidence: Evidence) -> Doubt | None:
    if evidence.uses.ids:
        return None if evidence.uses.valuation else _valuations_summed(evidence, evidence.uses.ids)
    named = evidence.having(Role.CLAIM_ID)
    found = [_repeats(evidence, column) for column in named or evidence.having(Role.ROW_ID, Role.CODE)]
    # One id of the claim that never repeats shows that the rows are claims.
    if named and any(not each.later.size and each.column.is_full for each in found):
        return None
    for repeats in sorted((each for each in found if each.later.size), key=lambda each: each.later.size):
        if (is_strong := _strength(evidence, repeats)) is not None:
            return _describe(evidence, repeats, is_strong)
    return None


def _repeats(evidence: Evidence, column: Column) -> _Repeats:
    # Among ids with digits, the likes of "TBA" and "0" stand for none.
    is_numbered = column is not evidence.uses.ids and 2 * sum(map(_lacks_number, column.cells)) < len(
        column.cells
    )
    first = first_rows(evidence.cells(column), _lacks_number if is_numbered else vocabulary.is_blank)
    later = np.flatnonzero(first != np.arange(first.size, dtype=np.int32)).astype(np.int32)
    return _Repeats(column, later, first[later])


def _lacks_number(cell: str) -> bool:
    return not re.search("[1-9]", cell) or cell.strip() == "-1"


def _strength(evidence: Evidence, repeats: _Repeats) -> bool | None:
    """Whether the repeats are strong evidence or weak; None if they are none."""
    is_systematic = repeats.later.size >= max(3, _SYSTEMATIC * evidence.amounts.size)
    dates, dated = evidence.dates, evidence.uses.dates
    agreement = repeats.agreement(dates.days) if dates else None
    is_named = evidence.roles[repeats.column] is Role.CLAIM_ID
    has_parts = bool(evidence.having(Role.PAYMENT, Role.VALUATION))
    if evidence.roles[repeats.column] is Role.CODE:
        return is_systematic and has_parts if agreement is not None and agreement >= 0.9 else None
    share_dates = dates is not None and agreement is not None and agreement >= 0.9
    if share_dates and evidence.has_days and (is_named or not _are_few(repeats.column)):
        return is_systematic
    if _are_few(repeats.column):
        return None
    # The rows of one claim share its date of loss, though not their dates of payment.
    dates_losses = dated and headers.OCCURRENCE.search(dated.words) and evidence.roles.get(dated) is Role.TIME
    is_denied = agreement is not None and agreement < 0.5 and bool(dates_losses or not has_parts)
    if not is_denied:
        return is_systematic and (is_named or has_parts)
    if not is_named or _restart_yearly(evidence, repeats):
        return None
    return is_systematic and not dates_losses


def _are_few(column: Column) -> bool:
    """Whether the values are a handful, or mostly 1, as when they number a policy's claims."""
    if not column.is_whole:
        return len(set(column.cells)) <= min(5, len(column.cells) / 8)
    values = column.values
    return bool(values.max() < 10 or np.mean(values <= 1) >= 0.2)


def _restart_yearly(evidence: Evidence, repeats: _Repeats) -> bool:
    """Whether the claims are numbered afresh each year."""
    if (
        evidence.dates is None
        or not repeats.column.is_whole
        or repeats.agreement(evidence.dates.months // 12) > 0
    ):
        return False
    first, later = (np.abs(evidence.amounts[rows]) + 1e-9 for rows in (repeats.first, repeats.later))
    return not move_together(first, later)


def _varying(evidence: Evidence, repeats: _Repeats, *roles: Role) -> Column | None:
    """A column in one of the roles that tells a claim's rows apart."""
    columns = evidence.having(*roles)
    return next((each for each in columns if repeats.agreement(evidence.identities(each)) < 0.5), None)


def _latest(valuation: Column, ids: Column) -> Fix:
    options = {"id_column": ids.reference, "valuation_column": valuation.reference}
    return Fix(label=f"Keep each claim's latest {valuation.name}", options=options)


def _describe(evidence: Evidence, repeats: _Repeats, is_strong: bool) -> Doubt:
    ids, rows, loss = repeats.column, evidence.amounts.size, evidence.uses.loss
    seen = (
        f"Column {ids.quoted} repeats ids such as {quoted(evidence.cells(ids)[repeats.later[0]])}: the "
        f"{rows:,} rows seem to hold {rows - repeats.later.size:,} claims."
    )
    summed = fixes_for("id_column", [ids.reference])
    valuation = _varying(evidence, repeats, Role.VALUATION)
    other_time = (
        None if loss and headers.PAYMENT.search(loss.words) else _varying(evidence, repeats, Role.TIME)
    )
    if valuation:
        advice = (
            "If they are successive valuations, set `id_column`, and `valuation_column` to "
            f"{valuation.quoted}, to keep the latest. If they are payments, set `id_column` alone to add "
            "them up."
        )
        fixes = [_latest(valuation, ids), *summed]
    elif loss and repeats.agreement(evidence.amounts) > 0.9:
        advice = (
            "They repeat the amount too. To keep one row of each, set `id_column` and `valuation_column`."
        )
        options = {"column": loss.reference, **_latest(loss, ids).options}
        fixes = [Fix(label="Keep one row of each claim", options=options), *summed]
    else:
        latest = f" to {other_time.quoted}" if other_time else ""
        advice = (
            "If they are payments, set `id_column` to add them up. If they are successive valuations, also "
            f"set `valuation_column`{latest} to keep the latest."
        )
        fixes = [*summed, *([_latest(other_time, ids)] if other_time else [])]
    return Doubt("repeated_ids", f"{seen} {advice}", is_strong, "id_column", fixes)


def _valuations_summed(evidence: Evidence, ids: Column) -> Doubt | None:
    if not evidence.having(Role.VALUATION):
        return None
    repeats = _repeats(evidence, ids)
    if not repeats.later.size or not (valuation := _varying(evidence, repeats, Role.VALUATION)):
        return None
    message = (
        f"Each claim's rows were added up, though they differ in {valuation.quoted}. If each is the claim's "
        "whole amount at that time, they are counted several times over: set `valuation_column`."
    )
    return Doubt("valuations_summed", message, is_strong=False, fixes=[_latest(valuation, ids)])
