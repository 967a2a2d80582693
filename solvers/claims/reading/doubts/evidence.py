"""What a doubt is drawn from, and what becomes of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from schemas.diagnostics import Fix, Notice
from solvers.claims.reading.amounts import Amounts
from solvers.claims.reading.cells import Cells, Mask
from solvers.claims.reading.dates import Dates
from solvers.claims.reading.layout import Column, Kind
from solvers.claims.reading.roles import Role, Uses
from solvers.errors import IllPosedError
from solvers.numerics.arrays import Array

_OVERRULE = Fix(label="Take each row as one claim", options={"rows_are_claims": "true"})


@dataclass(frozen=True, eq=False)
class Evidence:
    """`amounts`, `dates` and what the methods return are of the rows that are `kept`."""

    columns: list[Column]
    uses: Uses
    roles: dict[Column, Role]
    read: Mapping[Column, Cells]
    kept: Mask
    amounts: Array
    dates: Dates | None = None
    decimal: str = "."

    @classmethod
    def of_sample(cls, columns: list[Column], uses: Uses, roles: dict[Column, Role]) -> "Evidence":
        """For a table in which no one column holds the losses."""
        count = len(columns[0].sample) if columns else 0
        read = {column: Cells(column.sample) for column in roles}
        return cls(columns, uses, roles, read, np.ones(count, dtype=bool), np.ones(count))

    def having(self, *roles: Role) -> list[Column]:
        return [column for role in roles for column in self.roles if self.roles[column] is role]

    def cells(self, column: Column) -> Cells:
        return self.read[column].only(self.kept)

    def identities(self, column: Column) -> NDArray[np.integer]:
        """Numbers that are equal where the cells mean the same."""
        if column is self.uses.dates:
            return self.dates.days if self.dates else np.zeros(self.amounts.size, dtype=np.int32)
        return self.cells(column).fingerprints()

    def numbers(self, column: Column) -> Array:
        """NaN where there is none. A column that is only evidence is never refused."""
        amounts = Amounts(self.read[column], np.empty(0, dtype=np.int32))
        return amounts.values(amounts.voted_decimal() or self.decimal)[self.kept]

    @property
    def has_days(self) -> bool:
        """Whether the rows are dated to the day, as single claims are and summaries are not."""
        column = self.uses.dates
        if column is None or self.dates is None:
            return column is not None and column.kind is Kind.DATE
        return self.dates.has_days


@dataclass(frozen=True)
class Doubt:
    """That the rows are claims. A strong one is a refusal, which `option` settles."""

    code: str
    message: str
    is_strong: bool
    option: str = "rows_are_claims"
    fixes: list[Fix] = field(default_factory=list)

    def notice(self) -> Notice:
        return Notice(code=self.code, message=self.message, fixes=self.fixes)

    def refusal(self) -> IllPosedError:
        message = f"{self.message} If each row is one claim after all, set `rows_are_claims`."
        return IllPosedError(f"/{self.option}", message, [*self.fixes, _OVERRULE])
