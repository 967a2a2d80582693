"""The holding of a risky asset that minimises the ruin probability (Castillo's problem).

A fixed amount A is invested, whatever the surplus. With a of it in an asset of excess return m and
volatility v, and an income c that includes riskless interest on all of A, the slope g of the survival
probability solves

    max over a in [0, A] of { v^2 a^2 g' / 2 + (c + a m) g } = J,

with J as in `solvers.numerics.marching`. Concavity is not assumed: where g rises, volatility is worth having
even at a lower return.
"""

import numpy as np

from schemas.base import SMALLEST
from schemas.diagnostics import Notice
from schemas.strategies.investment import InvestmentGrid, InvestmentRequest, InvestmentResult
from solvers.errors import IllPosedError
from solvers.guard import solver
from solvers.numerics.marching import (
    INVESTMENT,
    METHOD,
    TOLERANCE,
    Model,
    certain_ruin_answer,
    solve_strategy,
)
from solvers.numerics.marching.refine import is_rough
from solvers.reporting import diagnose
from solvers.severity import claim_size, distribution, require_finite_mean

RUIN_CERTAIN = Notice(
    code="ruin_certain",
    message="Ruin is certain under every strategy, because premiums and the best expected investment "
    "income do not exceed expected claims.",
)
GAMBLE = Notice(
    code="risky_asset_is_a_gamble",
    message="The risky asset earns no more than the riskless one. It is held only as a gamble, at "
    "surpluses where a little more would withstand a likely claim and a little less changes little.",
)
SAW_TOOTH = Notice(
    code="holding_is_approximate",
    message="Below the largest loss the best holding is a saw-tooth, with a tooth at each loss. Among "
    "crowded losses the figure shown is a local average, and can be 15% or more from the holding at that "
    "exact surplus. The ruin probabilities are not affected. A fitted severity gives a smooth holding.",
)


@solver
def solve_investment(request: InvestmentRequest) -> InvestmentResult:
    """The best holding at each surplus, and the ruin probability with and without the risky asset."""
    claim = distribution(request.claims.severity)
    require_finite_mean(claim)
    model = _model(request, claim.mean)
    if model.margin + model.amount * max(model.excess_return, 0.0) <= 0:
        answer = certain_ruin_answer(claim, request.grid, RUIN_CERTAIN)
    else:
        answer = solve_strategy(claim, model, request.grid, request.target_ruin_probability)
    warnings = answer.warnings
    if answer.curve is None or model.amount == 0:
        fraction = np.full_like(answer.surplus, model.amount > 0 and model.excess_return > 0)
    else:
        fraction = np.minimum(answer.curve.control(answer.points) / model.amount, 1.0)
        if model.excess_return <= 0 and answer.curve.controls.any():
            warnings = [*warnings, GAMBLE]
        among_atoms = (answer.surplus > 0) & (answer.surplus < claim.atoms[0].max(initial=0.0))
        if is_rough(claim) and (fraction[among_atoms] < 1).any() and answer.curve.controls.any():
            warnings = [*warnings, SAW_TOOTH]
    return InvestmentResult(
        required_capital=answer.capital,
        grid=InvestmentGrid(
            surplus=answer.surplus.tolist(),
            risky_fraction=fraction.tolist(),
            risky_amount=(request.invested_amount * fraction).tolist(),
            ruin_probability=answer.ruin_probability.tolist(),
            ruin_probability_riskless=answer.passive_ruin_probability.tolist(),
        ),
        claim_size=claim_size(claim),
        diagnostics=diagnose(METHOD, answer.error, TOLERANCE, warnings),
    )


def _model(request: InvestmentRequest, mean_claim: float) -> Model:
    rate, amount = request.claims.rate, request.invested_amount / mean_claim
    margin = request.premium_loading + amount * request.risk_free_rate / rate
    if margin <= -1:
        raise IllPosedError(
            "/risk_free_rate",
            "The negative interest on `invested_amount` takes the whole premium, which leaves no income. "
            "Raise the rate, or invest less.",
        )
    return Model(
        INVESTMENT,
        margin,
        amount=amount,
        excess_return=(request.asset_return - request.risk_free_rate) / rate,
        variance=max(request.asset_volatility**2 / rate, SMALLEST),
    )
