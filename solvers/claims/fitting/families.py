"""Each family as the search sees it: a severity for every point, where to start, and the bounds.

Coordinates are free of the money unit, and chosen so that the ridge towards a family's limit runs
straight along one axis.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import exp, log

from schemas import severity as schema
from solvers.claims.fitting.sample import Sample
from solvers.claims.fitting.search import Bounds


@dataclass(frozen=True)
class Family:
    name: str
    parameters: tuple[str, ...]  # those of the severity that are estimated
    severity: Callable[..., schema.Severity]  # of the sample and the coordinates
    starts: Callable[[Sample], Sequence[Sequence[float]]]
    bounds: Bounds
    many_peaks: bool = False  # so that every start deserves a climb


def _logs(low: float, high: float) -> tuple[float, float]:
    """Just inside, so that rounding cannot carry a parameter out of its schema's range."""
    return log(low) + 1e-12, log(high) - 1e-12


_ANY_SCALE = (-230.0, 230.0)


def _log_mean_excess(sample: Sample) -> float:
    return log(sample.mean_excess / sample.typical)


def _exponential(sample: Sample, log_mean: float) -> schema.Severity:
    return schema.Exponential(family="exponential", mean=sample.typical * exp(log_mean))


def _gamma(sample: Sample, log_shape: float, log_size: float) -> schema.Severity:
    shape = exp(log_shape)
    return schema.Gamma(family="gamma", shape=shape, scale=sample.typical * exp(log_size) / (1 + shape))


def _gamma_starts(sample: Sample) -> list[list[float]]:
    log_mean = log(sample.exact.weights @ sample.exact.sizes / sample.exact.count / sample.typical)
    shape = 0.5 / max(log_mean, 1e-9) + 0.1
    return [[log(shape), log_mean + math.log1p(1 / shape)], [0.0, _log_mean_excess(sample) + log(2)]]


def _weibull(sample: Sample, log_shape: float, log_slope: float) -> schema.Severity:
    """The slope is that of the hazard in log size, at the typical claim: a local tail index."""
    scale = sample.typical * exp((log_shape - log_slope) / exp(log_shape))
    return schema.Weibull(family="weibull", shape=exp(log_shape), scale=scale)


def _weibull_starts(sample: Sample) -> list[list[float]]:
    log_shape = log(1.28 / sample.log_spread)
    return [
        [log_shape, log_shape - 0.58],
        [log_shape - 1, log_shape - 0.58],
        [0.0, -_log_mean_excess(sample)],
    ]


def _lognormal(sample: Sample, log_sdlog: float, shift: float) -> schema.Severity:
    sdlog = exp(log_sdlog)
    return schema.Lognormal(
        family="lognormal", meanlog=sample.log_mean + shift * sdlog * (1 + sdlog), sdlog=sdlog
    )


def _pareto(sample: Sample, log_shape: float, log_size: float) -> schema.Severity:
    return schema.Pareto(
        family="pareto", shape=exp(log_shape), scale=sample.typical * exp(log_size + log_shape)
    )


def _pareto1(sample: Sample, log_shape: float) -> schema.Severity:
    return schema.Pareto1(family="pareto1", shape=exp(log_shape), min=_least(sample))


def _least(sample: Sample) -> float:
    return sample.threshold or float(sample.exact.sizes[0])


def _pareto1_starts(sample: Sample) -> list[list[float]]:
    least = log(_least(sample))
    exposure = sum(
        claims.total(lambda part: (part.logs - least).clip(0)) for claims in (sample.exact, sample.censored)
    )
    return [[log(sample.exact.count / exposure)]]


def _burr(sample: Sample, log_index: float, log_shape2: float, log_size: float) -> schema.Severity:
    shape1, shape2 = exp(log_index - log_shape2), exp(log_shape2)
    scale = sample.typical * exp(log_size + math.log1p(shape1) / shape2)
    return schema.Burr(family="burr", shape1=shape1, shape2=shape2, scale=scale)


def _burr_starts(sample: Sample) -> list[list[float]]:
    """Near the log-logistic, the Weibull and the single-parameter Pareto."""
    log_shape = log(1.8 / sample.log_spread)
    log_index = _pareto1_starts(sample)[0][0]
    return [
        [log_shape, log_shape, -log(2) / exp(log_shape)],
        [log_shape + 2, log_shape - 0.3, 0.3 * sample.log_spread]
        if not sample.threshold
        else [log_shape + 2, log_shape - 1.5, -1.5 * sample.log_spread],
        [log_index, log_index + 3, log(_least(sample) / sample.typical) - 0.1 / exp(log_index)],
    ]


def _gpd(sample: Sample, shape: float, log_scale: float) -> schema.Severity:
    return schema.Gpd(family="gpd", shape=shape, scale=sample.typical * exp(log_scale), min=sample.threshold)


def _gpd_starts(sample: Sample) -> list[list[float]]:
    log_scale = _log_mean_excess(sample)
    uniform = [-1.0, log((sample.largest - sample.threshold) / sample.typical) + 1e-12]
    return [[0.3, min(log_scale, 1.0) - 0.3], uniform]


def _uniform(sample: Sample, log_stretch: float) -> schema.Severity:
    return schema.Uniform(family="uniform", min=sample.threshold, max=sample.largest * exp(log_stretch))


_BOTH = ("shape", "scale")
EXPONENTIAL = Family(
    "exponential", ("mean",), _exponential, lambda sample: [[_log_mean_excess(sample)]], [_ANY_SCALE]
)
GAMMA = Family("gamma", _BOTH, _gamma, _gamma_starts, [_logs(1e-8, 1e8), _ANY_SCALE])
WEIBULL = Family("weibull", _BOTH, _weibull, _weibull_starts, [_logs(0.05, 1e4), _ANY_SCALE])
LOGNORMAL = Family(
    "lognormal",
    ("meanlog", "sdlog"),
    _lognormal,
    lambda sample: [[log(sample.log_spread), 0.0]],
    [_logs(1e-6, 10), (-50.0, 50.0)],
)
PARETO = Family(
    "pareto",
    _BOTH,
    _pareto,
    lambda sample: [[0.7, 0.0], [2.0, _log_mean_excess(sample)], [0.0, -2.0]],
    [_logs(1e-3, 1e12), (-25.0, 230.0)],
)
PARETO1 = Family("pareto1", ("shape",), _pareto1, _pareto1_starts, [_logs(1e-3, 1e12)])
BURR = Family(
    "burr",
    ("shape1", "shape2", "scale"),
    _burr,
    _burr_starts,
    [_logs(0.11, 5e6), _logs(0.05, 1e3), _ANY_SCALE],
    many_peaks=True,
)
# Below a shape of -1 the likelihood has no maximum.
GPD = Family("gpd", _BOTH, _gpd, _gpd_starts, [(-1.0, 20.0), _ANY_SCALE], many_peaks=True)
UNIFORM = Family("uniform", ("max",), _uniform, lambda _: [[0.0], [0.1]], [(0.0, 50.0)])

# Families that tie keep this order.
FAMILIES = (EXPONENTIAL, LOGNORMAL, GAMMA, WEIBULL, PARETO, PARETO1, GPD, BURR, UNIFORM)
