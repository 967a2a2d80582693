"""Observed losses say nothing of claims above the largest, so cover up there is priced at nothing."""

import math
from collections.abc import Sequence

from schemas.diagnostics import Notice
from schemas.pricing.layer import LayerTerms
from schemas.severity import Empirical, Mixture, Severity, Spliced
from solvers.numerics.lattice.periodicity import SAME
from solvers.severity.build import distribution


def free_cover(severity: Severity, layers: Sequence[LayerTerms]) -> list[Notice]:
    """One warning for all the layers that reach above the largest observed loss."""
    if not layers or not _has_observed_losses(severity):
        return []
    largest = distribution(severity).largest
    exposed = [
        layer for layer in layers if layer.attachment + (layer.limit or math.inf) > largest * (1 + SAME)
    ]
    if not exposed or not _ends_at_observed(severity, largest):
        return []
    starts = ", ".join(f"{start:,.10g}" for start in sorted({layer.attachment for layer in exposed}))
    message = (
        f"The largest observed loss is {largest:,.10g}, so cover above it is priced at nothing. This "
        f"understates the price of each layer from {starts}. Use a severity with a fitted tail."
    )
    return [Notice(code="free_cover", message=message)]


def _parts(severity: Severity) -> list[Severity]:
    """Those that can hold the largest claim."""
    if isinstance(severity, Mixture):
        return [part for part, weight in zip(severity.components, severity.weights, strict=True) if weight]
    if isinstance(severity, Spliced):
        return [severity.tail if severity.tail_probability else severity.body]
    return []


def _has_observed_losses(severity: Severity) -> bool:
    return isinstance(severity, Empirical) or any(map(_has_observed_losses, _parts(severity)))


def _ends_at_observed(severity: Severity, largest: float) -> bool:
    """Whether `largest` is an observed loss, and not a policy limit or the end of a fitted law."""
    if severity.limit is not None and severity.limit <= largest:
        return False
    if isinstance(severity, Empirical):
        return largest in severity.losses
    return any(_ends_at_observed(part, largest) for part in _parts(severity))
