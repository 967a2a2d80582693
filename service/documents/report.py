"""A study as one job: every question is checked, then answered through the cache, then written out."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from schemas.study import Question, Study
from schemas.uncertainty import UncertaintyRequest
from service.documents.answered import Answered, Body
from service.documents.jobs import XLSX, study_workbook
from service.documents.page import page, page_version
from service.documents.report_sections import Section, is_over_surplus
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

    question: Question
    whole: Job | Composite
    at_surplus: Job | Composite | None


def report_job(payload: Any, media_type: str) -> Composite:
    """`media_type` is `HTML` or `XLSX`."""
    study = validate(Study, payload)
    posed = [_pose(index, question) for index, question in enumerate(study.questions)]
    labels = study.model_dump(exclude={"questions": {"__all__": {"request"}}})
    identity = json.dumps([page_version(), labels, [each.whole.key for each in posed]])
    write = _write_workbook if media_type == XLSX else _write_page
    return Composite(parameter_hash(media_type, identity.encode()), partial(write, study, posed), study)


def _pose(index: int, question: Question) -> _Posed:
    route, request = question.route, question.request
    with _pointing_into(f"/questions/{index}"):
        operation_at(route)
    with _pointing_into(f"/questions/{index}/request"):
        whole = _job(route, request)
    if question.surplus is None:
        return _Posed(question, whole, None)
    if not is_over_surplus(BY_ROUTE[request["route"] if route == UNCERTAINTY else route]):
        message = "This question's answer does not run over surplus. Leave `surplus` out."
        raise Refusal.invalid(f"/questions/{index}/surplus", message)
    grid = {"grid": {"at": [question.surplus]}}
    change = {"request": request["request"] | grid} if route == UNCERTAINTY else grid
    with _pointing_at(f"/questions/{index}/surplus"):
        return _Posed(question, whole, _job(route, request | change))


def _job(route: str, request: Body) -> Job | Composite:
    return uncertainty_job(request) if route == UNCERTAINTY else solver_job(BY_ROUTE[route], request)


def _write_page(study: Study, posed: Sequence[_Posed], ask: Ask) -> bytes:
    sections = []
    for index, (whole, at_surplus) in enumerate(_answers(posed, ask)):
        with _pointing_at(f"/questions/{index}/request/draws"):
            sections.append(Section(whole, at_surplus, _each_draw(posed[index].whole, whole, ask)))
    return page(study, sections)


def _write_workbook(study: Study, posed: Sequence[_Posed], ask: Ask) -> bytes:
    """Answers at a surplus come last, so that every question keeps its number."""
    wholes, at_surpluses = zip(*_answers(posed, ask), strict=True)
    answers = [*wholes, *filter(None, at_surpluses)]
    return _run(study_workbook(answers, study.name, study.money_unit), ask)


def _answers(posed: Sequence[_Posed], ask: Ask) -> Iterator[tuple[Answered, Answered | None]]:
    room = MAX_ANSWER_BYTES

    def answer(title: str, route: str, job: Job | Composite) -> Answered:
        nonlocal room
        body = _run(job, ask)
        if (room := room - len(body)) < 0:
            message = (
                f"With this answer the report passes its limit of {MAX_ANSWER_BYTES:,} bytes of answers. "
                "Ask for shorter grids, or split the study."
            )
            raise Refusal.invalid("", message)
        assert job.inputs
        return Answered(title, route, job.inputs.model_dump(), json.loads(body), job.key)

    for index, each in enumerate(posed):
        title, route = each.question.title, each.question.route
        with _pointing_into(f"/questions/{index}/request"):
            whole = answer(title, route, each.whole)
        with _pointing_at(f"/questions/{index}/surplus"):
            at_surplus = (
                answer(f"{title}, at its surplus", route, each.at_surplus) if each.at_surplus else None
            )
        yield whole, at_surplus


def _each_draw(job: Job | Composite, answer: Answered, ask: Ask) -> list[Body | None] | None:
    """Each draw's answer without its curves, or None where it is refused."""
    if not isinstance(job.inputs, UncertaintyRequest) or job.inputs.route not in _SUMMED_ROUTES:
        return None
    operation = BY_ROUTE[job.inputs.route]
    question, own = parse_question(operation, job.inputs.request)
    if "surplus_grid" in vars(question):
        opening = min(answer.result["estimate"]["grid"]["time"])
        question = question.model_copy(update={"grid": grid_at([opening]), "surplus_grid": grid_at([0.0])})
    claims = (capped(draw, draw.severity.limit or own.severity.limit) for draw in job.inputs.draws)
    replies = ask(request_job(operation, question.model_copy(update={"claims": each})) for each in claims)
    refused = {draw["index"] for draw in answer.result["refused"]}
    return [None if index in refused else json.loads(_accepted(reply)) for index, reply in enumerate(replies)]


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
