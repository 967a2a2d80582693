"""The price of an excess-of-loss layer with annual terms."""

from solvers.pricing.layer.price import solve_layer

__all__ = ["solve_layer"]
