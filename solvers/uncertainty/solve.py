"""Answer the request as given, then once for each draw, and rank every number among the draws."""

from contextlib import suppress

from schemas.base import Schema
from schemas.claims import Claims
from schemas.diagnostics import Diagnostics
from schemas.pricing.layer import LayerRequest
from schemas.risk.aggregate import AggregateRequest
from schemas.risk.ruin import RuinRequest
from schemas.uncertainty import Figures, Predictive, PredictiveRuin, UncertaintyRequest, UncertaintyResult
from solvers.errors import AccuracyError, IllPosedError
from solvers.guard import solver
from solvers.operations import Operation
from solvers.uncertainty import notices
from solvers.uncertainty.answering import AnswerAll, Draws, answer_in_turn
from solvers.uncertainty.bands import Table, end_rank
from solvers.uncertainty.predictive import DrawLostError, predict_aggregate, predict_layer, predict_ruin
from solvers.uncertainty.premium import earning, net_premium
from solvers.uncertainty.question import capped, on_same_points, operation_for, parse_question


def solve_uncertainty(request: UncertaintyRequest) -> UncertaintyResult:
    """Any question about `claims`, with an interval for every figure from many equally likely draws."""
    return solve_uncertainty_with(request, answer_in_turn)


@solver
def solve_uncertainty_with(request: UncertaintyRequest, answer_all: AnswerAll) -> UncertaintyResult:
    """`answer_all` is called for the estimate, for the draws, and again to find a predictive quantile."""
    operation = operation_for(request.route)
    question, own_claims = parse_question(operation, request.request)
    estimate = _estimate(operation, question, answer_all)
    draws = Draws(operation, answer_all, len(request.draws))
    table, warnings = Table(estimate, draws.count), notices.DrawWarnings()

    limited = [capped(draw, draw.severity.limit or own_claims.severity.limit) for draw in request.draws]
    _pose(on_same_points(question, estimate), limited, draws)
    for index, answer in draws.ask(draws.requests):
        table.record(index, answer)
        warnings.record(index, answer)
    predictive = _predict(question, draws, table, warnings)

    refused = sorted(draws.refused, key=lambda draw: draw.index)
    rank = end_rank(draws.count, len(refused), request.level)
    lower, median, upper = table.interval(list(draws.requests), rank)
    cautions = list(notices.sample_notices(draws.count, refused, request.level))
    if isinstance(question, RuinRequest) and isinstance(predictive, PredictiveRuin) and predictive.ruin_floor:
        cautions.append(notices.floor_notice(question, predictive.ruin_floor))
    if operation.group == "strategies":
        cautions.append(notices.LOADINGS_HELD)
    return UncertaintyResult(
        estimate=estimate,
        lower=lower,
        median=median,
        upper=upper,
        refused=refused,
        predictive=predictive,
        diagnostics=Diagnostics(
            method=f"each figure ranked among {draws.count:,} draws",
            error_estimate=draws.error,
            warnings=[*cautions, *warnings.notices(estimate, draws.count)],
        ),
    )


def _estimate(operation: Operation, question: Schema, answer_all: AnswerAll) -> Figures:
    (outcome,) = answer_all(operation, [question])
    if isinstance(outcome, dict):
        return outcome
    outcome.pointer = f"/request{outcome.pointer}"
    outcome.args = (outcome.pointer, outcome.message)
    raise outcome


def _pose(question: Schema, claims: list[Claims], draws: Draws) -> None:
    """Give each draw its request."""
    if not isinstance(question, RuinRequest):
        draws.requests = {
            index: question.model_copy(update={"claims": each}) for index, each in enumerate(claims)
        }
        return
    premium = net_premium(question)
    for index, each in enumerate(claims):
        try:
            draws.requests[index] = earning(premium, question, each)
        except (IllPosedError, AccuracyError) as refusal:
            draws.refuse(index, refusal)


def _predict(
    question: Schema, draws: Draws, table: Table, warnings: notices.DrawWarnings
) -> Predictive | None:
    while draws.requests:
        with suppress(DrawLostError):
            match question:
                case LayerRequest():
                    return predict_layer(draws, table)
                case AggregateRequest():
                    return predict_aggregate(question, draws, table)
                case RuinRequest():
                    return predict_ruin(question, draws, table, warnings.messages.get("ruin_certain", {}))
            return None
    reason = notices.commonest_reason(draws.refused)
    raise IllPosedError("/draws", f"The route refused every draw. The commonest reason: {reason}")
