"""From a claims file to a claim rate and ranked severities."""

from solvers.claims.fitting.fit import fit_claims

__all__ = ["fit_claims"]
