"""The size of one claim. Names and parameters follow R's actuar."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from schemas.base import ANY_SEQUENCE, Amount, FieldError, Positive, Schema, about

MAX_LOSSES = 1_000_000
MAX_COMPONENTS = 100

FAMILY = about("The name of the distribution.")
Scale = Annotated[Positive, about("Stretches every claim in proportion.", "money")]
Weights = Annotated[list[Amount], ANY_SEQUENCE]
Mean = Annotated[Positive | None, about("The mean, with `cv`, in place of the usual parameters.", "money")]
Variation = Annotated[
    float | None, about("Standard deviation over mean, with `mean`.", "number", ge=1e-4, le=1e4, title="CV")
]
TailIndex = Annotated[
    float,
    about("Tail index: the mean is finite above 1, the variance above 2.", "number", ge=1e-3, le=1e12),
]


class Family(Schema):
    """What every family takes."""

    family: str
    above: Annotated[
        Amount | None,
        about("Reporting threshold: only claims above it occur.", "money", advanced=True),
    ] = None
    limit: Annotated[
        Positive | None,
        about("Policy limit: each claim is capped here, after `above`.", "money", advanced=True),
    ] = None

    def _require_one_pair(self, own: tuple[str, str]) -> None:
        usage = f"either `{own[0]}` and `{own[1]}`, or `mean` and `cv`"
        given = [name for name in (*own, "mean", "cv") if getattr(self, name) is not None]
        pair = ("mean", "cv") if given and given[0] not in own else own
        if extra := [name for name in given if name not in pair]:
            raise FieldError(extra[0], f"Give {usage}, but not both.")
        if missing := [name for name in pair if name not in given]:
            raise FieldError(missing[0], f"`{missing[0]}` is missing: give {usage}.")


def _check_weights(weights: list[float], count: int, things: str) -> None:
    if len(weights) != count:
        raise FieldError("weights", f"There are {len(weights)} weights for {count} {things}: give one each.")
    if not any(weights):
        raise FieldError("weights", "Every weight is 0: at least one must be positive.")


class Constant(Family):
    """Every claim has the same size."""

    family: Annotated[Literal["constant"], FAMILY]
    value: Annotated[Positive, about("The size of each claim.", "money")]


class Exponential(Family):
    """Survival exp(-x / mean)."""

    family: Annotated[Literal["exponential"], FAMILY]
    mean: Annotated[Positive, about("The mean claim, before `above` and `limit`.", "money")]


class Gamma(Family):
    """By `shape` and `scale`, or by `mean` and `cv`."""

    family: Annotated[Literal["gamma"], FAMILY]
    shape: Annotated[float | None, about("1 is exponential; more is tighter.", "number", ge=1e-8, le=1e8)] = (
        None
    )
    scale: Annotated[Positive | None, about("The mean is shape times scale.", "money")] = None
    mean: Mean = None
    cv: Variation = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        self._require_one_pair(("shape", "scale"))
        return self


class Weibull(Family):
    """Survival exp(-(x / scale)^shape)."""

    family: Annotated[Literal["weibull"], FAMILY]
    shape: Annotated[float, about("1 is exponential; less is heavier.", "number", ge=0.02, le=1e4)]
    scale: Scale


class Lognormal(Family):
    """By `meanlog` and `sdlog`, or by `mean` and `cv`."""

    family: Annotated[Literal["lognormal"], FAMILY]
    meanlog: Annotated[float | None, about("Mean of the claim's logarithm.", "number", ge=-230, le=230)] = (
        None
    )
    sdlog: Annotated[
        float | None, about("Standard deviation of the claim's logarithm.", "number", ge=1e-6, le=15)
    ] = None
    mean: Mean = None
    cv: Variation = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        self._require_one_pair(("meanlog", "sdlog"))
        return self


class Pareto(Family):
    """Survival (scale / (x + scale))^shape, from 0."""

    family: Annotated[Literal["pareto"], FAMILY]
    shape: TailIndex
    scale: Scale


class Pareto1(Family):
    """Survival (min / x)^shape, from min."""

    family: Annotated[Literal["pareto1"], FAMILY]
    shape: TailIndex
    min: Annotated[Positive, about("The smallest claim.", "money")]


class Burr(Family):
    """Survival (1 + (x / scale)^shape2)^-shape1. The tail index is shape1 times shape2."""

    family: Annotated[Literal["burr"], FAMILY]
    shape1: Annotated[float, about("The outer power.", "number", ge=1e-4, le=1e8)]
    shape2: Annotated[float, about("The inner power.", "number", ge=0.05, le=1e4)]
    scale: Scale


class Uniform(Family):
    """Every size between `min` and `max` is equally likely."""

    family: Annotated[Literal["uniform"], FAMILY]
    min: Annotated[Amount, about("The smallest claim.", "money")]
    max: Annotated[Positive, about("The largest claim.", "money")]

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.max <= self.min:
            raise FieldError("max", "`max` must exceed `min`. For one fixed size use the family `constant`.")
        return self


class Gpd(Family):
    """Generalised Pareto: survival (1 + shape (x - min) / scale)^(-1 / shape)."""

    family: Annotated[Literal["gpd"], FAMILY]
    shape: Annotated[
        float,
        about("One over the tail index. 0 is exponential; below 0 is bounded.", "number", ge=-100, le=1000),
    ]
    scale: Annotated[Positive, about("Stretches the excess over `min`.", "money")]
    min: Annotated[Amount, about("The smallest claim.", "money")] = 0.0


class ExposureCurve(Schema):
    """A curve of Bernegger's MBBEFD class: by `c`, or by `b` and `g`."""

    c: Annotated[
        float | None,
        about(
            "Swiss Re's curves Y1 to Y4 are 1.5, 2, 3 and 4, and Lloyd's industrial curve is 5. Higher means "
            "smaller partial losses.",
            "number",
            ge=0,
            le=10,
        ),
    ] = None
    b: Annotated[
        float | None,
        about("Bernegger's b, with `g`, in place of `c`.", "number", advanced=True, ge=1e-10, le=1e10),
    ] = None
    g: Annotated[
        float | None,
        about("One claim in this many is a total loss; with `b`.", "number", advanced=True, ge=1, le=1e10),
    ] = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        usage = "either `c`, or `b` and `g`"
        given = [name for name in ("b", "g") if getattr(self, name) is not None]
        if self.c is not None and given:
            raise FieldError(given[0], f"Give {usage}, but not both.")
        if self.c is None and len(given) < 2:
            missing = "c" if not given else "g" if self.g is None else "b"
            raise FieldError(missing, f"`{missing}` is missing: give {usage}.")
        return self


