"""numba for the loops that cannot be vectorised: compiled once, cached, and run without the GIL."""

import functools
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

_compilers: list[Callable[[], object]] = []
_lock = threading.Lock()


def subroutine(function: Function) -> Function:
    """Mark a function that kernels call. numba's cache notices edits only in the kernel's own file."""
    from numba.extending import register_jitable

    return cast(Function, register_jitable(error_model="numpy")(function))


def kernel(signature: str) -> Callable[[Function], Function]:
    """Compile on first use for these argument types alone, so that no later call can compile again."""

    def decorate(function: Function) -> Function:
        @functools.cache
        def compiled() -> Any:
            import numba

            options = {"nogil": True, "error_model": "numpy"}
            with _lock:
                try:
                    return numba.njit(signature, cache=True, **options)(function)
                except (RuntimeError, OSError):  # a read-only install with nowhere to cache
                    return numba.njit(signature, **options)(function)

        @functools.wraps(function)
        def call(*arguments: Any) -> Any:
            return compiled()(*arguments)

        _compilers.append(compiled)
        return cast(Function, call)

    return decorate


def compile_kernels() -> None:
    """Compile, or load from the cache, every kernel that has been imported."""
    for compiled in _compilers:
        compiled()
