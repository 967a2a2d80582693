"""One JSON object a line on standard error. No request body, query or key is ever logged."""

import json
import logging
import traceback
from datetime import UTC, datetime


class RemoteError(Exception):
    """An exception as it may be logged, or sent from another process: its type and its place.

    Its own text can quote claims data, so that is left behind.
    """

    def __init__(self, kind: str, frames: list[str]) -> None:
        super().__init__(kind, frames)
        self.kind, self.frames = kind, frames

    @classmethod
    def of(cls, error: BaseException) -> "RemoteError":
        if isinstance(error, RemoteError):
            return error
        frames = traceback.extract_tb(error.__traceback__)
        return cls(type(error).__name__, [f"{each.filename}:{each.lineno} {each.name}" for each in frames])


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "message": record.getMessage(),
            **getattr(record, "fields", {}),
        }
        if record.exc_info and record.exc_info[1]:
            error = RemoteError.of(record.exc_info[1])
            entry |= {"exception": error.kind, "traceback": error.frames}
        return json.dumps(entry)


LOG_CONFIG = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"json": {"()": "service.logs.JsonFormatter"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "json"}},
    "loggers": {"cedent": {"level": "INFO"}, "uvicorn": {"level": "INFO"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
}
