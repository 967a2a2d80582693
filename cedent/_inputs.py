"""What a notebook has to hand, as what the solvers take."""

import functools
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Protocol, TypeVar, get_type_hints

import numpy as np

from schemas.base import Schema
from solvers.errors import IllPosedError

Request = TypeVar("Request", bound=Schema, contravariant=True)
Answer = TypeVar("Answer", covariant=True)

# How pandas and polars write a frame, so that the reader need not guess.
_AS_WRITTEN = {"decimal": ".", "delimiter": "comma", "encoding": "utf-8"}


class Solver(Protocol[Request, Answer]):
    def __call__(self, request: Request | Mapping[str, Any]) -> Answer: ...


class Reader(Protocol[Request, Answer]):
    def __call__(
        self, content: Any, options: Request | Mapping[str, Any] | None = None, **more: Any
    ) -> Answer: ...


def taking_dicts(solve: Callable[[Request], Answer]) -> Solver[Request, Answer]:
    model = get_type_hints(solve)["request"]

    @functools.wraps(solve)
    def solver(request: Request | Mapping[str, Any]) -> Answer:
        return solve(model.model_validate(_plain(request)))

    solver.__module__ = "cedent"  # where pickle looks for it
    return solver


def taking_tables(read: Callable[[bytes, Request], Answer], model: type[Request]) -> Reader[Request, Answer]:
    @functools.wraps(read, assigned=("__name__", "__qualname__", "__doc__"))
    def reader(content: Any, options: Request | Mapping[str, Any] | None = None, **more: Any) -> Answer:
        given = options.model_dump(exclude_unset=True) if isinstance(options, Schema) else options or {}
        file, known = _as_file(content)
        known = {name: value for name, value in known.items() if name in model.model_fields}
        return read(file, model.model_validate(known | _plain({**given, **more})))

    del reader.__wrapped__  # so that help() shows this signature
    reader.__module__ = "cedent"
    return reader


def _plain(value: Any) -> Any:
    """With arrays as lists, NumPy's numbers as Python's, and a data frame as its rows."""
    if isinstance(value, Mapping):
        return {key: _plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [entry if type(entry) is float else _plain(entry) for entry in value]
    if hasattr(value, "to_dict") and hasattr(value, "columns"):
        return _plain(value.to_dicts() if hasattr(value, "to_dicts") else value.to_dict("records"))
    return value.tolist() if hasattr(value, "tolist") else value


def _as_file(content: Any) -> tuple[bytes, dict[str, str]]:
    """The bytes to read, and the options that say how they were written."""
    if isinstance(content, bytes | bytearray | memoryview):
        return bytes(content), {}
    if isinstance(content, str | os.PathLike):
        return Path(content).expanduser().read_bytes(), {}
    if hasattr(content, "read"):
        held = content.read()
        return (held.encode(), {"encoding": "utf-8"}) if isinstance(held, str) else (held, {})
    if hasattr(content, "write_csv"):
        return content.write_csv().encode(), _AS_WRITTEN
    if hasattr(content, "to_csv"):
        # An index of dates or named labels is data; row numbers are not.
        has_index = any(content.index.names) or content.index.dtype.kind not in "iu"
        if content.ndim == 2 or has_index:
            table = content if content.ndim == 2 else content.to_frame(content.name or "loss")
            return table.to_csv(index=has_index).encode(), _AS_WRITTEN
    return _amounts_file(content), _AS_WRITTEN | {"column": "loss", "id_column": "claim_id"}


def _amounts_file(content: Any) -> bytes:
    """Each amount gets an id, so that none can be taken for a total of the others."""
    try:
        amounts = np.asarray(content, dtype=float)
    except (TypeError, ValueError):
        amounts = np.empty(())
    if amounts.ndim != 1:
        raise IllPosedError("", "Give a file's path or bytes, a data frame, or a flat array of amounts.")
    rows = (
        f"C{index},{'' if amount != amount else amount}\n" for index, amount in enumerate(amounts.tolist())
    )
    return f"claim_id,loss\n{''.join(rows)}".encode()
