import mpmath
import numpy as np
import pytest
from pydantic import ValidationError

from tests.severities import build


def curve(**parameters):
    return build({"family": "mbbefd", "max": 1.0} | parameters)


@pytest.mark.parametrize(
    ("c", "mean"), [(1.5, 0.3485477), (2, 0.2260909), (3, 0.08717957), (4, 0.03185199), (5, 0.01214565)]
)
def test_swiss_re_curves_have_the_means_of_rs_mbbefd(c, mean):
    assert curve(c=c).mean == pytest.approx(mean, rel=5e-7)


@pytest.mark.parametrize("b", [1e-10, 0.02, 0.1 + 1e-15, 1 - 4e-15, 1 + 1e-9, 7.0, 1e10])
@pytest.mark.parametrize("g", [1 + 1e-9, 10.0, 1e10 - 1])
def test_exposure_curve_is_berneggers_formula_in_high_precision(b, g):
    claim, shares = curve(b=b, g=g), np.array([1e-12, 1e-4, 0.3, 0.999])
    with mpmath.workdps(80):
        b, g = mpmath.mpf(b), mpmath.mpf(g)
        exact = [
            mpmath.log(((g - 1) * b + (1 - g * b) * b ** mpmath.mpf(x)) / (1 - b)) / mpmath.log(g * b)
            for x in shares
        ]
        rest = [float(1 - each) for each in exact]
    assert claim.limited_mean(shares) / claim.mean == pytest.approx(list(map(float, exact)), rel=1e-10, abs=0)
    assert claim.stop_loss(shares) / claim.mean == pytest.approx(rest, rel=1e-8, abs=0)


def test_smooth_through_the_special_cases():
    for b in (1.0, 0.1):
        at, near = curve(b=b, g=10), curve(b=b * (1 + 1e-11), g=10)
        assert (at.mean, at.variance) == pytest.approx((near.mean, near.variance), rel=1e-10)
        assert at.quantile(0.6) == pytest.approx(near.quantile(0.6), rel=1e-10)


def test_a_total_loss_has_chance_one_over_g():
    claim = curve(b=3, g=25, max=7e6)
    assert [each.tolist() for each in claim.atoms] == [[7e6], [0.04]]
    assert claim.quantile(0.97) == 7e6
    assert curve(c=0).variance == 0


@pytest.mark.parametrize("parameters", [{}, {"b": 2}, {"g": 2}, {"c": 3, "g": 2}])
def test_a_curve_takes_one_form(parameters):
    with pytest.raises(ValidationError, match="either `c`, or `b` and `g`"):
        curve(**parameters)
