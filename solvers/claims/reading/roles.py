"""The role of every column of a listing: by the options, then by headers that the cells bear out."""

import re
from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np

from schemas.claims.fit import FitOptions
from solvers.claims.reading import headers, vocabulary
from solvers.claims.reading.columns import named_column
from solvers.claims.reading.date_columns import holds_dated_numbers, holds_years
from solvers.claims.reading.layout import Column, Kind
from solvers.errors import IllPosedError
from solvers.numerics.arrays import Array

_NAME = re.compile(r"\b(?:name|nom|nombre|nome|naam|navn)\b")
_ALL = re.compile(r"\b(?:total|reported|closed|open|settled|paid|observed)\b")
_LINK = r" (?:(?:de|del|della|di|do|du|da|d|of|van|des) )?"
_CLAIM_ID = re.compile(
    f"{headers.CLAIM_ID.pattern}|{headers.CLAIM.pattern} {headers.ID.pattern}"
    f"|{headers.ID.pattern}{_LINK}{headers.CLAIM.pattern}"
)


class Role(Enum):
    CLAIM_ID = auto()
    ROW_ID = auto()  # an id that does not say of what
    CODE = auto()  # its header is unknown, but its cells repeat only on the same date, as a claim's id would
    VALUATION = auto()
    PAYMENT = auto()  # a payment's number, kind or date
    TIME = auto()  # any other dates or years
    COUNT = auto()
    EVENT = auto()
    RATE = auto()
    MODEL = auto()  # what only a catastrophe model writes
    LIMIT = auto()
    OUTSTANDING = auto()
    INCURRED = auto()
    CENSORING = auto()
    CURRENCY = auto()


@dataclass
class Uses:
    """The columns that are read, by what they are read for."""

    loss: Column | None
    dates: Column | None
    flags: Column | None
    limit: Column | None
    ids: Column | None
    valuation: Column | None
    added: list[Column] = field(default_factory=list)

    @property
    def columns(self) -> list[Column]:
        named = (self.loss, self.dates, self.flags, self.limit, self.ids, self.valuation, *self.added)
        return [column for column in named if column]


def named_uses(columns: list[Column], options: FitOptions) -> Uses:
    def named(option: str) -> Column | None:
        wanted = getattr(options, option)
        return named_column(columns, wanted, option) if wanted else None

    return Uses(
        loss=named("column"),
        dates=named("date_column"),
        flags=named("censored_column"),
        limit=named("limit_column"),
        ids=named("id_column"),
        valuation=named("valuation_column"),
        added=_added(columns, options.add_columns) if options.add_columns else [],
    )


def _added(columns: list[Column], names: str) -> list[Column]:
    is_one = any(column.header.casefold() == names.strip().casefold() for column in columns)
    added = [named_column(columns, name, "add_columns") for name in ([names] if is_one else names.split(","))]
    if len(set(added)) < len(added):
        raise IllPosedError("/add_columns", "A column is named twice, and would be added twice.")
    return added


def require_distinct(uses: Uses, loss: Column) -> None:
    others: dict[str, list[Column | None]] = {
        "date_column": [uses.dates],
        "censored_column": [uses.flags],
        "limit_column": [uses.limit],
        "id_column": [uses.ids],
        "add_columns": [*uses.added],
    }
    for option, columns in others.items():
        if loss in columns:
            raise IllPosedError(f"/{option}", f"{loss.quoted} is the loss column. Name another.")


def assign_roles(columns: list[Column], uses: Uses) -> dict[Column, Role]:
    """For the columns that no option has claimed, and for the dates. Those without a role are left out."""
    roles = {
        column: _role(column, uses.loss) or _role_of_code(column, uses.dates)
        for column in columns
        if column not in uses.columns
    }
    if uses.dates:
        roles[uses.dates] = _role_of_time(uses.dates)
    return {column: role for column, role in roles.items() if role}


def columns_to_read(roles: dict[Column, Role]) -> list[Column]:
    """Those whose every cell is evidence. For the others the header and the first rows are enough."""
    unread = {Role.PAYMENT, Role.EVENT, Role.RATE, Role.MODEL, Role.CENSORING}
    if Role.CLAIM_ID in roles.values():
        unread |= {Role.ROW_ID, Role.CODE}
    return [column for column, role in roles.items() if role not in unread]


def _role(column: Column, loss: Column | None) -> Role | None:
    words = column.words
    if headers.CENSORING.search(words):
        return Role.CENSORING
    if column.kind is Kind.BLANK:  # as the reserves of the oldest claims may well be
        return _role_beside(column, loss) if loss else None
    if _names_currencies(column):
        return Role.CURRENCY
    if column.kind is Kind.NUMBER and (role := _role_of_figures(column)):
        return role
    if role := _role_of_id(column):
        return role
    is_time = column.kind is Kind.DATE or holds_years(column)
    is_time = is_time or (bool(headers.DATE.search(words)) and holds_dated_numbers(column))
    if is_time:
        return _role_of_time(column)
    if headers.VALUATION.search(words) and column.is_whole and not headers.LOSS.search(words):
        return Role.VALUATION
    if headers.PAYMENT.search(words) and (headers.LABEL.search(words) or headers.NOT_MONEY.search(words)):
        return Role.PAYMENT
    if headers.EVENT.search(words) and not headers.besides(words, headers.EVENT, headers.ID, _NAME):
        return Role.EVENT if len(set(column.cells)) > min(8, len(column.cells) / 4) else None
    return _role_beside(column, loss) if loss and column.kind is Kind.NUMBER else None


