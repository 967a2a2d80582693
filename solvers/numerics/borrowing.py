"""Compiled subroutines for the innermost loops of a march."""

from typing import cast

from numba.extending import register_jitable

from solvers.numerics.compiled import Function


def borrowing(function: Function) -> Function:
    """A `subroutine` that creates no array, and so need not count its references to those it is given.

    numba counts them atomically at every call, which takes as long as a small subroutine's own work.
    """
    return cast(Function, register_jitable(error_model="numpy", fastmath={"contract"}, _nrt=False)(function))
