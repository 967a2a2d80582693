"""From bytes to JSON, within limits that keep a small body from becoming a large object."""

import json
import re
from itertools import accumulate
from typing import Any

from service.http.problems import Refusal

MAX_DEPTH = 32
MAX_CONTAINERS = 500_000
MAX_VALUES = 5_000_000
MAX_KEYS = 100

_STRING = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)
_DEPTH_STEPS = bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff")  # 1 and -1, as signed bytes
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


def parse_json(content: bytes) -> Any:
    """NaN and Infinity are let through, so that validation can name the field that holds them."""
    if not content.strip():
        raise _malformed("The body is empty. Send the request as a JSON object.")
    try:
        text = content.decode(json.detect_encoding(content))
        _check_size(text)
        return json.loads(text, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise _malformed(f"This is not valid JSON: {error.msg} ({where}).") from None
    except UnicodeError:
        raise _malformed("This is not valid JSON: it is not UTF-8 text.") from None
    except ValueError:
        raise _malformed("A number has too many digits.") from None


def _malformed(message: str) -> Refusal:
    return Refusal(422, "malformed_json", [("", message)])


def _check_size(text: str) -> None:
    containers = text.count("{") + text.count("[")
    if containers > MAX_CONTAINERS or text.count(",") + text.count('"') > MAX_VALUES:
        limits = f"{MAX_CONTAINERS:,} objects and lists and {MAX_VALUES:,} values"
        raise Refusal(413, "too_large", [("", f"One body may hold {limits}. Split the request.")])
    if containers > MAX_DEPTH:
        steps = _STRING.sub("", text).encode().translate(_DEPTH_STEPS, _NOT_BRACKETS)
        if max(accumulate(memoryview(steps).cast("b")), default=0) > MAX_DEPTH:
            raise _malformed(f"The JSON is nested more than {MAX_DEPTH} levels deep.")


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(pairs) > MAX_KEYS:
        raise _malformed(f"An object has more than {MAX_KEYS} fields; no request has that many.")
    members = dict(pairs)
    if len(members) < len(pairs):
        names = [name for name, _ in pairs]
        twice = next(name for name in names if names.count(name) > 1)
        raise _malformed(f"The field {json.dumps(twice[:60])} is given twice in one object. Keep one.")
    return members
