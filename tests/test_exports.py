import cedent
from service.operations import OPERATIONS


def test_the_library_exports_each_route_and_nothing_else():
    routes = {name for each in OPERATIONS for name in (each.solve.__name__, each.request.__name__)}
    assert set(cedent.__all__) == routes | {"CedentError", "FitOptions", "fit_claims"}
    assert all(getattr(cedent, each.solve.__name__) is each.solve for each in OPERATIONS)
