"""From a claims file to a claim rate and ranked severities."""

from solvers.fitting.fit import fit_claims

__all__ = ["fit_claims"]
