"""The `cedent` command."""

import atexit
import gc
import os
import sys
from collections.abc import Sequence

from service.cli.arguments import parse_arguments
from service.cli.failure import CommandError


def main(argv: Sequence[str] | None = None) -> int:
    # BLAS would take every core in every worker. It reads these once, as numpy is imported.
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    if argv is None:
        # Imports make many objects and little garbage: collecting as they run, and at exit, costs a fifth.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    arguments = parse_arguments(argv)
    try:
        status: int = arguments.run(arguments)
        sys.stdout.flush()
    except CommandError as error:
        print(f"cedent: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    return status
