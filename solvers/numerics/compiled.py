"""numba for the loops that cannot be vectorised: compiled once, cached, and run without the GIL."""

import functools
import threading
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.registry import cpu_target
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy"}
_lock = threading.Lock()


class Kernel:
    """Compiled on first use, for one signature, so that no later call can compile again."""

    def __init__(self, function: Callable[..., Any], signature: str, **records: np.dtype[Any]) -> None:
        self._function, self._signature, self._records = function, signature, records
        self._compiled: Any = None
        # numba watches only the kernel's own file, but names its cache after the kernel.
        function.__qualname__ = f"{function.__name__}_{_digest(Path(function.__code__.co_filename).parent)}"

    def __call__(self, *arguments: Any) -> Any:
        return (self._compiled or self.compile())(*arguments)

    def compile(self) -> Any:
        with _lock:
            if self._compiled is None:
                try:
                    self._compiled = self._compile(cache=True)
                except Exception:  # the cache is damaged, or a read-only install has nowhere for one
                    self._compiled = self._compile_afresh()
        return self._compiled

    def cache_to_fill(self) -> Path | None:
        """The folder that will hold the machine code; None if it does already, or if none can."""
        try:
            cache = FunctionCache(self._function)
        except (RuntimeError, OSError):
            return None
        # Only loading tells: the files may be damaged, or be for another CPU or another numba.
        with suppress(Exception):
            if cache.load_overload(self._types(), cpu_target.target_context):
                return None
        return Path(cache.cache_path)

    def _compile_afresh(self) -> Any:
        try:
            FunctionCache(self._function).flush()
            return self._compile(cache=True)
        except (RuntimeError, OSError):
            return self._compile(cache=False)

    def _compile(self, cache: bool) -> Any:
        return numba.njit(self._types(), cache=cache, **_OPTIONS)(self._function)

    def _types(self) -> Any:
        records = {name: numba.from_dtype(dtype) for name, dtype in self._records.items()}
        return eval(self._signature, vars(numba.types) | records)  # as numba reads a signature


KERNELS: list[Kernel] = []


def kernel(signature: str, **records: np.dtype[Any]) -> Callable[[Function], Function]:
    """`records` are the record types that `signature` names."""

    def decorate(function: Function) -> Function:
        KERNELS.append(Kernel(function, signature, **records))
        return cast(Function, KERNELS[-1])

    return decorate


def subroutine(function: Function) -> Function:
    """Mark a function that kernels call. Keep it in their folder, so that an edit renews their cache."""
    return cast(Function, register_jitable(error_model="numpy")(function))


@functools.cache
def _digest(folder: Path) -> str:
    return f"{zlib.crc32(b''.join(path.read_bytes() for path in sorted(folder.glob('*.py')))):08x}"
