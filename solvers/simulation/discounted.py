"""Income until ruin, discounted over an unending future.

A tick of a clock of rate q comes before a discount rate c has "killed" the path with probability 1 - c / q,
so that is each tick's discount factor. Once the product is small, paths are thinned with that probability in
place of being discounted. Every path ends, and the mean is unchanged: nothing is lost to a horizon.
"""

import math

from solvers.simulation.paths import VALUE, Walker, batch_sizes, stream
from solvers.simulation.process import Process
from solvers.simulation.report import Average, Measurement
from solvers.simulation.steps import prepare
from solvers.simulation.walk import LEAST_WEIGHT

# The fewest ticks in 1 / c years. Fewer would be as exact, but noisier.
_TICKS = 25


class DiscountedCheck:
    def __init__(self, process: Process, surplus: float, discount_rate: float) -> None:
        self._surplus = surplus
        clock = max(process.claim_rate + discount_rate, _TICKS * discount_rate)
        self._steps = prepare(process, clock, discount_rate)
        ticks = clock / discount_rate * (1 - math.log(LEAST_WEIGHT))
        self.events_per_path = ticks * self._steps.events_per_tick  # if none is ruined

    def run(self, paths: int, seed: int) -> Measurement:
        walker, earned = Walker(self._steps, stream(seed, VALUE)), Average()
        for size in batch_sizes(paths):
            state = walker.start(self._surplus, size)
            walker.follow(state)
            earned.add(state["earned"])
        return Measurement(earned.mean, earned.standard_error, walker.events, seen=earned.deciding)
