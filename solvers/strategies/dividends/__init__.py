"""Dividends with proportional reinsurance and catastrophes (Liang, He and Wu).

Keeping a share a, the surplus moves by a (P dt + s dW) between catastrophes and by -aY (a loss) or +aY
(a gain) at each. P is the drift less the catastrophes' mean contribution. The value V of the dividends
paid before ruin is 0 below zero, and above it solves

    max(max_a G_a V, 1 - V') = 0,   G_a V = a^2 s^2 V''/2 + a P V' + lam (E V(x -+ aY) - V(x)) - c V.

    solve       edge cases and the result         company      the parameters
    closed_form the paper's formulas              strategy     an answer, read at any surplus
    refinement  tighter marches until two agree   equation     G_a V for losses and gains alike
    losses      up from zero; barrier and bands   march        the compiled loop and its step size
    power_law   the exact start with losses       control      the best retention at one node
    gains       down from the barrier             candidates   the retentions that a scan tries
    least_slope where dividends start             atoms        the best of many observed losses
    cells       the solution so far, convolved    costs        what one retention costs
    history     the same cells, merged            tail         the survival of Y as a table
"""

from solvers.strategies.dividends.solve import solve_dividends

__all__ = ["solve_dividends"]
