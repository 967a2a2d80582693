"""One question of a report, and its answer in the shape that the workbench's views take."""

from dataclasses import dataclass
from typing import get_args

from service.documents.answered import Answered, Body
from solvers.operations import FileOperation, Operation

# The code under which a question's own `cautions` join its answer's warnings.
STUDY_CAUTION = "study_caution"

_USUAL_CHANCE_OF_RUIN = 0.01
# An interval's other warnings repeat the answer's own for some draws, or explain the method.
_WEIGHTY = ("draws_refused", "few_draws", "ruin_floor", STUDY_CAUTION)


def is_over_surplus(operation: Operation | FileOperation) -> bool:
    grid = operation.result.model_fields.get("grid")
    shapes = (grid.annotation, *get_args(grid.annotation)) if grid else ()
    return any("surplus" in getattr(shape, "model_fields", ()) for shape in shapes)


@dataclass(frozen=True)
class Section:
    """`at_surplus` answers the question at the study's surplus. The rest are given if a view needs them."""

    whole: Answered
    at_surplus: Answered | None = None
    draws: list[Body | None] | None = None
    baseline: Answered | None = None

    @property
    def request(self) -> Body:
        """What was really asked: for intervals, the question that they are about."""
        return self.whole.request["request"] if self.whole.has_intervals else self.whole.request

    @property
    def warnings(self) -> list[str]:
        """Those to read beside the answer. The solve at the surplus adds any of a new kind."""
        own, more = _weighty(self.whole), _weighty(self.at_surplus or self.whole)
        codes = {each["code"] for each in own}
        return _messages([*own, *(each for each in more if each["code"] not in codes)])

    @property
    def lesser_warnings(self) -> list[str]:
        """All the others, for the appendix."""
        every = _messages([*self.whole.warnings, *(self.at_surplus or self.whole).warnings])
        return [message for message in every if message not in self.warnings]

    @property
    def lacks_surplus(self) -> bool:
        return not self.at_surplus and is_over_surplus(self.whole.subject)

    def for_views(self) -> Body:
        """static/views/index.js and static/question/interval.js describe the parts."""
        whole = self.whole
        answer = {"route": whole.subject.route, "request": self.request, **(self._part("estimate") or {})}
        answer["baseline"] = self.baseline and self.baseline.result
        if whole.has_intervals:
            answer["interval"] = {name: self._part(name) for name in ("lower", "upper", "predictive")} | {
                "level": whole.request["level"],
                "count": len(whole.request["draws"]),
                "warnings": whole.result["diagnostics"]["warnings"],
                "draws": self.draws and [draw and {"result": draw} for draw in self.draws],
            }
        return answer

    def _part(self, name: str) -> Body | None:
        """The estimate, an end or the predictive answer, with the row of which the sentence speaks."""
        result, source = _result(self.whole, name), _result(self.at_surplus or self.whole, name)
        if result is None:
            return None
        if source is None or not is_over_surplus(self.whole.subject):
            return {"result": result}
        row = 0 if self.at_surplus else _usual_row(_result(self.whole, "estimate") or {})
        return {"result": result, "at": {column: values[row] for column, values in source["grid"].items()}}


def _result(answer: Answered, name: str) -> Body | None:
    return answer.result[name] if answer.has_intervals else answer.result


def _weighty(answer: Answered) -> list[Body]:
    of_draws = answer.result["diagnostics"]["warnings"] if answer.has_intervals else []
    return [each for each in answer.warnings if each not in of_draws or each["code"] in _WEIGHTY]


def _messages(warnings: list[Body]) -> list[str]:
    return list(dict.fromkeys(each["message"] for each in warnings))


def _usual_row(result: Body) -> int:
    """The first point of the grid from the surplus at which there is something to decide."""
    surpluses, chances = result["grid"]["surplus"], result["grid"].get("ruin_probability", [])
    rows = sorted(range(len(surpluses)), key=surpluses.__getitem__)
    sound = (surpluses[row] for row in rows if chances and chances[row] <= _USUAL_CHANCE_OF_RUIN)
    least = (
        result.get("required_capital")
        or (result.get("barrier") or 0) / 2
        or next(sound, 0)
        or surpluses[rows[len(rows) // 2]]
    )
    return next((row for row in rows if surpluses[row] >= least), rows[-1])
