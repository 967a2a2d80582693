"""Compile the kernels and load what solvers import lazily. Run as a module, it fills numba's cache."""

import os
import sys
from concurrent.futures import BrokenExecutor, wait
from contextlib import suppress
from pathlib import Path

from service.running.jobs import solver_job
from service.running.processes import cores, process_pool
from solvers.numerics.compiled import KERNELS
from solvers.operations import OPERATIONS

# Three folders take most of the time, so more helpers would only cost memory.
_MOST_HELPERS = 4


def warm_up() -> None:
    _load_solvers()
    if sys.platform != "win32" and _unfilled():
        # Other processes compile on every core, and leave this one free to answer. If they fail, it does.
        helpers = min(cores(), _MOST_HELPERS)
        with suppress(OSError, BrokenExecutor), process_pool(helpers) as pool:
            wait([pool.submit(_fill_caches) for _ in range(helpers)])
    for kernel in KERNELS:
        kernel.compile()
    for operation in OPERATIONS:
        if operation.group != "simulations":
            solver_job(operation, operation.examples[0]).run()


def _load_solvers() -> None:
    """A kernel is registered when its module is imported."""
    for operation in OPERATIONS:
        _ = operation.solve


def _unfilled() -> list[Path]:
    return list(dict.fromkeys(filter(None, (kernel.cache_to_fill() for kernel in KERNELS))))


def _fill_caches() -> None:
    """Take each folder that no other helper, of any worker, has locked; then wait for the rest."""
    import fcntl

    _load_solvers()
    for mode in (fcntl.LOCK_EX | fcntl.LOCK_NB, fcntl.LOCK_EX):
        for folder in _unfilled():
            lock = os.open(folder, os.O_RDONLY)
            try:
                with suppress(BlockingIOError):
                    fcntl.flock(lock, mode)
                    for kernel in KERNELS:
                        if kernel.cache_to_fill() == folder:
                            kernel.compile()
            finally:
                os.close(lock)


if __name__ == "__main__":
    warm_up()
