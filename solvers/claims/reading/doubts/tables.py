"""Tables that do not list claims at all: event tables, triangles, bands of size and groups of claims."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import pairwise, permutations

import numpy as np

from solvers.claims.reading import headers
from solvers.claims.reading.amounts import rough_values
from solvers.claims.reading.doubts.evidence import Doubt, Evidence
from solvers.claims.reading.layout import TYPED, Column, Kind
from solvers.claims.reading.roles import Role, counts_claims
from solvers.claims.reading.table import listed
from solvers.numerics.arrays import Array

_MOST_COMPARED = 12
_ANY_RATE = re.compile(r"(?:\w+ )?(?:\w*rate|taux|ta[sx]a|tasso|weight)(?: pct)?")
_DEVELOPMENT = re.compile(f"{headers.VALUATION.pattern}|\\blag\\b")
_BOUND = re.compile(r"\d(?:[\d.,' ]*\d)?")


def table_doubt(evidence: Evidence) -> Doubt | None:
    doubts = [doubt for test in (_events, _triangle, _bands, _groups) if (doubt := test(evidence))]
    return max(doubts, key=lambda doubt: doubt.is_strong, default=None)


def _events(evidence: Evidence) -> Doubt | None:
    events, rates, outputs = (evidence.having(role) for role in (Role.EVENT, Role.RATE, Role.MODEL))
    outputs += [loss for loss in [evidence.uses.loss] if loss and headers.MODEL_OUTPUT.search(loss.words)]
    simulated = list(filter(_counts_simulations, evidence.columns))
    rates = [rate for rate in rates if rate.words != "weight" or events]
    returns = [
        each for each in evidence.columns if headers.RETURN_PERIOD.search(each.words) and each.values.size
    ]
    is_listing = evidence.has_days or bool(evidence.having(Role.CLAIM_ID))
    is_yearly = any(
        headers.ANNUAL.search(rate.words)
        or headers.EVENT.search(rate.words)
        or not _ANY_RATE.fullmatch(rate.words)
        for rate in rates
    )
    is_strong = len(outputs) > 1 or bool(events and outputs and not is_listing)
    is_strong |= not is_listing and bool(is_yearly or returns or (events and (rates or simulated)))
    is_simulation = any(not headers.DATE.search(column.words) for column in simulated)
    is_weak = bool(rates and (events or is_yearly or not evidence.uses.dates)) or (
        is_simulation and not is_listing
    )
    if events and not rates and not evidence.uses.dates and not is_listing:
        rates = list(filter(_is_like_rates, evidence.columns))
        is_weak |= bool(rates)
    if not is_strong and not is_weak:
        return None
    telling = dict.fromkeys(column.name for column in [*rates, *outputs, *returns, *simulated, *events])
    message = (
        f"By {listed(list(telling)[:4])}, this looks like a model's output, in which each row has a chance "
        "of its own, and not a record of claims that happened. Send an event loss table to "
        "/v1/claims/events (`cedent events`)."
    )
    return Doubt("event_table", message, is_strong)


def _is_like_rates(column: Column) -> bool:
    values = column.values
    return column.kind is Kind.NUMBER and bool(
        values.min() > 0 and values.max() <= 1 and np.median(values) < 0.1
    )


def _counts_simulations(column: Column) -> bool:
    """Periods or years that are counted from 1."""
    if not column.is_whole or not 0 <= column.values.min() < 1000:
        return False
    if headers.YEAR.fullmatch(column.words):
        return bool(column.values.max() >= 100)
    if column.words == "period" and column.values.max() <= 12:
        return False
    return bool(headers.SIMULATED.search(column.words)) and not headers.besides(
        column.words, headers.SIMULATED, headers.ID, headers.YEAR
    )


def _triangle(evidence: Evidence) -> Doubt | None:
    if evidence.uses.ids or evidence.having(Role.CLAIM_ID) or _has_dated_ids(evidence):
        return None
    if periods := _long_triangle(evidence):
        seen = f"its rows are the cells of {periods[0].quoted} by {periods[1].quoted}"
    elif steps := _wide_triangle(evidence):
        seen = f"its figures develop from column {steps[0].quoted} to column {steps[-1].quoted}"
    else:
        return None
    message = (
        f"This looks like a development triangle: {seen}. Each is the total of many claims, which says "
        "nothing of the size of one. Send the listing from which it was made."
    )
    return Doubt("triangle", message, is_strong=True)


def _has_dated_ids(evidence: Evidence) -> bool:
    """Whether ids repeat, each with one date, and several to a date: then the rows value single claims."""
    dates = evidence.uses.dates
    return dates is not None and any(
        len(set(dates.sample))
        < len(set(zip(ids.sample, dates.sample, strict=True)))
        == len(set(ids.sample))
        < len(ids.sample)
        for ids in evidence.having(Role.ROW_ID)
    )


def _long_triangle(evidence: Evidence) -> tuple[Column, Column] | None:
    periods = [
        column
        for column in evidence.columns
        if 3 <= len(set(column.cells)) <= 0.6 * len(column.cells)
        and (column.is_whole or column.kind is Kind.DATE or _DEVELOPMENT.search(column.words))
        and column is not evidence.uses.loss
    ]
    periods.sort(key=lambda column: bool(_DEVELOPMENT.search(column.words)))
    for origin, development in permutations(periods[:_MOST_COMPARED], 2):
        is_origin = evidence.roles.get(origin) is Role.TIME or headers.ORIGIN.search(origin.words)
        pairs = Counter(pair for pair in zip(origin.sample, development.sample, strict=True) if all(pair))
        # A triangle has each cell once, or once for each segment, of which the sample may cut one short.
        if not pairs or max(pairs.values()) - min(pairs.values()) > 1:
            continue
        reached = defaultdict(set)
        for start, age in pairs:
            reached[start].add(age)
        ages = len(set(development.cells))
        is_named = bool(_DEVELOPMENT.search(development.words))
        is_dense = len(pairs) >= max(15, 0.45 * len(reached) * ages) and min(len(reached), ages) >= 4
        is_even = len(set(pairs.values())) == 1 or len(pairs) == len(reached) * ages >= 36
        # The less the headers say, the more steps it takes to rule out chance.
        needed = 4 - bool(is_origin) - (is_named and is_even)
        if _steps(map(frozenset, reached.values())) >= needed or (
            is_origin and is_named and is_dense and is_even
        ):
            return origin, development
    return None


def _steps(rows: Iterable[frozenset[object]]) -> int:
    """The steps of the staircase that the rows make, each within the last and evenly shorter; else 0."""
    tally = Counter(filter(None, rows))
    shapes = sorted(tally, key=len, reverse=True)
    # The sample may end inside the last row.
    drops = {len(longer) - len(shorter) for longer, shorter in pairwise(shapes[:-1])}
    repeats = [tally[shape] for shape in shapes[1:]]
    if len(drops) != 1 or not all(shorter < longer for longer, shorter in pairwise(shapes)):
        return 0
    is_even = max(repeats) - min(repeats) <= (max(repeats) > 2) and tally[shapes[0]] <= 3 * sum(repeats)
    return len(repeats) if is_even else 0


def _wide_triangle(evidence: Evidence) -> list[Column]:
    columns = [column for column in evidence.columns if column.values.size]
    if len(columns) < 4:
        return []
    filled = np.array([np.nan_to_num(column.sample_values) != 0 for column in columns])
    rows = [frozenset(np.flatnonzero(row).tolist()) for row in filled.T if row.any()]
    # A header of figures, or a row of totals, has no number where the others have their year.
    steps = max(_steps(rows), _steps(row for row in rows if 0 in row))
    changes = np.diff(list(map(len, rows)))
    if steps >= 3 and max(np.sum(changes > 0), np.sum(changes < 0)) >= 0.7 * np.count_nonzero(changes):
        return [column for column, fill in zip(columns, filled, strict=True) if fill.sum() < len(rows)]
    # A triangle that has been completed shows only in its header, which may have passed for a row of figures.
    names = [column.header or column.sample[0] for column in columns[1:]]
    ages = [
        re.fullmatch(r"(?:dev|lag|dy|age|aj)\D{0,16}(\d+)|(\d+)(?: ?m\w*)?", name.lower()) for name in names
    ]
    numbers = [int(age[1] or age[2]) for age in ages if age]
    is_progression = (
        len(numbers) >= 4 and numbers[0] <= 12 and set(np.diff(numbers).tolist()) in ({1}, {3}, {12})
    )
    if not is_progression or len(columns[0].sample) < 4:
        return []
    growth = np.diff([column.sample_values[1:] for column in columns[1:]], axis=0)
    return columns[1:] if np.mean(growth >= 0) > 0.8 else []


def _bands(evidence: Evidence) -> Doubt | None:
    numeric = [column for column in evidence.columns if column.kind is Kind.NUMBER][:_MOST_COMPARED]
    bands = [lower for lower, upper in pairwise(numeric) if _adjoin(lower.sample_values, upper.sample_values)]
    bands += [column for column in evidence.columns if column.kind not in TYPED and _adjoin(*_bounds(column))]
    if not bands:
        return None
    counts = evidence.having(Role.COUNT) or [each for each in numeric[-1:] if each.is_whole]
    counted = f", and {counts[0].quoted} counts the claims in it" if counts else ""
    message = (
        f"Each row seems to be a band, by column {bands[0].quoted}{counted}. A fit needs the claims "
        "themselves. With only bands, write them as an `empirical` severity with `weights`."
    )
    return Doubt("rows_are_groups", message, is_strong=True)


def _bounds(column: Column) -> tuple[Array, Array]:
    """The two numbers in each cell such as "1,000 - 5,000", or NaN."""
    found = [_BOUND.findall(cell) if len(cell) < 60 else [] for cell in column.sample]
    lower, upper = (
        [re.sub(r"[.,](?=\d{3})", "", pair[end]) if len(pair) == 2 else "" for pair in found]
        for end in (0, 1)
    )
    return rough_values(lower), rough_values(upper)


def _adjoin(lower: Array, upper: Array) -> bool:
    """Whether most rows end at a round number, at which the next begins."""
    is_round = (upper[:-1] % 10 == 0) | (lower[1:] % 10 == 0)
    meets = (np.abs(lower[1:] - upper[:-1]) <= 1) & (upper[:-1] > lower[:-1] + 1) & is_round
    return bool(meets.sum() >= max(2, 0.5 * meets.size))


def _groups(evidence: Evidence) -> Doubt | None:
    loss = evidence.uses.loss
    if evidence.uses.ids or any(len(set(ids.cells)) > 20 for ids in evidence.having(Role.CLAIM_ID)):
        return None
    for column in evidence.having(Role.COUNT):
        counts = evidence.numbers(column)[evidence.amounts > 0]
        counts = counts[~np.isnan(counts)]
        several = int((counts > 1).sum())
        # A count of 0 beside a loss is the policy's history, and so is a small "total" beside a date.
        is_small = evidence.has_days and counts.max(initial=0) < 10
        is_history = (loss and (counts == 0).sum() > 0.1 * counts.size) or (
            is_small and "total" in column.words
        )
        if not several or is_history:
            continue
        message = (
            f"Column {column.quoted} is above 1 in {several:,} of {counts.size:,} rows, so they seem to "
            f"stand for {counts.sum():,.0f} claims. Taking each row as one makes the claims too few, and "
            "their sizes are totals or averages. Send one claim a row."
        )
        may_be_other = is_small or (evidence.has_days and not headers.MAYBE_LOSS.search(column.words))
        is_strong = not may_be_other and (2 * several >= counts.size or counts.sum() >= 2 * counts.size)
        return Doubt("rows_are_groups", message, is_strong)
    if (
        loss
        and not headers.LOSS.search(loss.words)
        and loss.is_whole
        and counts_claims(loss)
        and np.median(loss.values) < 200
    ):
        message = f"Column {loss.quoted} seems to count claims, and not to hold their amounts."
        return Doubt("rows_are_groups", message, is_strong=False)
    if loss and headers.AVERAGE.search(loss.words) and not evidence.having(Role.COUNT):
        message = f"Column {loss.quoted} seems to hold averages, which vary far less than single claims do."
        return Doubt("rows_are_groups", message, is_strong=False)
    return None
