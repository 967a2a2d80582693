"""What every process that cedent starts does first."""

import functools
import os
import signal
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path


@functools.cache
def become_helper(parent: int) -> None:
    """End with `parent`, leave signals to it, and be killed before it when memory runs short."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    if sys.platform != "win32":
        threading.Thread(target=_end_with, args=[parent], daemon=True).start()
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("900")


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)
