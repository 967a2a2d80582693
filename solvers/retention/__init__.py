"""The retention that minimises the ruin probability."""

from schemas.retention import RetentionRequest, RetentionResult
from solvers.exact_retention import solve_exact_retention
from solvers.guard import solver
from solvers.retention.diffusion import solve_diffusion


@solver
def solve_retention(request: RetentionRequest) -> RetentionResult:
    """The best retention at each surplus, its price, and the ruin probability with and without it."""
    solve = solve_diffusion if request.model == "diffusion" else solve_exact_retention
    return solve(request)
