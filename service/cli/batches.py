"""`cedent batch`: a JSON Lines file of any length, with only a window of items in memory."""

import codecs
import os
import re
import signal
import sys
import threading
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, closing
from functools import partial
from itertools import islice
from pathlib import Path
from queue import Queue
from typing import BinaryIO

from tqdm import tqdm

from schemas.batch import BatchItem
from service.cli.backends import Local, Remote, Reply
from service.cli.failure import CommandError
from service.http.parsing import parse_json
from service.http.problems import Refusal
from service.http.validation import validate
from service.running.processes import cores, process_pool, stop_helpers
from service.tables import item_json

_ATTEMPTS = 8
_WINDOW_PER_JOB = 8
_RESULT = re.compile(rb'\{"index":(\d+),"status":(\d+),"body":')


def batch(arguments: Namespace) -> int:
    """Exits with 0 only if every item was answered with 200."""
    if arguments.resume and not arguments.output:
        raise CommandError("--resume needs --output, the file to go on with.")
    jobs = arguments.jobs or (8 if arguments.url else cores())
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with ExitStack() as stack:
        try:
            source = _open_input(arguments.file)
            writer = _Writer(stack.enter_context(_open_output(arguments)) if arguments.output else None)
        except OSError as error:
            raise CommandError(f"Cannot open {error.filename!r}: {error.strerror}.") from None
        total = _count(source)
        progress = stack.enter_context(tqdm(total=total, initial=writer.written, unit=" items", disable=None))
        pool: Executor
        if arguments.url:
            answer = partial(_answer, stack.enter_context(closing(Remote(arguments.url, _ATTEMPTS))))
            pool = ThreadPoolExecutor(jobs)
        else:
            answer = partial(_answer, Local())
            pool = process_pool(jobs)
        try:
            _run(_items(source), lambda line: pool.submit(answer, line), jobs, writer, progress.update)
        except BrokenExecutor:
            raise CommandError("A worker process died, perhaps for want of memory. Use --resume.") from None
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            stop_helpers()
    if writer.failed:
        raise CommandError(
            f"{writer.failed:,} of {writer.written:,} items failed; see their status and body."
        )
    return 0


class _Writer:
    """Writes each result as its turn comes, and knows what an earlier run left in the file."""

    def __init__(self, output: BinaryIO | None) -> None:
        self._output = output or sys.stdout.buffer
        self.written = self.failed = 0
        # Results that an interrupted run had finished ahead of their turn.
        self.ahead: dict[int, Reply] = {}
        if output:
            self._recover(output)

    def _recover(self, output: BinaryIO) -> None:
        output.seek(0)
        complete = 0
        for line in output:
            if not line.endswith(b"\n") and line.startswith(b'{"index":'[: len(line)]):
                break  # cut short as the run was killed
            if not (found := _RESULT.match(line)):
                raise CommandError("--output holds something other than a batch's results.")
            index, status = map(int, found.groups())
            if index == self.written and not self.ahead:
                self._count(status)
                complete += len(line)
            else:
                self.ahead[index] = Reply(status, line[found.end() : -2])
        output.truncate(complete)

    def _count(self, status: int) -> None:
        self.written += 1
        self.failed += status != 200

    def write(self, index: int, reply: Reply) -> None:
        self._output.write(item_json(index, reply.status, reply.body) + b"\n")
        self._output.flush()
        self._count(reply.status)


def _run(
    lines: Iterable[bytes],
    submit: Callable[[bytes], Future[Reply]],
    jobs: int,
    writer: _Writer,
    advance: Callable[[], object],
) -> None:
    window: Queue[tuple[int, Future[Reply]] | Exception | None] = Queue(_WINDOW_PER_JOB * jobs)

    def feed(start: int) -> None:
        """In its own thread, so that a slow pipe does not hold back finished results."""
        try:
            for index, line in islice(enumerate(lines), start, None):
                if index in writer.ahead:
                    future: Future[Reply] = Future()
                    future.set_result(writer.ahead[index])
                else:
                    future = submit(line)
                window.put((index, future))
            window.put(None)
        except Exception as error:
            window.put(error)

    threading.Thread(target=feed, args=[writer.written], daemon=True).start()
    try:
        while entry := window.get():
            if isinstance(entry, Exception):
                raise entry
            writer.write(entry[0], entry[1].result())
            advance()
    except (KeyboardInterrupt, CommandError, BrokenExecutor):
        for waiting in list(window.queue):
            if isinstance(waiting, tuple) and waiting[1].done() and not waiting[1].exception():
                writer.write(waiting[0], waiting[1].result())
        raise


def _answer(answerer: Local | Remote, line: bytes) -> Reply:
    try:
        item = validate(BatchItem, parse_json(line))
        return answerer.solve(item.route, item.request)
    except Refusal as refusal:
        return Reply(refusal.status, refusal.body)


def _items(source: BinaryIO) -> Iterator[bytes]:
    return (line for line in source if line.strip())


def _count(source: BinaryIO) -> int | None:
    """The number of items, for the progress bar; unknown for a pipe."""
    if not source.seekable():
        return None
    start, total = source.tell(), sum(1 for _ in _items(source))
    source.seek(start)
    return total


def _open_input(name: str) -> BinaryIO:
    # Not sys.stdin itself, whose lock the feeding thread may hold when the interpreter exits.
    source = os.fdopen(os.dup(0), "rb") if name == "-" else Path(name).open("rb")  # noqa: SIM115
    if source.peek(2)[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
        raise CommandError("The batch file is UTF-16. Save it as UTF-8, as JSON Lines requires.")
    return source


def _open_output(arguments: Namespace) -> BinaryIO:
    path = Path(arguments.output)
    if path.is_file() and path.stat().st_size and not arguments.resume:
        raise CommandError(f"{arguments.output!r} already holds results. Add --resume, or remove it.")
    return path.open("a+b")
