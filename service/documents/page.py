"""A study's answers as one HTML page that needs no network.

What needs no view is written here, so that it is there without scripts. The workbench's views add the
sentences, figures and charts as the page opens.
"""

import base64
import hashlib
import re
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template
from markupsafe import Markup

from schemas.cautions import EVERY_MODEL
from schemas.study import Study
from schemas.version import VERSION
from service.documents.page_assets import STATIC, scripts, styles
from service.documents.page_inputs import input_rows, value_text
from service.documents.report_sections import Section
from service.running.jobs import solver_version

_TEMPLATE = "printed/report.html"


def page(study: Study, sections: Sequence[Section]) -> bytes:
    subjects = {each.whole.subject.route: each.whole.subject for each in sections}
    data = {
        "moneyUnit": study.money_unit,
        "schemas": {route: subject.result.model_json_schema() for route, subject in subjects.items()},
        "answers": [each.for_views() for each in sections],
    }
    return _template().render(study=study, sections=sections, data=data).encode(errors="replace")


@cache
def page_version() -> str:
    """A digest of all that shapes a document, so that a shared cache never serves another release's."""
    sources = [*sorted(Path(__file__).parent.glob("*.py")), STATIC / _TEMPLATE]
    parts = [_policy().encode(), styles().encode(), *(source.read_bytes() for source in sources)]
    return hashlib.sha256(b"".join(parts)).hexdigest()


@cache
def _policy() -> str:
    """Only the page's own scripts run, and nothing is fetched. Plotly writes styles of its own."""
    digests = (base64.b64encode(hashlib.sha256(each.encode()).digest()).decode() for each in scripts())
    allowed = " ".join(f"'sha256-{digest}'" for digest in digests)
    return (
        f"default-src 'none'; script-src {allowed}; style-src 'unsafe-inline'; img-src data:; "
        "base-uri 'none'; form-action 'none'"
    )


@cache
def _template() -> Template:
    environment = Environment(
        loader=FileSystemLoader(STATIC),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"prose": _prose, "input_rows": input_rows, "value_text": value_text}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    constants = {
        "policy": Markup(_policy()),
        "styles": Markup(styles()),
        "scripts": [Markup(each) for each in scripts()],
        "version": VERSION,
        "solver_version": solver_version(),
        "every_model": EVERY_MODEL,
    }
    return environment.get_template(_TEMPLATE, globals=constants)


def _prose(message: str) -> Markup:
    """With its `field_names` worded as the inputs word them."""
    parts = re.split(r"`([a-z][a-z0-9_.]*)`", message.replace(" (null)", ""))
    return Markup().join(
        Markup("<i>{}</i>").format(part.replace("_", " ")) if index % 2 else part
        for index, part in enumerate(parts)
    )
