"""`cedent solve`, `fit`, `events` and `example`."""

import json
import sys
from argparse import Namespace
from collections.abc import Callable, Iterable
from contextlib import closing
from functools import wraps
from pathlib import Path
from typing import Any

from schemas.claims.as_if import AsIfTerms
from service.cli import readable, sources
from service.cli.backends import Local, Remote, Reply, backend
from service.cli.failure import CommandError
from service.cli.outputs import save
from service.http.parsing import parse_json
from service.http.problems import Refusal
from service.tables import result_csv
from solvers.operations import BY_NAME, EVENTS, FIT, FileOperation, Operation


class _RefusedError(Exception):
    def __init__(self, body: bytes) -> None:
        self.body = body


def _command(run: Callable[[Namespace, Local | Remote], None]) -> Callable[[Namespace], int]:
    """Give a command its backend, and report a refusal: as JSON under --json, and always in words."""

    @wraps(run)
    def command(arguments: Namespace) -> int:
        try:
            with closing(backend(arguments.url)) as answerer:
                run(arguments, answerer)
        except (Refusal, _RefusedError) as refusal:
            if arguments.json:
                _write(refusal.body + b"\n")
            raise CommandError(readable.problem(json.loads(refusal.body))) from None
        return 0

    return command


@_command
def solve(arguments: Namespace, answerer: Local | Remote) -> None:
    operation = _operation(arguments.question)
    payload = parse_json(_read(arguments.file))
    if arguments.draws and (arguments.csv or not _takes_draws(operation)):
        names = ", ".join(name for name, each in BY_NAME.items() if _takes_draws(each))
        raise CommandError(f"--draws goes with these questions, and not with --csv: {names}.")
    route = operation.route
    if draws := _insert_file(arguments, answerer, operation, payload):
        route, payload = "/v1/uncertainty", {"route": route, "request": payload, "draws": draws}
    if route == "/v1/uncertainty" and not arguments.xlsx:
        body = _with_intervals(answerer, payload)
    else:
        body = _accepted(answerer.solve(route, payload, bool(arguments.xlsx)))
    if arguments.xlsx:
        save(arguments.xlsx, body)
    elif arguments.json:
        _write(body + b"\n")
    elif arguments.csv:
        _write(result_csv(body))
        _tell(readable.warnings(json.loads(body)))
    else:
        _show([operation.question, "", *readable.result(json.loads(body))])


@_command
def fit(arguments: Namespace, answerer: Local | Remote) -> None:
    _describe_file(arguments, answerer, FIT, readable.fits)


@_command
def events(arguments: Namespace, answerer: Local | Remote) -> None:
    _describe_file(arguments, answerer, EVENTS, readable.result)


def example(arguments: Namespace) -> int:
    if arguments.question:
        print(json.dumps(_operation(arguments.question).examples[0], indent=2))
    else:
        _show([f"{name:22}{operation.question}" for name, operation in BY_NAME.items()])
    return 0


def _operation(name: str) -> Operation:
    if name not in BY_NAME:
        raise CommandError(f"There is no question {name!r}. Choose one of {', '.join(BY_NAME)}.")
    return BY_NAME[name]


def _takes_draws(operation: Operation) -> bool:
    return "claims" in operation.request.model_fields


def _given(arguments: Namespace, names: Iterable[str]) -> dict[str, str]:
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}


def _describe_file(
    arguments: Namespace,
    answerer: Local | Remote,
    reader: FileOperation,
    describe: Callable[[Any], list[str]],
) -> None:
    options = _given(arguments, reader.options.model_fields)
    body = _accepted(answerer.read(reader.route, _read(arguments.file), options, bool(arguments.xlsx)))
    if arguments.xlsx:
        save(arguments.xlsx, body)
    elif arguments.json:
        _write(body + b"\n")
    else:
        _show(describe(json.loads(body)))


def _insert_file(arguments: Namespace, answerer: Local | Remote, operation: Operation, payload: Any) -> Any:
    """Put the claims of --claims or --events in the request. Return their draws, if any were asked for."""
    reader, path = (EVENTS, arguments.events) if arguments.events else (FIT, arguments.claims)
    given = _given(arguments, [*FIT.options.model_fields, *EVENTS.options.model_fields, "severity", "line"])
    if not path:
        if given:
            raise CommandError("The options for reading a file need --claims FILE or --events FILE.")
        return None
    options = {name: value for name, value in given.items() if name in reader.options.model_fields}
    if strays := given.keys() - options.keys() - {"line", "severity" if reader is FIT else "line"}:
        raise CommandError(
            f"{_flag(min(strays))} does not go with {'--claims' if reader is FIT else '--events'}."
        )

    def read(**more: str) -> Any:
        return json.loads(_accepted(answerer.read(reader.route, _read(path), options | more)))

    if reader is FIT and "losses" in operation.request.model_fields:
        if strays := given.keys() & {*AsIfTerms.model_fields, "severity", "line"} - {"threshold"}:
            raise CommandError(f"{_flag(min(strays))} is not used here: the request restates the losses.")
        _tell([*sources.insert_losses(payload, read(list_losses="true"), arguments.threshold), ""])
        return None
    place, found = sources.place_for_claims(operation, payload, arguments.line), read()
    if reader is EVENTS:
        _tell([*sources.insert_events(place, found), ""])
    else:
        _tell([*sources.insert_fit(place, found, arguments.severity or "empirical"), ""])
    return found.get("draws")


def _with_intervals(answerer: Local | Remote, payload: Any) -> bytes:
    from tqdm import tqdm  # here, so that a plain answer starts without these

    from service.running.uncertainty import answer_uncertainty

    with tqdm(unit=" solves", disable=None, leave=False) as bar:

        def advance(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        return answerer.many(lambda ask: answer_uncertainty(payload, ask, advance))


def _flag(option: str) -> str:
    return f"--{option.replace('_', '-')}"


def _accepted(reply: Reply) -> bytes:
    if reply.status != 200:
        raise _RefusedError(reply.body)
    return reply.body


def _read(name: str) -> bytes:
    try:
        return sys.stdin.buffer.read() if name == "-" else Path(name).read_bytes()
    except OSError as error:
        raise CommandError(f"Cannot read {name!r}: {error.strerror}.") from None


def _write(content: bytes) -> None:
    sys.stdout.buffer.write(content)


def _show(lines: list[str]) -> None:
    _write("".join(f"{readable.printable(line)}\n" for line in lines).encode(sys.stdout.encoding, "replace"))


def _tell(lines: list[str]) -> None:
    for line in lines:
        print(readable.printable(line), file=sys.stderr)
