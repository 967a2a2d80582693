import runpy
import subprocess
import sys

import pytest

from solvers.numerics import compiled
from tests.servers import environment


@pytest.fixture(autouse=True)
def own_registry(monkeypatch):
    monkeypatch.setattr(compiled, "KERNELS", [])


def test_a_kernel_runs_where_nothing_can_be_cached():
    # With no source file numba finds no place for a cache, as on a read-only install.
    assert compiled.kernel("f8(f8)")(eval("lambda x: 2 * x"))(4.0) == 8


def test_a_kernel_never_compiles_for_new_types():
    with pytest.raises(TypeError, match="No matching definition"):
        compiled.kernel("f8(f8)")(eval("lambda x: x"))(1j)


@pytest.fixture
def load(tmp_path):
    def load():
        compiled._digest.cache_clear()
        return compiled.Kernel(runpy.run_path(tmp_path / "double.py", run_name="tests")["double"], "f8(f8)")

    (tmp_path / "double.py").write_text("def double(x):\n    return 2 * x\n")
    return load


def test_a_kernel_knows_when_its_cache_is_filled_or_stale(load, tmp_path):
    assert load().cache_to_fill()
    assert load()(4.0) == 8
    assert load().cache_to_fill() is None
    (tmp_path / "sibling.py").write_text("# a subroutine changed\n")
    assert load().cache_to_fill()


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize("damage", [lambda _: b"", lambda whole: whole[:40], lambda whole: bytes(len(whole))])
def test_a_damaged_cache_is_filled_again(load, pattern, damage):
    folder = load().cache_to_fill()
    load().compile()
    (file,) = folder.glob(pattern)
    file.write_bytes(damage(file.read_bytes()))
    assert load().cache_to_fill() == folder
    assert load()(4.0) == 8
    assert load().cache_to_fill() is None


def test_a_cache_from_another_cpu_is_not_taken_for_full(load, tmp_path):
    script = (
        "import runpy, sys; from solvers.numerics.compiled import Kernel; "
        "kernel = Kernel(runpy.run_path(sys.argv[1], run_name='tests')['double'], 'f8(f8)'); "
        "assert kernel(4.0) == 8 and kernel.cache_to_fill() is None"
    )
    elsewhere = environment() | {"NUMBA_CPU_NAME": "generic"}
    subprocess.run([sys.executable, "-c", script, tmp_path / "double.py"], env=elsewhere, check=True)
    assert any(load().cache_to_fill().glob("*.nbc"))
