"""Values that are valid, but are probably a percentage or the complement of what was meant."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from schemas.base import Schema
from schemas.diagnostics import Notice

CODE = "check_units"
_MOST_NOTICES = 10
# These hold no rate, loading or level, and can hold a great many numbers.
_SKIPPED = frozenset({"claims", "severity", "attritional", "losses", "draws", "grid", "surplus_grid"})


@dataclass(frozen=True)
class _Slip:
    suspects: Callable[[float], bool]
    advice: Callable[[float], str]


def _as_percentage(value: float) -> str:
    return f"which means {100 * value:,.6g}%. If {value:g}% is meant, give {value / 100:g}."


def _as_complement(meaning: str) -> Callable[[float], str]:
    return lambda value: f"but it is {meaning}. Perhaps {1 - value:.10g} is meant."


_RETURN = _Slip(lambda value: abs(value) >= 1, _as_percentage)
_LOADING = _Slip(lambda value: abs(value) >= 5, _as_percentage)
_LEVEL = _Slip(lambda value: value < 0.05, _as_complement("the chance of staying within the figure"))
_SLIPS = {
    **dict.fromkeys(("asset_return", "expected_returns", "risk_free_rate", "discount_rate"), _RETURN),
    **dict.fromkeys(("loading", "premium_loading", "reinsurance_loading", "price"), _LOADING),
    **dict.fromkeys(("reinsurance_loading_min", "reinsurance_loading_max"), _LOADING),
    **dict.fromkeys(("level", "levels"), _LEVEL),
    "target_ruin_probability": _Slip(
        lambda value: value > 0.5, _as_complement("the chance of ruin, not of survival")
    ),
}


def unit_slips(request: Schema) -> list[Notice]:
    """A warning for each suspect field, wherever it lies in the request."""
    return [Notice(code=CODE, message=message) for message in _messages(request, "")][:_MOST_NOTICES]


def _messages(part: Schema, prefix: str) -> Iterator[str]:
    for name, value in vars(part).items():
        # Under the variance principle a loading is per unit of money, and may be of any size.
        if name in _SKIPPED or (name == "loading" and getattr(part, "principle", None) == "variance"):
            continue
        entries = enumerate(value) if isinstance(value, list) else [(None, value)]
        for index, entry in entries:
            path = prefix + name + ("" if index is None else f".{index}")
            if isinstance(entry, Schema):
                yield from _messages(entry, f"{path}.")
            elif name not in _SLIPS:
                break
            elif isinstance(entry, float) and _SLIPS[name].suspects(entry):
                yield f"`{path}` is {entry:g}, {_SLIPS[name].advice(entry)}"
                break
