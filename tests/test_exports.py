import subprocess
import sys

import pytest

import cedent
from solvers.operations import FILE_OPERATIONS, OPERATIONS
from tests.servers import environment


def test_the_library_exports_each_route_and_nothing_else():
    routes = {name for each in OPERATIONS for name in (each.solve.__name__, each.request.__name__)}
    files = {name for each in FILE_OPERATIONS for name in (each.solve.__name__, each.options.__name__)}
    assert set(cedent.__all__) == routes | files | {"CedentError"}
    assert all(getattr(cedent, each.solve.__name__).__wrapped__ is each.solve for each in OPERATIONS)


@pytest.mark.parametrize("file", ["schemas.py", "solvers.py", "solvers/__init__.py"])
@pytest.mark.parametrize("imported_first", [False, True])
def test_a_module_in_the_way_is_named_with_the_remedy(tmp_path, file, imported_first):
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).touch()
    blamed = file.partition("/")[0]
    program = f"import {blamed.removesuffix('.py')}; " * imported_first + "import cedent"
    done = subprocess.run(
        [sys.executable, "-c", program], cwd=tmp_path, env=environment(), capture_output=True, text=True
    )
    last = done.stderr.splitlines()[-1]
    assert last.startswith("ImportError")
    assert f"{tmp_path / blamed} hides" in last
    assert "Rename it" in last


def test_a_users_own_service_module_does_no_harm(tmp_path):
    (tmp_path / "service.py").touch()
    program = "import cedent, service; print(service.__file__, cedent.solve_layer.__name__)"
    printed = subprocess.check_output(
        [sys.executable, "-c", program], cwd=tmp_path, env=environment(), text=True
    )
    assert printed.split() == [str(tmp_path / "service.py"), "solve_layer"]
