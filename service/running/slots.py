"""A bounded wait for one of a few places to run."""

import asyncio
import math
from collections.abc import Callable
from functools import partial

from anyio import CapacityLimiter

from service.http.problems import Refusal


async def take_slot(slots: CapacityLimiter, wait_seconds: float) -> Callable[[], None]:
    """First come, first served, or a 503. Returns what gives the slot back."""
    holder = object()
    try:
        async with asyncio.timeout(finite(wait_seconds)):
            await slots.acquire_on_behalf_of(holder)
    except TimeoutError:
        raise Refusal.busy() from None
    return partial(slots.release_on_behalf_of, holder)


def finite(seconds: float) -> float | None:
    """asyncio spells "no limit" as None."""
    return seconds if math.isfinite(seconds) else None
