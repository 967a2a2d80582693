"""Writing a workbook is a job like any other: cached, and done in the pool."""

import json
from collections.abc import Sequence
from functools import partial
from typing import Any

from schemas.base import Schema
from service.documents.answered import Answered
from service.running.jobs import Job, Weight, parameter_hash
from solvers.operations import FileOperation, Operation

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

_WRITING_DEADLINES = 2.0


def answer_workbook(operation: Operation | FileOperation, inputs: Schema, key: str, body: bytes) -> Job:
    """Of one answer, whose parameter hash is `key`."""
    write = partial(_write_answer, operation, inputs, key, body)
    return Job(f"{key}-xlsx", write, inputs, Weight.FILE, _WRITING_DEADLINES)


def study_workbook(answers: Sequence[Answered], name: str, money_unit: str | None) -> Job:
    identity = json.dumps([name, money_unit, [(each.title, each.key) for each in answers]])
    write = partial(_write_study, answers, name, money_unit)
    return Job(parameter_hash(XLSX, identity.encode()), write, None, Weight.FILE, _WRITING_DEADLINES)


def items_workbook(inputs: Schema, records: list[dict[str, Any]]) -> Job:
    """Of a batch or a sweep, with a row for each item."""
    key = parameter_hash(XLSX, json.dumps([inputs.model_dump(), records]).encode())
    return Job(key, partial(_write_items, inputs, records), inputs, Weight.FILE, _WRITING_DEADLINES)


# These import the writer late, so that a command which needs no workbook starts without it.


def _write_answer(operation: Operation | FileOperation, inputs: Schema, key: str, body: bytes) -> bytes:
    return _write_study(
        [Answered(operation.question, operation.route, inputs.model_dump(), json.loads(body), key)]
    )


def _write_study(
    answers: Sequence[Answered], name: str | None = None, money_unit: str | None = None
) -> bytes:
    from service.documents.workbook import workbook

    return workbook(answers, name, money_unit)


def _write_items(inputs: Schema, records: list[dict[str, Any]]) -> bytes:
    from service.documents.workbook import workbook_of_items

    return workbook_of_items(inputs.model_dump(), records)
