"""Compile the kernels and load what solvers import lazily. Run as a module, it fills numba's cache."""

import asyncio
import os
import sys
from contextlib import suppress
from pathlib import Path

from service.running.jobs import Weight, solver_job
from service.running.machine import pool_size
from service.running.pool import Pool
from solvers.numerics.compiled import KERNELS
from solvers.operations import FILE_OPERATIONS, OPERATIONS

# Three folders take most of the time, so more helpers would only cost memory.
_MOST_HELPERS = 4


def warm_up() -> None:
    _load_solvers()
    if sys.platform != "win32" and _unfilled():
        asyncio.run(_compile_apart())
    warm_this_process()


def warm_this_process() -> None:
    _load_solvers()
    for kernel in KERNELS:
        kernel.compile()
    for operation in OPERATIONS:
        job = solver_job(operation, operation.examples[0])
        if job.weight is Weight.LIGHT:
            job.run()


async def _compile_apart() -> None:
    """Other processes compile on every core, and leave this one free to answer. If they fail, it does."""
    helpers = min(pool_size(), _MOST_HELPERS)
    pool = Pool(helpers, on_death=lambda: None)
    await pool.start(helpers, _fill_caches)
    await pool.close()


def _load_solvers() -> None:
    """A kernel is registered when its module is imported."""
    _ = [each.solve for each in OPERATIONS], [each.solve for each in FILE_OPERATIONS]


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
