"""The retention that minimises the ruin probability of a compound Poisson surplus.

The problem of Hipp and Vogt (excess of loss) and Schmidli (quota share), with interest r on the surplus.
With a net income c(a, x) of premiums, less the price of cover, plus r x, the slope g of the survival
probability is

    g(x) = min over a with c(a, x) > 0 of J(a, x) / c(a, x),

with J as in `solvers.marching`. The ratio has several local minima, so the retention can jump.
"""

from solvers.exact_retention.solve import solve_exact_retention

__all__ = ["solve_exact_retention"]
