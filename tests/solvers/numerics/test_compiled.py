import runpy

import pytest

from solvers.numerics import compiled


@pytest.fixture(autouse=True)
def own_registry(monkeypatch):
    monkeypatch.setattr(compiled, "KERNELS", [])


def test_a_kernel_runs_where_nothing_can_be_cached():
    # With no source file numba finds no place for a cache, as on a read-only install.
    assert compiled.kernel("f8(f8)")(eval("lambda x: 2 * x"))(4.0) == 8


def test_a_kernel_never_compiles_for_new_types():
    with pytest.raises(TypeError, match="No matching definition"):
        compiled.kernel("f8(f8)")(eval("lambda x: x"))(1j)


def test_a_kernel_knows_when_its_cache_is_filled_or_stale(tmp_path):
    def load():
        compiled._digest.cache_clear()
        return compiled.Kernel(runpy.run_path(tmp_path / "double.py", run_name="tests")["double"], "f8(f8)")

    (tmp_path / "double.py").write_text("def double(x):\n    return 2 * x\n")
    assert load().cache_to_fill()
    assert load()(4.0) == 8
    assert load().cache_to_fill() is None
    (tmp_path / "sibling.py").write_text("# a subroutine changed\n")
    assert load().cache_to_fill()
