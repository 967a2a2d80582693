"""Severities of every family with means near 1, and the same in another money unit."""

import math

import numpy as np
from pydantic import TypeAdapter

from schemas.severity import Severity
from solvers.severity import distribution

SYNTHETIC_LOSSES = np.round(np.random.default_rng(7).lognormal(-0.5, 1.0, 300), 4).tolist()

FINITE_VARIANCE = {
    "constant": {"family": "constant", "value": 1.0},
    "exponential": {"family": "exponential", "mean": 1.0},
    "gamma": {"family": "gamma", "shape": 2.5, "scale": 0.4},
    "gamma below 1": {"family": "gamma", "mean": 1.0, "cv": 1.5},
    "weibull": {"family": "weibull", "shape": 0.7, "scale": 0.8},
    "weibull light": {"family": "weibull", "shape": 2.0, "scale": 1.0},
    "lognormal": {"family": "lognormal", "meanlog": -0.5, "sdlog": 1.0},
    "lognormal above": {"family": "lognormal", "mean": 0.3, "cv": 2.0, "above": 0.5, "limit": 20.0},
    "pareto": {"family": "pareto", "shape": 3.0, "scale": 2.0},
    "pareto limited": {"family": "pareto", "shape": 1.0, "scale": 0.4, "limit": 8.0},
    "pareto1": {"family": "pareto1", "shape": 2.5, "min": 0.6},
    "burr": {"family": "burr", "shape1": 2.0, "shape2": 1.5, "scale": 1.2},
    "uniform": {"family": "uniform", "min": 0.2, "max": 1.8},
    "gpd": {"family": "gpd", "shape": 0.2, "scale": 0.6, "min": 0.25},
    "gpd bounded": {"family": "gpd", "shape": -0.3, "scale": 1.3},
    "mbbefd": {"family": "mbbefd", "c": 3.0, "max": 11.5},
    "empirical": {"family": "empirical", "losses": SYNTHETIC_LOSSES},
    "event table": {"family": "empirical", "losses": [0.3, 1.0, 7.0], "weights": [3.0, 1.0, 0.3]},
    "mixture": {
        "family": "mixture",
        "components": [{"family": "exponential", "mean": 0.5}, {"family": "gamma", "shape": 3, "scale": 2}],
        "weights": [0.9, 0.1],
    },
    "spliced": {
        "family": "spliced",
        "body": {"family": "lognormal", "meanlog": -0.5, "sdlog": 0.8},
        "tail": {"family": "gpd", "shape": 0.3, "scale": 1.0, "min": 2.0},
        "threshold": 2.0,
        "tail_probability": 0.08,
    },
}
INFINITE_VARIANCE = {
    "pareto heavy": {"family": "pareto", "shape": 2.0, "scale": 1.0},
    "pareto1 heavy": {"family": "pareto1", "shape": 1.5, "min": 0.3},
    "burr heavy": {"family": "burr", "shape1": 0.8, "shape2": 2.0, "scale": 0.5},
}
FINITE_MEAN = FINITE_VARIANCE | INFINITE_VARIANCE

_MONEY = {"value", "mean", "scale", "min", "max", "above", "limit", "threshold"}


def in_unit(severity, factor):
    """The severity with every claim multiplied by `factor`."""
    scaled = dict(severity)
    for key, value in severity.items():
        if key in _MONEY:
            scaled[key] = value * factor
        elif key == "meanlog":
            scaled[key] = value + math.log(factor)
        elif key == "losses":
            scaled[key] = [loss * factor for loss in value]
        elif key == "components":
            scaled[key] = [in_unit(part, factor) for part in value]
        elif key in ("body", "tail"):
            scaled[key] = in_unit(value, factor)
    return scaled


def build(severity):
    return distribution(TypeAdapter(Severity).validate_python(severity))
