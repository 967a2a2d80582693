"""Everything that a solver raises on purpose."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from schemas.diagnostics import Fix


class CedentError(Exception):
    """A request that gets no answer. `pointer` is the JSON pointer of the field to change."""

    def __init__(self, pointer: str, message: str) -> None:
        super().__init__(pointer, message)
        self.pointer = pointer
        self.message = message

    def __str__(self) -> str:
        return f"{self.pointer}: {self.message}" if self.pointer else self.message


class IllPosedError(CedentError):
    """The problem has no answer as stated. `details` are extra members of the problem body."""

    def __init__(
        self, pointer: str, message: str, fixes: "Sequence[Fix]" = (), **details: float | Sequence[str | int]
    ) -> None:
        super().__init__(pointer, message)
        self.details: dict[str, object] = {**details}
        if fixes:
            self.details["fixes"] = [fix.model_dump() for fix in fixes]


class TooLargeError(CedentError):
    """The input is beyond a stated limit on bytes."""


class AccuracyError(CedentError):
    """The problem has an answer, but not one that the solver can vouch for."""


class DeadlineError(CedentError):
    """The solve ran out of time, or nobody is waiting for it any more."""


class NumericalError(ArithmeticError):
    """A method broke down on numbers beyond its range. `solvers.guard` makes it an `AccuracyError`."""
