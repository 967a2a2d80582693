"""Claims whose body is observed and whose tail is fitted: the one to use, and many that are as plausible."""

from solvers.claims.draws.plausible import draw_claims
from solvers.claims.draws.recommended import recommend_claims
from solvers.claims.draws.record import Record

__all__ = ["Record", "draw_claims", "recommend_claims"]
