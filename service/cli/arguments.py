"""Commands and flags. Each command's module is imported only when it runs, so that --help is quick."""

import importlib
import math
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Sequence

from pydantic.fields import FieldInfo

from schemas.claims.events import EventOptions
from schemas.claims.fit import FitOptions
from schemas.version import VERSION


def parse_arguments(argv: Sequence[str] | None) -> Namespace:
    parser = ArgumentParser(
        "cedent", description="Reinsurance, investment and dividend strategies for insurers."
    )
    parser.add_argument("--version", action="version", version=f"cedent {VERSION}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, module: str, summary: str) -> ArgumentParser:
        def run(arguments: Namespace) -> object:
            return getattr(importlib.import_module(f"service.cli.{module}"), name)(arguments)

        subparser = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        subparser.set_defaults(run=run)
        return subparser

    serve = command("serve", "server", "Start the service. Its settings are CEDENT_* environment variables.")
    serve.add_argument("--host", default="127.0.0.1", help="address to listen on (default: %(default)s)")
    serve.add_argument("--port", type=_whole(0, 65535), default=8000, help="default: %(default)s")
    serve.add_argument("--workers", type=_whole(1), default=1, help="processes (default: %(default)s)")

    solve = command("solve", "questions", "Answer one request.")
    solve.add_argument("question", help="such as retention or layer; `cedent example` lists them")
    solve.add_argument("file", help="the request as JSON, or - for standard input")
    _add_formats(solve, csv=True)
    source = solve.add_mutually_exclusive_group()
    source.add_argument("--claims", metavar="FILE", help="take the claims from this file of losses")
    source.add_argument("--events", metavar="FILE", help="take the claims from this event loss table")
    solve.add_argument(
        "--severity",
        metavar="FAMILY",
        help="with --claims: empirical (default), recommended, best, or the family of the fit to use",
    )
    solve.add_argument(
        "--line", metavar="NAME", help="in a book of several lines, the one that the file is for"
    )
    _add_file_options(solve, EventOptions.model_fields | FitOptions.model_fields)

    for name, options, summary in (
        ("fit", FitOptions, "Read a claims file and fit every family to it."),
        ("events", EventOptions, "Read a catastrophe model's event loss table."),
    ):
        reader = command(name, "questions", summary)
        reader.add_argument("file", help="a text file, workbook or Parquet file, or - for standard input")
        _add_formats(reader, csv=False)
        _add_file_options(reader, options.model_fields)

    example = command("example", "questions", "Print a request to start from, or list the questions.")
    example.add_argument("question", nargs="?")

    sweep = command("sweep", "sweeps", "Answer one request over lists of values, as CSV.")
    sweep.add_argument("file", help="{route, request, vary} as JSON, or - for standard input")
    _add_formats(sweep, csv=False)
    _add_bulk_options(sweep)

    batch = command("batch", "batches", "Answer a JSON Lines file of {route, request}, in order.")
    batch.add_argument("file", help="one item a line, or - for standard input")
    _add_bulk_options(batch)
    _add_url(batch)

    report = command("report", "reports", "Answer a study, as a page to print or a workbook.")
    report.add_argument("file", help="the study as JSON, or - for standard input")
    report.add_argument(
        "-o", "--output", metavar="FILE", required=True, help="a workbook if .xlsx, else HTML"
    )
    _add_url(report)
    return parser.parse_args(argv)


def _whole(least: int, most: float = math.inf) -> Callable[[str], int]:
    def convert(text: str) -> int:
        if not (text.isdecimal() and least <= int(text) <= most):
            upper = f"to {most}" if most < math.inf else "up"
            raise ArgumentTypeError(f"must be a whole number from {least} {upper}")
        return int(text)

    return convert


def _add_url(parser: ArgumentParser) -> None:
    parser.add_argument("--url", help="ask this running service, with the key in CEDENT_API_KEY if it is set")


def _add_formats(parser: ArgumentParser, csv: bool) -> None:
    formats = parser.add_mutually_exclusive_group()
    formats.add_argument("--json", action="store_true", help="print the whole response")
    formats.add_argument("--xlsx", metavar="FILE", help="write a workbook there")
    if csv:
        formats.add_argument("--csv", action="store_true", help="print the grid")
    _add_url(parser)


def _add_bulk_options(parser: ArgumentParser) -> None:
    parser.add_argument("-o", "--output", metavar="FILE", help="default: standard output")
    parser.add_argument("--resume", action="store_true", help="keep what --output already holds and go on")
    parser.add_argument(
        "--jobs", type=_whole(1, 1024), help="items at once (default: all cores; 8 with --url)"
    )


def _add_file_options(parser: ArgumentParser, fields: dict[str, FieldInfo]) -> None:
    group = parser.add_argument_group("reading a file")
    for name, field in fields.items():
        flag, meaning = name.replace("_", "-"), (field.description or "").replace("%", "%%")
        if field.default is False:
            group.add_argument(f"--{flag}", action="store_const", const="true", help=meaning)
        else:
            group.add_argument(f"--{flag}", help=meaning)
        if field.default is True:
            group.add_argument(f"--no-{flag}", dest=name, action="store_const", const="false")
