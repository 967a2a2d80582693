"""The cores and memory that this process may use. In a container they are fewer than the machine's."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

CGROUPS = Path("/sys/fs/cgroup")
MEMBERSHIP = Path("/proc/self/cgroup")

# A pool process at rest takes a quarter of this. The rest is for its work, and for the server.
_MEMORY_PER_PROCESS = 2**29


def cores() -> int:
    visible = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    quotas = [_numbers(group / "cpu.max") for group in _groups("")] + [
        _numbers(group / "cpu.cfs_quota_us") + _numbers(group / "cpu.cfs_period_us")
        for group in _groups("cpu")
    ]
    return min([visible, *(math.ceil(quota[0] / quota[1]) for quota in quotas if len(quota) == 2)])


def pool_size(workers: int = 1) -> int:
    """The processes for each of `workers`: its share of the cores, but two if there are two, in memory."""
    wanted = max(cores() // workers, min(cores(), 2))
    return max(1, min([wanted, *(limit // workers // _MEMORY_PER_PROCESS for limit, _ in _memory_limits())]))


def free_memory() -> int | None:
    """Bytes left before the container's limit, or None if it has none."""
    return min((limit - used for limit, used in _memory_limits()), default=None)


def _memory_limits() -> Iterator[tuple[int, int]]:
    """Each limit, and what is used of it. Cached files are not counted, since the kernel gives them up."""
    for controller, name, held in (
        ("", "memory.max", "anon"),
        ("memory", "memory.limit_in_bytes", "total_rss"),
    ):
        for group in _groups(controller):
            with suppress(OSError, KeyError, ValueError):
                (limit,) = _numbers(group / name)
                usage = dict(line.split() for line in (group / "memory.stat").read_text().splitlines())
                if limit < 2**60:
                    yield limit, int(usage[held])


def _groups(controller: str) -> Iterator[Path]:
    """This process's control group and those above it. Version 2 has one, with no controller's name."""
    with suppress(OSError):
        for line in MEMBERSHIP.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if controller in controllers.split(","):
                own = Path(path.lstrip("/"))
                yield from (CGROUPS / controller / group for group in (own, *own.parents))


def _numbers(file: Path) -> list[int]:
    try:
        return [int(word) for word in file.read_text().split() if word.isdecimal()]
    except OSError:
        return []
