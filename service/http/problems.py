"""Every failure as a problem body. Nothing of the input is echoed but short, quoted values."""

import json
from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from solvers.errors import AccuracyError, CedentError, DeadlineError, IllPosedError, TooLargeError

PROBLEM_JSON = "application/problem+json"
MAX_FAULTS = 20

_KINDS = {
    IllPosedError: (422, "ill_posed"),
    AccuracyError: (422, "accuracy_out_of_reach"),
    DeadlineError: (422, "deadline_exceeded"),
    TooLargeError: (413, "too_large"),
}


class Refusal(Exception):  # noqa: N818
    """A request that gets no answer. Each fault is a JSON pointer and a message."""

    def __init__(
        self,
        status: int,
        code: str,
        faults: Sequence[tuple[str, str]],
        details: Mapping[str, Any] | None = None,
        headers: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(code)
        self.status = status
        self.code = code
        self.faults = faults[:MAX_FAULTS]
        self.details = details or {}
        self.headers = headers or {}

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.status, self.code, self.faults, self.details, self.headers)

    @classmethod
    def invalid(cls, pointer: str, message: str) -> "Refusal":
        return cls(422, "invalid_request", [(pointer, message)])

    @classmethod
    def of(cls, error: CedentError) -> "Refusal":
        status, code = next(kind for base, kind in _KINDS.items() if isinstance(error, base))
        details = error.details if isinstance(error, IllPosedError) else None
        return cls(status, code, [(error.pointer, error.message)], details)

    @classmethod
    def busy(cls) -> "Refusal":
        message = "The service has as much work as it will queue. Try again in a moment."
        return cls(503, "busy", [("", message)], headers={"Retry-After": "1"})

    @classmethod
    def overdue(cls) -> "Refusal":
        message = "The solve ran far past its deadline, and was stopped. Ask for less at once."
        return cls(422, "deadline_exceeded", [("", message)])

    @classmethod
    def out_of_memory(cls) -> "Refusal":
        message = (
            "This request needs more memory than there is. Ask for less at once; "
            "for a file, keep only the columns in use and save it as CSV."
        )
        return cls(413, "too_large", [("", message)])

    @classmethod
    def unexpected(cls) -> "Refusal":
        message = (
            "cedent failed on this request. That is a fault of ours: please report it, with the request."
        )
        return cls(500, "internal_error", [("", message)])

    @property
    def body(self) -> bytes:
        pointer, message = self.faults[0]
        problem = {
            "type": "about:blank",
            "title": HTTPStatus(self.status).phrase,
            "status": self.status,
            "code": self.code,
            "detail": f"{pointer}: {message}" if pointer else message,
            "errors": [{"pointer": pointer, "message": message} for pointer, message in self.faults],
            **self.details,
        }
        return json.dumps(problem, separators=(",", ":")).encode()