def _role_of_time(column: Column) -> Role:
    if headers.VALUATION.search(column.words):
        return Role.VALUATION
    return Role.PAYMENT if headers.PAYMENT.search(column.words) else Role.TIME


def _names_currencies(column: Column) -> bool:
    codes = [cell.casefold() for cell in column.cells if vocabulary.is_unit(cell)]
    return len(set(codes)) > 1 or 2 * len(codes) > len(column.cells)


def _role_of_figures(column: Column) -> Role | None:
    words, values = column.words, column.values
    if headers.MODEL_OUTPUT.search(words):
        return Role.MODEL
    if values.min() < 0:
        return None
    if column.is_whole:
        return Role.COUNT if counts_claims(column) else None
    is_rate = headers.RATE.search(words) and not headers.besides(
        words, headers.RATE, headers.ANNUAL, headers.EVENT
    )
    return Role.RATE if is_rate and np.median(values) < 0.5 else None


def counts_claims(column: Column) -> bool:
    """ "Number of claims" and "claim count" do. "Claim number", "prior claims" and "vehicle count" do not."""
    words, values = column.words, column.values
    if headers.besides(words, headers.CLAIMS, headers.COUNT, headers.NUMBER_OF, _ALL):
        return False
    if headers.COUNT.search(words) and not re.search(r"\b(?:id|amounts?|value|sum|date)\b", words):
        return True
    if np.unique(values).size == values.size > 5 and np.ptp(values) < 1.5 * values.size:
        return False  # it numbers the rows
    if headers.NUMBER_OF.search(words):
        is_short = words in ("n", "number") or bool(re.search(r"\bnb\b", words))
        middle = np.median(values)
        are_small = middle < 1000 and (np.unique(values).size < values.size or values.max() > 3 * middle)
        return bool(headers.CLAIMS.search(words) or (is_short and are_small))
    return bool(headers.CLAIMS.fullmatch(_ALL.sub("", words).strip()) and np.median(values) < 1000)


def _role_of_id(column: Column) -> Role | None:
    words = column.words
    has_digits = 2 * sum(any(map(str.isdecimal, cell)) for cell in column.cells) > len(column.cells)
    if (column.kind is Kind.NUMBER and not column.is_whole) or headers.PAYMENT.search(words):
        return None
    if _CLAIM_ID.search(words) and not headers.NOT_MONEY.search(words) and not headers.DATE.search(words):
        return Role.ROW_ID if re.search(r"\bcod", words) else Role.CLAIM_ID
    if not has_digits or column.kind is Kind.DATE or headers.besides(words, headers.ID, headers.CASE):
        return None
    # Under a bare "Claim", whole numbers that are spread like losses are not ids.
    is_spread = column.is_whole and column.values.max() > max(
        3 * np.median(column.values), column.values.size
    )
    if headers.ID.search(words):
        return Role.CLAIM_ID if headers.CASE.search(words) else Role.ROW_ID
    names_claim = headers.CLAIM.fullmatch(words) or headers.CASE.fullmatch(words)
    return Role.CLAIM_ID if names_claim and not is_spread and not holds_years(column) else None


def _role_of_code(column: Column, dates: Column | None) -> Role | None:
    words, ids = column.words, set(column.cells)
    if not dates or dates.kind is not Kind.DATE or not 10 <= len(ids) <= 0.9 * len(column.cells):
        return None
    if any(
        known.search(words) for known in (headers.OWNER, headers.EVENT, headers.DATE, headers.OTHER_AMOUNT)
    ):
        return None
    is_code = column.values.min() >= 1000 if column.is_whole else column.kind is Kind.TEXT
    pairs = {pair for pair in zip(column.sample, dates.sample, strict=True) if pair[0] in ids}
    has_digits = all(re.search(r"\d", each) and len(each.split()) < 3 for each in ids)
    return Role.CODE if is_code and has_digits and len(pairs) == len(ids) else None


def _role_beside(column: Column, loss: Column) -> Role | None:
    """Of a column of amounts, by how it stands to the losses."""
    words = column.words
    if headers.EXPENSE.search(words):
        return None
    if headers.OUTSTANDING.search(words) and not headers.LABEL.search(words):
        return None if headers.INITIAL.search(words) else Role.OUTSTANDING
    if (
        headers.UNPAID.fullmatch(words)
        and headers.PAID.search(loss.words)
        and column.values.max(initial=0) > 100
    ):
        return Role.OUTSTANDING
    if headers.LIMIT.search(words):
        return Role.LIMIT
    both = (loss.sample_values > 0) & ~np.isnan(column.sample_values)
    losses, values = loss.sample_values[both], column.sample_values[both]
    if losses.size < 3 or np.mean(values < losses * (1 - 1e-9)) > 0.02:
        return None
    equal = int(np.isclose(values, losses, rtol=1e-9, atol=0).sum())
    if headers.INCURRED.search(words):
        return Role.INCURRED if equal or move_together(losses, values) else None
    if 2 <= equal < losses.size and 4 * np.unique(values).size <= values.size and (values % 100 == 0).all():
        return Role.LIMIT
    is_paid = headers.PAID.search(loss.words) and not headers.names_something_else(words)
    return Role.INCURRED if is_paid and equal >= max(2, losses.size / 20) else None


def move_together(first: Array, second: Array) -> bool:
    return bool(np.ptp(first) and np.ptp(second) and np.corrcoef(np.log(first), np.log(second))[0, 1] > 0.5)
