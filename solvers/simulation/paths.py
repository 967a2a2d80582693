"""Batches of paths, fed with random draws a block at a time so that memory does not grow with the work."""

import math
from collections.abc import Iterator

import numpy as np

from solvers.deadline import check_deadline
from solvers.numerics.arrays import Records
from solvers.simulation.steps import Steps
from solvers.simulation.walk import LEAST_WEIGHT, PATH, advance

BATCH = 1024
_BLOCK = 32_768
# Each use of a seed has a stream of its own, so that one estimate does not move with another or the plots.
RUIN, VALUE, PLOTS, PILOT = range(4)


def stream(seed: int, use: int) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(use,))))


def batch_sizes(paths: int, most: int = BATCH) -> Iterator[int]:
    return (min(most, paths - first) for first in range(0, paths, most))


class Walker:
    """Moves batches of paths, and counts the events that it has simulated."""

    def __init__(self, steps: Steps, rng: np.random.Generator) -> None:
        self._ticks = 0
        self._steps, self._rng = steps, rng
        self._rises, self._falls, self._claims = np.zeros((3, _BLOCK))
        self._used = _BLOCK

    @property
    def events(self) -> int:
        return round(self._ticks * self._steps.events_per_tick)

    def start(self, surplus: float, paths: int) -> Records:
        """The state of a new batch, with a row for each path."""
        state = np.zeros(paths, PATH)
        state["surplus"], state["weight"] = surplus, 1.0
        state["last_weight"] = LEAST_WEIGHT * self._rng.random(paths)
        return state

    def follow(
        self, state: Records, level: float = math.inf, until: float = math.inf, most_steps: int = 2**62
    ) -> None:
        """Move each path on until it is ruined or thinned, or meets one of these three limits."""
        steps, surplus = self._steps, state["surplus"]
        active = np.flatnonzero((surplus >= 0) & (surplus < level) & (state["time"] < until)).astype(
            np.uint32
        )
        tables = steps.table, steps.scales, (steps.falls, steps.ruin_at_zero, steps.accounts)
        while active.size and most_steps:
            if self._used + active.size > _BLOCK:
                self._draw()
            draws = self._rises[self._used :], self._falls[self._used :], self._claims[self._used :]
            running, used, rounds = advance(*tables, state, active, level, until, most_steps, draws)
            active, most_steps = active[:running], most_steps - rounds
            self._used += used
            self._ticks += used

    def _draw(self) -> None:
        check_deadline()
        steps, rng = self._steps, self._rng
        self._used = 0
        rng.standard_exponential(out=self._rises)
        if steps.falls:
            rng.standard_exponential(out=self._falls)
        if shocks := steps.process.shocks:
            if steps.claim_chance >= 1:
                self._claims = shocks.size.sample(rng, _BLOCK)
            else:
                arrivals = np.flatnonzero(rng.random(_BLOCK) < steps.claim_chance)
                self._claims = np.zeros(_BLOCK)
                self._claims[arrivals] = shocks.size.sample(rng, arrivals.size)
