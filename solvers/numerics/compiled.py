"""numba for the loops that cannot be vectorised: compiled once, cached, and run without the GIL."""

import functools
import threading
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

_compilers: list[Callable[[], object]] = []
_lock = threading.Lock()


def subroutine(function: Function) -> Function:
    """Mark a function that kernels call. Keep it in their folder, so that an edit renews their cache."""
    from numba.extending import register_jitable

    return cast(Function, register_jitable(error_model="numpy")(function))


def kernel(signature: str) -> Callable[[Function], Function]:
    """Compile on first use for these argument types alone, so that no later call can compile again."""

    def decorate(function: Function) -> Function:
        @functools.cache
        def compiled() -> Any:
            import numba

            options = {"nogil": True, "error_model": "numpy"}
            # numba watches only the kernel's own file, but names its cache after the kernel.
            function.__qualname__ = (
                f"{function.__name__}_{_digest(Path(function.__code__.co_filename).parent)}"
            )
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


@functools.cache
def _digest(folder: Path) -> str:
    return f"{zlib.crc32(b''.join(path.read_bytes() for path in sorted(folder.glob('*.py')))):08x}"
