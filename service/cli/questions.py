"""`cedent solve`, `fit`, `sweep` and `example`."""

import json
import sys
from argparse import Namespace
from collections.abc import Callable
from contextlib import closing
from functools import wraps
from pathlib import Path
from typing import Any

from schemas.batch import SweepRequest
from schemas.claims.fit import FitOptions
from service.cli import readable
from service.cli.backends import Local, Remote, Reply, backend
from service.cli.failure import CommandError
from service.http.parsing import parse_json
from service.http.problems import Refusal
from service.http.validation import operation_at, validate
from service.running.sweeps import expand
from service.tables import item_json, records_csv, result_csv, sweep_record
from solvers.operations import BY_NAME, Operation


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
    if arguments.claims:
        fitted = json.loads(_accepted(answerer.fit(_read(arguments.claims), _fit_options(arguments))))
        _insert_claims(operation, payload, fitted, arguments.severity or "empirical")
    elif _fit_options(arguments) or arguments.severity:
        raise CommandError("The options for reading a claims file need --claims FILE.")
    body = _accepted(answerer.solve(operation.route, payload))
    if arguments.json:
        _write(body + b"\n")
    elif arguments.csv:
        _write(result_csv(body))
        _tell(readable.warnings(json.loads(body)))
    else:
        _show([operation.question, "", *readable.result(json.loads(body))])


@_command
def fit(arguments: Namespace, answerer: Local | Remote) -> None:
    body = _accepted(answerer.fit(_read(arguments.file), _fit_options(arguments)))
    if arguments.json:
        _write(body + b"\n")
    else:
        _show(readable.fits(json.loads(body)))


@_command
def sweep(arguments: Namespace, answerer: Local | Remote) -> None:
    request = validate(SweepRequest, parse_json(_read(arguments.file)))
    route = operation_at(request.route).route
    replies = ((parameters, answerer.solve(route, payload)) for parameters, payload in expand(request))
    if arguments.json:
        items = (item_json(i, reply.status, reply.body, varied) for i, (varied, reply) in enumerate(replies))
        _write(b'{"items":[%b]}\n' % b",".join(items))
    else:
        _write(records_csv([sweep_record(varied, reply.status, reply.body) for varied, reply in replies]))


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


def _fit_options(arguments: Namespace) -> dict[str, str]:
    given = {name: getattr(arguments, name) for name in FitOptions.model_fields}
    return {name: value for name, value in given.items() if value is not None}


def _insert_claims(operation: Operation, payload: Any, fitted: dict[str, Any], family: str) -> None:
    """Put the file's severity in the request, and its claim rate unless the request has one of its own."""
    problem = (
        payload.get("problem") if operation.group == "simulations" and isinstance(payload, dict) else payload
    )
    field = "catastrophes" if operation.route.endswith("dividends") else "claims"
    if not isinstance(problem, dict) or not isinstance(claims := problem.get(field) or {}, dict):
        raise CommandError(f"The request, and its `{field}` if it has any, must be JSON objects.")
    severities = {"empirical": fitted["empirical"]}
    for each in fitted["fits"]:
        severities.setdefault("best", each["severity"])
        severities.setdefault(each["severity"]["family"], each["severity"])
    if family not in severities:
        raise CommandError(f"--severity must be one of {', '.join(severities)}.")
    # A request that has its own severity describes another book, whose rate must go with it.
    own_rate = None if "severity" in claims and fitted["rate"] else claims.get("rate")
    rate = fitted["rate"] if own_rate is None else own_rate
    if rate is None:
        raise CommandError(f"The claims file has no dates. Give --years, or `{field}.rate` in the request.")
    problem[field] = claims | {"rate": rate, "severity": severities[family]}
    source = "the file" if own_rate is None else "the request"
    name = severities[family]["family"]
    used = f"Using {name} claim sizes, at {readable.figure(rate)} claims a year (from {source})."
    _tell([*readable.reading(fitted["data"]), used, *readable.warnings(fitted), ""])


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
