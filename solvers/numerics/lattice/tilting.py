"""Windows tilted towards a rare point, so that a tiny probability keeps its digits."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from solvers.numerics.lattice.bounds import saddle_point
from solvers.numerics.lattice.count import Count
from solvers.numerics.lattice.payment import Payment
from solvers.numerics.lattice.window import BLOCK, WRAP, Lattice, Window


def tilted_window(
    invert: Callable[[Lattice], Window], lattice: Lattice, count: Count, payment: Payment
) -> Window:
    """For a function that is at most the tail of this total, which then bounds what wraps round."""
    tilt, log_bound = saddle_point(count, payment, lattice.stop, lattice.top - lattice.start)
    window = invert(replace(lattice, tilt=tilt * lattice.step))
    if tilt:
        starts = lattice.origin + lattice.step * BLOCK * np.arange(window.noise.size)
        window.noise += np.exp(log_bound - WRAP + tilt * (lattice.stop - starts))
    return window
