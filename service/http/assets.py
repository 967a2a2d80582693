"""The types of the pages' files. Windows's registry may call a script plain text, which no browser runs."""

from pathlib import PurePosixPath

_TYPES = {
    ".css": "text/css; charset=utf-8",
    ".html": "text/html; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".json": "application/json",
    ".png": "image/png",
    ".svg": "image/svg+xml",
}


def asset_type(name: str) -> dict[str, str]:
    """As a header; none for a kind of file that browsers are not strict about."""
    known = _TYPES.get(PurePosixPath(name).suffix.lower())
    return {"Content-Type": known} if known else {}
