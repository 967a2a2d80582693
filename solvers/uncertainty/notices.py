"""What to know before relying on the intervals."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator

from schemas.diagnostics import Notice
from schemas.risk.ruin import RuinRequest
from schemas.uncertainty import Figures, RefusedDraw
from solvers import unit_slips
from solvers.uncertainty.bands import end_rank

LOADINGS_HELD = Notice(
    code="loadings_held",
    message="Each draw keeps the loadings and picks its own strategy, so these intervals say what would be "
    "best if that draw were known. They leave out the risk of having mispriced. For that, put the chosen "
    "treaty to /v1/risk/ruin with the same draws: it holds the premium fixed in money.",
)


class DrawWarnings:
    """The warnings of the draws' own answers, by code and by draw."""

    def __init__(self) -> None:
        self.messages: dict[str, dict[int, str]] = defaultdict(dict)

    def record(self, index: int, answer: Figures) -> None:
        for warning in answer["diagnostics"]["warnings"]:
            self.messages[warning["code"]].setdefault(index, warning["message"])

    def notices(self, estimate: Figures, draws: int) -> Iterator[Notice]:
        # A slip is in the request as it was given, not in a loading that was worked out for a draw.
        for warning in estimate["diagnostics"]["warnings"]:
            if warning["code"] == unit_slips.CODE:
                yield Notice(code=unit_slips.CODE, message=warning["message"])
        for code, messages in self.messages.items():
            if code != unit_slips.CODE:
                first = next(iter(messages.values()))
                yield Notice(code=code, message=f"In {len(messages):,} of the {draws:,} draws: {first}")


def commonest_reason(refused: list[RefusedDraw]) -> str:
    """Reasons that differ only in their figures are the same."""
    kinds = [re.sub(r"\d[\d.,e+-]*", "", draw.message) for draw in refused]
    return refused[kinds.index(Counter(kinds).most_common(1)[0][0])].message


def sample_notices(draws: int, refused: list[RefusedDraw], level: float) -> Iterator[Notice]:
    if refused:
        effect = (
            "Each counts against both ends of every interval"
            if end_rank(draws, len(refused), level) >= 1
            else "That is too many to leave an interval at this level, and the median is only of the rest"
        )
        yield Notice(
            code="draws_refused",
            message=f"{len(refused):,} of the {draws:,} draws were refused. {effect}. The commonest reason: "
            f"{commonest_reason(refused)}",
        )
    if draws < (needed := math.ceil((2 - 2e-9) / (1 - level)) - 1):
        yield Notice(
            code="few_draws",
            message=f"An interval at the level {level:.10g} needs {needed:,} draws. From {draws:,}, it runs "
            f"from the least to the greatest, and holds the truth only {(draws - 1) / (draws + 1):.1%} of "
            "the time.",
        )


def floor_notice(request: RuinRequest, floor: float) -> Notice:
    if request.horizon is None:
        cause = "they were refused, or expect more in claims than the premium"
        advice = "Real premiums are revised as claims come in, so give a `horizon`."
    else:
        cause, advice = "they were refused", "A policy `limit` on the severity usually lets them be answered."
    return Notice(
        code="ruin_floor",
        message=f"No capital saves {100 * floor:.3g}% of the draws: {cause}. The predictive chance of ruin "
        f"never falls below that. {advice}",
    )
