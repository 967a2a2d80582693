"""The workbench's scripts and styles, as text to put inside a page.

A page that is opened from a file cannot import, so the modules are joined into one script. Each keeps a scope
of its own. Only named, relative imports without cycles are understood; anything else is an error.
"""

import posixpath
import re
from functools import cache
from graphlib import TopologicalSorter
from importlib.util import find_spec
from pathlib import Path

STATIC = Path(__file__).resolve().parent.parent / "static"

_ENTRY = "printed/main.js"
_STYLES = ("styles/base.css", "styles/answer.css", "printed/report.css")
_IMPORT = re.compile(r'^import \{([^}]*)\} from "(\.[^"]+)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export (?=(?:const|class|(?:async )?function\*?) (\w+))", re.MULTILINE)


@cache
def styles() -> str:
    return "\n".join(map(_read, _STYLES))


@cache
def scripts() -> tuple[str, str]:
    """Plotly, then the views."""
    package = find_spec("plotly")  # importing it would be slow, and only one file is needed
    if package is None or package.origin is None:
        raise ModuleNotFoundError("A report needs the plotly package, which is not installed.")
    plotly = (Path(package.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8")
    return _inert(plotly), _inert(_joined(_ENTRY))


def _read(name: str) -> str:
    return (STATIC / name).read_text(encoding="utf-8")


def _inert(script: str) -> str:
    """These would end a script element, or change where it ends. The escape means the same in any literal."""
    return re.sub(r"<(?=/script|!--)", r"\\x3C", script, flags=re.IGNORECASE)


def _joined(entry: str) -> str:
    needs: dict[str, list[str]] = {}
    waiting = [entry]
    while waiting:
        if (name := waiting.pop()) not in needs:
            needs[name] = [_resolved(name, path) for _, path in _IMPORT.findall(_read(name))]
            waiting += needs[name]
    modules = map(_scoped, TopologicalSorter(needs).static_order())
    return "\n".join(['"use strict";', "const MODULES = {};", *modules])


def _resolved(importer: str, path: str) -> str:
    return posixpath.normpath(posixpath.join(posixpath.dirname(importer), path))


def _scoped(name: str) -> str:
    def binding(found: re.Match[str]) -> str:
        return f'const {{{found[1].replace(" as ", ": ")}}} = MODULES["{_resolved(name, found[2])}"];'

    source = _read(name)
    body = _EXPORT.sub("", _IMPORT.sub(binding, source))
    if stray := re.search(r"^(import|export)\b.*", body, re.MULTILINE):
        raise ValueError(f"{name} cannot go into a report, because of: {stray[0]}")
    return (
        f'MODULES["{name}"] = (() => {{\n{body}\nreturn {{ {", ".join(_EXPORT.findall(source))} }};\n}})();'
    )
