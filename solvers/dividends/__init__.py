"""Dividends with proportional reinsurance and catastrophes (Liang, He and Wu).

Keeping a share a, the surplus moves by a (P dt + s dW) between catastrophes and by -aY (a loss) or +aY
(a gain) at each. P is the drift less the catastrophes' mean contribution. The value V of the dividends
paid before ruin is 0 below zero, and above it solves

    max(max_a G_a V, 1 - V') = 0,   G_a V = a^2 s^2 V''/2 + a P V' + lam (E V(x -+ aY) - V(x)) - c V.

`closed_form` has the formulas. `losses` and `gains` solve the equation with `march`, which at each step
asks `control` for the best retention, which integrates the `cells` behind it against the `tail` of Y.
"""

from solvers.dividends.solve import solve_dividends

__all__ = ["solve_dividends"]
