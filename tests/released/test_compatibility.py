"""A program written against any release keeps working."""

import re
from pathlib import Path

import pytest

from tests.released.surface import BOUNDS, surface

RELEASES = sorted(Path(__file__).parent.glob("*.txt"))
BOUND = re.compile(rf"(.* (?:{'|'.join(BOUNDS)})) (\S+)")


def breaks(released, current):
    """What is gone, what is newly required of an old object, and what is more tightly bounded."""
    old, new = set(released), set(current)
    gone = [line for line in old - new if not line.endswith(" is required") and not BOUND.fullmatch(line)]
    objects = {line.removesuffix(": object") for line in old if line.endswith(": object")}
    objects |= {line.partition(".")[0] for line in old if line.startswith("severity(")}
    required = [
        line for line in new - old if line.endswith(" is required") and line.rpartition(".")[0] in objects
    ]
    return sorted([*gone, *required, *tightened(old, new)])


def tightened(old, new):
    fields = {line.rpartition(": ")[0] for line in old}
    before = {found[1]: float(found[2]) for found in map(BOUND.fullmatch, old) if found}
    for found in filter(None, map(BOUND.fullmatch, new - old)):
        field, _, bound = found[1].rpartition(" ")
        sign = 1 if "max" in bound.lower() else -1
        if field in fields and (found[1] not in before or sign * float(found[2]) < sign * before[found[1]]):
            yield found[0]


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_all_that_was_released_is_still_there(release):
    assert breaks(release.read_text().splitlines(), surface()) == []


def test_each_kind_of_break_is_seen():
    old = ["r: object", "r.a: number", "r.a maximum 5", "r.b: string", 'r.b = "x"', "r.b is required"]
    assert RELEASES
    assert breaks(old, [*old[:2], "r.a maximum 9", *old[3:5], "r.c: object", "r.c.d is required"]) == []
    assert breaks(old, [*old[:2], "r.a maximum 4", "r.b: string", "r.c is required"]) == [
        "r.a maximum 4",
        'r.b = "x"',
        "r.c is required",
    ]
