"""From an event loss table to a book of claims."""

from solvers.claims.events.solve import read_events

__all__ = ["read_events"]
