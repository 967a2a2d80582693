import json

import pytest

from service.cli import main


@pytest.fixture
def cedent(capfd, monkeypatch):
    """Runs the command in this process, and gives its exit status, output and errors."""
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    return lambda *words: (main([str(word) for word in words]), *capfd.readouterr())


@pytest.fixture
def saved(tmp_path):
    def save(content, name="request.json"):
        (tmp_path / name).write_text(content if isinstance(content, str) else json.dumps(content))
        return tmp_path / name

    return save
