"""The files that commands write."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from service.cli.failure import CommandError


def check_output(arguments: Namespace) -> Path | None:
    """The file to write, if there is one. Results are never overwritten."""
    if not arguments.output:
        if arguments.resume:
            raise CommandError("--resume needs --output, the file to go on with.")
        return None
    path = Path(arguments.output)
    with naming_the_file():
        if path.is_file() and path.stat().st_size and not arguments.resume:
            raise CommandError(f"{arguments.output!r} already holds results. Add --resume, or remove it.")
    return path


def save(name: str, content: bytes) -> None:
    with naming_the_file():
        Path(name).write_bytes(content)


@contextmanager
def naming_the_file() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise CommandError(f"Cannot open {error.filename!r}: {error.strerror}.") from None
