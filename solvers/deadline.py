"""A thread cannot be cancelled from outside, so long solvers ask whether to go on."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from solvers.errors import DeadlineError


class Deadline:
    """The time that one solve may take, counted from when it starts."""

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self._cancelled = False
        self._expires = float("inf")

    def cancel(self) -> None:
        self._cancelled = True

    def check(self) -> None:
        if self._cancelled or time.monotonic() > self._expires:
            raise DeadlineError(
                "",
                f"The solve was stopped at its deadline of {self.seconds:g} seconds. Ask for less at once.",
            )

    @contextmanager
    def running(self) -> Iterator[None]:
        self._expires = time.monotonic() + self.seconds
        token = _current.set(self)
        try:
            self.check()
            yield
        finally:
            _current.reset(token)


_current: ContextVar[Deadline | None] = ContextVar("deadline", default=None)


def check_deadline() -> None:
    """Raise `DeadlineError` if time is up. Call it at least every half second of work."""
    if deadline := _current.get():
        deadline.check()
