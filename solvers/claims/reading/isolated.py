"""Running a format's reader in a process of its own, within limits on memory and time."""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, wait

from solvers.claims.reading import dump
from solvers.deadline import check_deadline
from solvers.errors import IllPosedError, TooLargeError


def dumped(content: bytes, arguments: dict[str, int | str], too_large: str, damaged: str) -> bytes:
    """What `dump` writes. The last two are the messages for its failures."""
    # -P keeps this package's modules from shadowing the standard library's.
    command = [sys.executable, "-P", dump.__file__, json.dumps(arguments)]
    pipe = subprocess.PIPE
    with (
        subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe) as process,
        ThreadPoolExecutor(1) as pool,
    ):
        exchange = pool.submit(process.communicate, content)
        try:
            while not wait([exchange], timeout=0.2).done:
                check_deadline()
        finally:
            process.kill()
    output, complaint = exchange.result()
    if process.returncode == dump.TOO_LARGE or b"memory allocation" in complaint:
        raise TooLargeError("", too_large)
    if process.returncode:
        raise IllPosedError("", damaged)
    return output
