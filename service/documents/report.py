"""A study as one job: every question is checked, then answered through the cache, then written out."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from http import HTTPStatus
from typing import Any, cast

from schemas.study import Question, Study
from schemas.uncertainty import UncertaintyRequest
from service.documents.answered import Answered, Body
from service.documents.jobs import XLSX, study_workbook
from service.documents.page import page, page_version
from service.documents.report_baselines import baseline_of
from service.documents.report_sections import STUDY_CAUTION, Section, is_over_surplus
from service.http.problems import Refusal
from service.http.validation import operation_at, validate
from service.running.batch import Composite
from service.running.jobs import Ask, Job, Reply, parameter_hash, request_job, solver_job
from service.running.uncertainty import ROUTE as UNCERTAINTY
from service.running.uncertainty import uncertainty_job
from solvers.operations import BY_ROUTE
from solvers.uncertainty.question import capped, grid_at, parse_question

HTML = "text/html"
MAX_ANSWER_BYTES = 2**25

# Their views show sums, whose intervals can be had only by ranking the draws one by one.
_SUMMED_ROUTES = ("/v1/pricing/tower", "/v1/strategies/portfolio")
_USUAL_MEMBERS = ("type", "title", "status", "code", "detail", "errors")


@dataclass(frozen=True)
class _Posed:
    """A valid question's job, and the job of the same question at its `surplus` alone."""

    place: str
    question: Question
    whole: Job | Composite
    at_surplus: Job | Composite | None


def report_job(payload: Any, media_type: str) -> Composite:
    """`media_type` is `HTML` or `XLSX`."""
    study = validate(Study, payload)
    posed = [_pose(f"/questions/{index}", question) for index, question in enumerate(study.questions)]
    labels = study.model_dump(exclude={"source": True, "terms": True, "questions": {"__all__": {"request"}}})
    identity = json.dumps([page_version(), labels, [each.whole.key for each in posed]])
    write = _write_workbook if media_type == XLSX else _write_page
    return Composite(parameter_hash(media_type, identity.encode()), partial(write, study, posed), study)


def _pose(place: str, question: Question) -> _Posed:
    route, request = question.route, question.request
    with _pointing_into(place):
        operation_at(route)
    with _pointing_into(f"{place}/request"):
        whole = _job(route, request)
    if question.surplus is None:
        return _Posed(place, question, whole, None)
    if not is_over_surplus(BY_ROUTE[request["route"] if route == UNCERTAINTY else route]):
        message = "This question's answer does not run over surplus. Leave `surplus` out."
        raise Refusal.invalid(f"{place}/surplus", message)
    grid = {"grid": {"at": [question.surplus]}}
    change = {"request": request["request"] | grid} if route == UNCERTAINTY else grid
    with _pointing_at(f"{place}/surplus"):
        return _Posed(place, question, whole, _job(route, request | change))


def _job(route: str, request: Body) -> Job | Composite:
    return uncertainty_job(request) if route == UNCERTAINTY else solver_job(BY_ROUTE[route], request)


class _Asker:
    """Answers jobs, until the report holds as much as it may."""

    def __init__(self, ask: Ask) -> None:
        self.ask = ask
        self._room = MAX_ANSWER_BYTES

    def parsed(self, body: bytes) -> Body:
        self._room -= len(body)
        if self._room < 0:
            message = (
                f"With this answer the report passes its limit of {MAX_ANSWER_BYTES:,} bytes of answers. "
                "Ask for shorter grids, or split the study."
            )
            raise Refusal.invalid("", message)
        return cast(Body, json.loads(body))

    def answer(self, title: str, route: str, job: Job | Composite) -> Answered:
        assert job.inputs
        return Answered(title, route, job.inputs.model_dump(), self.parsed(_run(job, self.ask)), job.key)

    def section(self, posed: _Posed) -> Section:
        title, route = posed.question.title, posed.question.route
        with _pointing_into(f"{posed.place}/request"):
            whole = self.answer(title, route, posed.whole)
        doubts = [{"code": STUDY_CAUTION, "message": each} for each in posed.question.cautions]
        whole.result["diagnostics"]["warnings"] += doubts
        if posed.at_surplus is None:
            return Section(whole)
        with _pointing_at(f"{posed.place}/surplus"):
            return Section(whole, self.answer(f"{title}, at its surplus", route, posed.at_surplus))