class Mbbefd(ExposureCurve, Family):
    """A property claim that follows an exposure curve: a partial loss, or a total loss of `max`."""

    family: Annotated[Literal["mbbefd"], FAMILY]
    max: Annotated[Positive, about("The sum insured, or the maximum possible loss.", "money")]


class Empirical(Family):
    """Observed losses. With annual rates as weights it is an event loss table."""

    family: Annotated[Literal["empirical"], FAMILY]
    losses: Annotated[
        list[Amount], ANY_SEQUENCE, about("The losses.", "money", min_length=1, max_length=MAX_LOSSES)
    ]
    weights: Annotated[
        Weights | None,
        about(
            "Relative weight of each loss; equal if left out.", "number", advanced=True, max_length=MAX_LOSSES
        ),
    ] = None

    @model_validator(mode="after")
    def _weighted(self) -> Self:
        if self.weights is not None:
            _check_weights(self.weights, len(self.losses), "losses")
        return self


class Mixture(Family):
    """Each claim comes from one of several severities."""

    family: Annotated[Literal["mixture"], FAMILY]
    components: Annotated[
        list["Severity"], about("The severities mixed.", min_length=1, max_length=MAX_COMPONENTS)
    ]
    weights: Annotated[
        Weights, about("Relative weight of each component.", "number", max_length=MAX_COMPONENTS)
    ]

    @model_validator(mode="after")
    def _weighted(self) -> Self:
        _check_weights(self.weights, len(self.components), "components")
        if len(parts_of(self)) > MAX_COMPONENTS:
            raise FieldError("components", f"Nested mixtures may hold {MAX_COMPONENTS} severities in all.")
        return self


class Spliced(Family):
    """One severity for ordinary claims and another for large ones."""

    family: Annotated[Literal["spliced"], FAMILY]
    body: Annotated["Severity", about("The claim, given that it is at most `threshold`.")]
    tail: Annotated["Severity", about("The claim, given that it is above `threshold`.")]
    threshold: Annotated[Positive, about("Where the tail takes over.", "money")]
    tail_probability: Annotated[
        float, about("The chance that a claim is above `threshold`.", "probability", ge=0, le=1)
    ]

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        if len(parts_of(self)) > MAX_COMPONENTS:
            raise FieldError("body", f"Nested splices may hold {MAX_COMPONENTS} severities in all.")
        return self


def parts_of(severity: Family) -> list[Family]:
    """The plain severities inside any mixtures and splices."""
    if isinstance(severity, Mixture):
        return [part for component in severity.components for part in parts_of(component)]
    if isinstance(severity, Spliced):
        return parts_of(severity.body) + parts_of(severity.tail)
    return [severity]


Severity = Annotated[
    Constant
    | Exponential
    | Gamma
    | Weibull
    | Lognormal
    | Pareto
    | Pareto1
    | Burr
    | Uniform
    | Gpd
    | Mbbefd
    | Empirical
    | Mixture
    | Spliced,
    Field(discriminator="family"),
]
Mixture.model_rebuild()
Spliced.model_rebuild()
