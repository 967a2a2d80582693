"""The request inside an uncertainty request, checked as its own route would check it."""

from schemas.uncertainty import UncertaintyRequest
from service.http.problems import Refusal
from service.http.validation import validate
from solvers.errors import IllPosedError
from solvers.uncertainty import operation_for


def with_valid_question(request: UncertaintyRequest) -> UncertaintyRequest:
    """With the inner request's defaults filled in, so that equal questions have one parameter hash."""
    try:
        question = validate(operation_for(request.route).request, request.request)
    except IllPosedError as error:
        raise Refusal.invalid(error.pointer, error.message) from None
    except Refusal as refusal:
        faults = [(f"/request{pointer}", message) for pointer, message in refusal.faults]
        raise Refusal(refusal.status, refusal.code, faults) from None
    return request.model_copy(update={"request": question.model_dump()})