def _write_page(study: Study, posed: Sequence[_Posed], ask: Ask) -> bytes:
    asker, sections = _Asker(ask), []
    for each in posed:
        section = asker.section(each)
        with _pointing_at(f"{each.place}/request"):
            draws = _each_draw(each.whole, section.whole, asker)
            sections.append(replace(section, draws=draws, baseline=_baseline(section, asker)))
    return page(study, sections)


def _write_workbook(study: Study, posed: Sequence[_Posed], ask: Ask) -> bytes:
    """Answers at a surplus come last, so that every question keeps its number."""
    sections = list(map(_Asker(ask).section, posed))
    answers = [each.whole for each in sections] + [each.at_surplus for each in sections if each.at_surplus]
    writing = study_workbook(answers, study.name, study.money_unit)
    # These are in the answers, but not in their keys.
    cautions = json.dumps([each.cautions for each in study.questions])
    return _run(replace(writing, key=parameter_hash(writing.key, cautions.encode())), ask)


def _baseline(section: Section, asker: _Asker) -> Answered | None:
    """An answer stands without its baseline, so one that is refused or inaccurate is left out."""
    if not (call := baseline_of(section.for_views())):
        return None
    try:
        baseline = asker.answer(section.whole.title, call[0], _job(*call))
    except Refusal as refusal:
        if refusal.status != HTTPStatus.UNPROCESSABLE_ENTITY:
            raise
        return None
    return None if any(each["code"] == "accuracy_not_reached" for each in baseline.warnings) else baseline


def _each_draw(job: Job | Composite, answer: Answered, asker: _Asker) -> list[Body | None] | None:
    """Each draw's answer without its curves, or None where it is refused."""
    if not isinstance(job.inputs, UncertaintyRequest) or job.inputs.route not in _SUMMED_ROUTES:
        return None
    operation = BY_ROUTE[job.inputs.route]
    question, own = parse_question(operation, job.inputs.request)
    if "surplus_grid" in vars(question):
        opening = min(answer.result["estimate"]["grid"]["time"])
        question = question.model_copy(update={"grid": grid_at([opening]), "surplus_grid": grid_at([0.0])})
    claims = (capped(draw, draw.severity.limit or own.severity.limit) for draw in job.inputs.draws)
    replies = asker.ask(
        request_job(operation, question.model_copy(update={"claims": each})) for each in claims
    )
    refused = {draw["index"] for draw in answer.result["refused"]}
    return [
        None if index in refused else asker.parsed(_accepted(reply)) for index, reply in enumerate(replies)
    ]


def _run(job: Job | Composite, ask: Ask) -> bytes:
    return job.work(ask) if isinstance(job, Composite) else _accepted(ask([job])[0])


def _accepted(reply: Reply) -> bytes:
    if reply.status == 200:
        return reply.body
    problem = json.loads(reply.body)
    if problem["code"] == "busy":
        raise Refusal.busy()
    faults = [(fault["pointer"], fault["message"]) for fault in problem["errors"]]
    details = {name: value for name, value in problem.items() if name not in _USUAL_MEMBERS}
    raise Refusal(reply.status, problem["code"], faults, details)


@contextmanager
def _pointing_into(place: str) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        refusal.faults = [(place + pointer, message) for pointer, message in refusal.faults]
        raise


@contextmanager
def _pointing_at(field: str) -> Iterator[None]:
    """For a request that the report made from `field`, whose own pointers lead nowhere in the study."""
    try:
        yield
    except Refusal as refusal:
        refusal.faults = [(field, message) for _, message in refusal.faults]
        raise
