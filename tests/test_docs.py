"""The manual's examples run, and its figures and links are true."""

import json
import re
import shlex
import subprocess

import pytest

from schemas.cautions import EVERY_MODEL, cautions_for
from service.settings import Settings
from solvers.operations import BY_NAME, FILE_OPERATIONS
from tests.servers import CEDENT, ROOT, environment, require_program

PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text()
    for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
}
ROUTES = {name: each.route for name, each in BY_NAME.items()} | {"sweeps": "/v1/sweeps", "batch": "/v1/batch"}

CAUTIONS = {
    **{
        f"docs/{each.route.removeprefix('/v1/')}.md".replace("fit", "files"): cautions_for(each.route)
        for each in (*BY_NAME.values(), *FILE_OPERATIONS)
        if "simulations" not in each.route
    },
    "docs/simulation.md": cautions_for("/v1/simulations/retention"),
    "docs/choosing.md": EVERY_MODEL,
}


def marked(pattern):
    found = {
        f"{page} {number}": match
        for page, text in PAGES.items()
        for number, match in enumerate(re.findall(pattern, text, re.DOTALL))
    }
    assert found
    return pytest.mark.parametrize("example", found.values(), ids=found)


def assert_shown(found, shown, where="answer"):
    """What a page shows is part of the answer, to the digits that it shows."""
    if isinstance(shown, dict):
        for key in shown:
            assert_shown(found[key], shown[key], f"{where}.{key}")
    elif isinstance(shown, list):
        for index, pair in enumerate(zip(found, shown, strict=True)):
            assert_shown(*pair, f"{where}.{index}")
    elif isinstance(shown, float):
        assert found == pytest.approx(shown, rel=1e-3, abs=0 if shown else 1e-12), where
    else:
        assert found == shown, where


def parse_shown(text):
    return json.loads(text, parse_int=float)


@marked(r"<!-- example: (\S+) -->\s*```json\n(.*?)```(?:(?!<!--).)*(?:<!-- answer -->\s*```json\n(.*?)```)?")
def test_requests_and_their_answers(client, example):
    name, request, shown = example
    response = client.post(ROUTES[name], content=request)
    assert response.status_code == 200, response.text
    assert_shown(response.json(), parse_shown(shown or "{}"))


@marked(r"<!-- run -->\s*```sh\n(.*?)```\s*```(\w+)\n(.*?)```")
def test_commands_and_their_output(server, example):
    command, kind, shown = example
    if command.startswith("curl"):
        require_program("curl")
    command = command.replace("http://127.0.0.1:8000", server.url).replace(
        ".venv/bin/cedent", shlex.join(CEDENT)
    )
    done = subprocess.run(
        ["sh", "-ec", f"exec 2>&1\n{command}"], cwd=ROOT, env=environment(), stdout=subprocess.PIPE, text=True
    )
    assert done.returncode == 0, done.stdout
    if kind == "json":
        assert_shown(json.loads(done.stdout), parse_shown(shown))
    else:
        printed = " ".join(done.stdout.split())
        for line in shown.splitlines():
            assert " ".join(line.split()).removesuffix("...").strip() in printed, done.stdout


@marked(r"```python\n(from cedent .*?)```")
def test_python_examples(example, monkeypatch):
    monkeypatch.chdir(ROOT)
    exec(example, {})


@marked(r"```r\n(.*?)```")
def test_the_r_recipe(server, example):
    script = example.replace("http://127.0.0.1:8000", server.url)
    done = subprocess.run(
        [require_program("Rscript"), "-"], input=script, env=environment(), capture_output=True, text=True
    )
    assert done.stdout.split() == ["15.44", "201"], done.stderr


@pytest.mark.parametrize("page", CAUTIONS)
def test_the_manual_and_the_service_give_the_same_cautions(page):
    section = re.search(
        r"## (?:When not to trust it|What every model leaves out)\n\n(.*?)(\n\n|$)", PAGES[page], re.DOTALL
    )
    assert " ".join(section[1].split()) == " ".join(f"- {each}" for each in CAUTIONS[page])


def test_the_user_pages_are_short():
    reference = ("docs/reference/", "docs/performance.md", "docs/architecture.md")
    assert sum(len(text.split()) for page, text in PAGES.items() if not page.startswith(reference)) < 12_000


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^):#]+)(?:#[^)]*)?\)", PAGES[page])
    assert [each for each in targets if not ((ROOT / page).parent / each).exists()] == []


def test_every_setting_is_documented():
    documented = set(re.findall(r"\| `CEDENT_(\w+)`", PAGES["docs/deployment.md"]))
    assert documented == {name.upper() for name in Settings.model_fields}
