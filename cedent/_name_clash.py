"""cedent's internal packages have plain top-level names, which a user's own module can hide."""

import sys
from importlib.util import find_spec
from pathlib import Path

_HOME = Path(__file__).resolve().parent.parent


def _in_the_way(name: str) -> Path | None:
    if name in sys.modules:
        origin = getattr(sys.modules[name], "__file__", None)
    else:
        spec = find_spec(name)
        origin = spec.origin if spec else None
    if origin is None:
        return None
    found = Path(origin).resolve()
    if found == _HOME / name / "__init__.py":
        return None
    return found.parent if found.name == "__init__.py" else found


for _name in ("schemas", "solvers"):
    if _path := _in_the_way(_name):
        raise ImportError(
            f"cedent cannot be imported, because {_path} hides cedent's own package `{_name}`. "
            f"Rename it (to my_{_path.name}, say) or move it into a package of yours, and restart Python.",
            name=_name,
            path=str(_path),
        )
