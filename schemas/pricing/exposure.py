"""The price of layers from a profile of the risks insured, with no claims history."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from schemas.base import ANY_SEQUENCE, Amount, FieldError, Positive, Schema, about, examples
from schemas.claims import Claims, ClaimsResult
from schemas.grid import Columns
from schemas.pricing.experience import RatedLayers
from schemas.pricing.layer import LayerPrice
from schemas.risk.aggregate import VarianceToMean
from schemas.severity import MAX_COMPONENTS, ExposureCurve, Severity

LossRatio = Annotated[float, Field(gt=0, le=10)]


class Band(Schema):
    """Like risks: property if it has `sum_insured`, and otherwise casualty."""

    sum_insured: Annotated[
        Positive | None,
        about("The average sum insured, or maximum possible loss, of one risk in the band.", "money"),
    ] = None
    premium: Annotated[Amount, about("The premium of the whole band.", "money")]
    limit: Annotated[Positive | None, about("The policy limit, which caps each claim.", "money")] = None
    loss_ratio: Annotated[LossRatio | None, about("Its own expected loss over premium.", "fraction")] = None
    curve: Annotated[ExposureCurve | None, about("Its own exposure curve, with `sum_insured`.")] = None
    severity: Annotated[
        Severity | None, about("Its own claim size, without `sum_insured`.", advanced=True)
    ] = None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.sum_insured is not None and self.severity is not None:
            raise FieldError(
                "severity",
                "A band with `sum_insured` takes a `curve`, not a `severity`. To cap a severity, give "
                "`limit` in place of `sum_insured`.",
            )
        if self.sum_insured is None and self.curve is not None:
            raise FieldError(
                "curve", "A `curve` gives claims as shares of the sum insured. Give the band's `sum_insured`."
            )
        return self


class ExposureRequest(Schema):
    """A risk profile or a limits profile, and the layers to price on it."""

    model_config = examples(
        {
            "bands": [
                {"sum_insured": 400_000, "premium": 21_000_000, "curve": {"c": 1.5}},
                {"sum_insured": 1_500_000, "premium": 16_000_000, "curve": {"c": 2}},
                {"sum_insured": 3_500_000, "premium": 11_000_000},
                {"sum_insured": 7_000_000, "premium": 7_000_000},
                {"sum_insured": 14_000_000, "premium": 4_000_000, "curve": {"c": 4}},
            ],
            "loss_ratio": 0.55,
            "curve": {"c": 3},
            "subject_premium": 62_000_000,
            "layers": [
                {"attachment": 2_000_000, "limit": 3_000_000, "reinstatements": {"count": 3, "price": 1}},
                {"attachment": 5_000_000, "limit": 10_000_000, "reinstatements": {"count": 1, "price": 1}},
            ],
        },
        {
            "bands": [
                {"limit": 1_000_000, "premium": 9_000_000},
                {"limit": 2_000_000, "premium": 5_000_000},
                {"limit": 5_000_000, "premium": 2_000_000},
            ],
            "loss_ratio": 0.65,
            "severity": {"family": "lognormal", "mean": 40_000, "cv": 8},
            "layers": [{"attachment": 1_000_000, "limit": 4_000_000}],
        },
        names=["A property risk profile", "A casualty limits profile"],
    )

    bands: Annotated[
        list[Band],
        ANY_SEQUENCE,
        about("The profile, net of deductibles and inuring cover.", min_length=1, max_length=MAX_COMPONENTS),
    ]
    loss_ratio: Annotated[
        LossRatio | None, about("Expected loss over premium, for bands without their own.", "fraction")
    ] = None
    curve: Annotated[
        ExposureCurve | None, about("The exposure curve, for property bands without their own.")
    ] = None
    severity: Annotated[
        Severity | None, about("The claim before any policy limit, for casualty bands without their own.")
    ] = None
    subject_premium: Annotated[
        Positive | None, about("The bands' premiums are scaled to this total; null keeps them.", "money")
    ] = None
    layers: RatedLayers
    variance_to_mean: VarianceToMean = 1.0

    @model_validator(mode="after")
    def _complete(self) -> Self:
        for index, band in enumerate(self.bands):
            for name in ("loss_ratio", "severity" if band.sum_insured is None else "curve"):
                if getattr(band, name) is None and getattr(self, name) is None:
                    other = " A property band needs `sum_insured`." if name == "severity" else ""
                    raise FieldError(
                        f"bands/{index}/{name}",
                        f"This band has no `{name}`. Give it one, or give the request one for all bands."
                        + other,
                    )
        if not any(band.premium for band in self.bands):
            raise FieldError("bands", "Every band's `premium` is 0: at least one must be positive.")
        return self


class RatedBands(Columns):
    """The claims that each band implies, in the order given."""

    expected_loss: Annotated[list[float], about("Its premium times its loss ratio.", "money")]
    rate: Annotated[list[float], about("Its expected number of claims.", "per year")]
    mean_claim: Annotated[list[float], about("Its mean claim, after any policy limit.", "money")]


class ExposurePrice(LayerPrice):
    """A layer's price, and the bands that it comes from."""

    exposure_rate: Annotated[float, about("`expected_loss` over the total premium.", "fraction", ge=0)]
    band_losses: Annotated[
        list[float], about("Each band's expected loss in the layer, before annual terms.", "money")
    ]


class ExposureResult(ClaimsResult):
    """The profile as a book of claims, and each layer's price on it."""

    layers: Annotated[
        list[ExposurePrice], about("Each layer's price, in order, with money scaled by `share`.")
    ]
    bands: Annotated[RatedBands, about("Each band's expected loss, claim rate and mean claim.")]
    claims: Annotated[Claims, about("The claims of all the bands, ready for any other route.")]
