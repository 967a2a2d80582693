"""The retention that minimises the ruin probability."""

from schemas.strategies.retention import RetentionRequest, RetentionResult
from solvers.guard import solver
from solvers.strategies.retention.diffusion import solve_diffusion
from solvers.strategies.retention.exact import solve_exact_retention


@solver
def solve_retention(request: RetentionRequest) -> RetentionResult:
    """The best retention at each surplus, its price, and the ruin probability with and without it."""
    solve = solve_diffusion if request.model == "diffusion" else solve_exact_retention
    return solve(request)
