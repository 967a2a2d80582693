"""A large file is read in a process of its own, which gives its memory back and whose death costs no other.

Run as a module, this is that process. It reads the job on standard input, and prints its outcome.
"""

import asyncio
import logging
import os
import pickle
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from service.http.problems import Refusal
from service.running.chunks import Chunk, Finished
from service.running.machine import free_memory
from service.running.processes import become_helper

logger = logging.getLogger("cedent")

# Left for the server, so that the read fails before the kernel has to kill anything.
_RESERVE = 2**26


async def read_apart(chunk: Chunk) -> Finished:
    command = [sys.executable, "-P", "-m", __name__, str(os.getpid())]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    pipe = subprocess.PIPE
    process = subprocess.Popen(command, env=environment, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)
    try:
        return await asyncio.wait_for(asyncio.to_thread(_exchange, process, chunk), chunk.overdue_seconds)
    except TimeoutError:
        return Finished([Refusal.overdue()])
    finally:
        process.kill()


def _exchange(process: subprocess.Popen[bytes], chunk: Chunk) -> Finished:
    assert process.stdin
    with suppress(OSError):
        pickle.dump(chunk, process.stdin)  # large bytes go straight to the pipe, with no copy
    output, _ = process.communicate()
    if process.returncode:
        logger.warning("a large file's reader ended with status %d", process.returncode)
        return Finished([Refusal.out_of_memory()])
    finished: Finished = pickle.loads(output)
    return finished


def _keep_within_memory() -> None:
    """Make an allocation fail where the container's limit would otherwise kill a process, or all of them."""
    free = free_memory()
    if free is not None and sys.platform == "linux":
        import resource

        held = int(re.findall(r"VmData:\s*(\d+)", Path("/proc/self/status").read_text())[0]) * 1024
        limit = held + max(free - _RESERVE, 0)
        with suppress(ValueError, OSError):  # it is already lower
            resource.setrlimit(resource.RLIMIT_DATA, (limit, limit))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def main() -> None:
    become_helper(int(sys.argv[1]))
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")
    chunk: Chunk = pickle.load(sys.stdin.buffer)
    _keep_within_memory()
    pickle.dump(chunk.run(), sys.stdout.buffer)


if __name__ == "__main__":
    main()
