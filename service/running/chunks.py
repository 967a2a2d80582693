"""A few jobs that travel together to another process, and what comes back."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from service.http.problems import Refusal
from service.logs import RemoteError
from service.running.jobs import Job
from solvers.deadline import Deadline

# Long enough that sending a chunk costs little beside solving it, and short enough to share the cores fairly.
CHUNK_SECONDS = 0.25

Outcome = bytes | Refusal | RemoteError


@dataclass(frozen=True)
class Finished:
    """The outcomes of a chunk's first jobs: at least one, and all unless they took longer than expected."""

    outcomes: list[Outcome]
    seconds: float = 0.0


@dataclass(frozen=True)
class Chunk:
    jobs: Sequence[Job]
    deadline_seconds: float

    @property
    def overdue_seconds(self) -> float:
        """After this the process is taken to be stuck. It allows for one that must first compile."""
        return 2 * self.deadline_seconds * max(job.deadlines for job in self.jobs) + 120

    def run(self, deadline: Callable[[float], Deadline] = Deadline) -> Finished:
        if math.isfinite(self.deadline_seconds):
            _load_kernels()
        started = time.perf_counter()
        outcomes: list[Outcome] = []
        for job in self.jobs:
            try:
                outcomes.append(job.run(deadline(self.deadline_seconds * job.deadlines)))
            except Refusal as refusal:
                outcomes.append(refusal)
            except Exception as error:
                outcomes.append(RemoteError.of(error))
            if time.perf_counter() - started > 2 * CHUNK_SECONDS:
                break
        return Finished(outcomes, time.perf_counter() - started)


def _load_kernels() -> None:
    """Those of the solvers imported so far, so that a new process does not spend a job's deadline on it."""
    from solvers.numerics.compiled import KERNELS

    for kernel in KERNELS:
        kernel.compile()
