"""Compile the kernels and load what solvers import lazily. `python -m service.warmup` fills the cache."""

from service.jobs import solver_job
from service.operations import OPERATIONS
from solvers.numerics.compiled import compile_kernels


def warm_up() -> None:
    compile_kernels()
    for operation in OPERATIONS:
        if operation.group != "simulations":
            solver_job(operation, operation.examples[0]).run()


if __name__ == "__main__":
    warm_up()
