import pytest

from solvers.numerics import compiled


@pytest.fixture(autouse=True)
def own_registry(monkeypatch):
    monkeypatch.setattr(compiled, "_compilers", [])


def test_a_kernel_runs_where_nothing_can_be_cached():
    # With no source file numba finds no place for a cache, as on a read-only install.
    assert compiled.kernel("f8(f8)")(eval("lambda x: 2 * x"))(4.0) == 8


def test_a_kernel_never_compiles_for_new_types():
    with pytest.raises(TypeError, match="No matching definition"):
        compiled.kernel("f8(f8)")(eval("lambda x: x"))(1j)
