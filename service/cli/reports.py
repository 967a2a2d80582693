"""`cedent report`."""

import json
import sys
from argparse import Namespace
from contextlib import closing
from pathlib import Path

from service.cli import readable
from service.cli.backends import backend
from service.cli.failure import CommandError
from service.cli.outputs import naming_the_file, save


def report(arguments: Namespace) -> int:
    source, output = Path(arguments.file), Path(arguments.output)
    with naming_the_file():
        study = sys.stdin.buffer.read() if arguments.file == "-" else source.read_bytes()
        if arguments.file != "-" and output.exists() and output.samefile(source):
            raise CommandError("--output is the study itself. Name another file, such as report.html.")
    with closing(backend(arguments.url)) as answerer:
        reply = answerer.report(study, as_workbook=output.suffix.lower() == ".xlsx")
    if reply.status != 200:
        raise CommandError(readable.problem(json.loads(reply.body)))
    save(arguments.output, reply.body)
    return 0
