"""Claim sizes of every family behind one vectorised interface."""

from solvers.severity.build import claim_size, distribution, require_finite_mean, require_finite_variance
from solvers.severity.distribution import Distribution

__all__ = ["Distribution", "claim_size", "distribution", "require_finite_mean", "require_finite_variance"]
