"""What a field means, and its unit, from its dotted path in a request or a result."""

from functools import cache
from typing import Any

from schemas.base import Schema

Node = dict[str, Any]


@cache
def _json_schema(model: type[Schema]) -> Node:
    return model.model_json_schema()


def describe(model: type[Schema], path: str) -> tuple[str, str]:
    """The unit and the meaning; each is empty if the field has none, or if several fields share the path."""
    root = _json_schema(model)
    nodes = [root]
    for name in path.split("."):
        if not name.isdecimal():
            holders = [shape for node in nodes for shape in _shapes(root, node)]
            nodes = [each["properties"][name] for each in holders if name in each.get("properties", {})]
    units = {node.get("x-unit", "") for node in nodes}
    meanings = {node.get("description", "").partition(" Unit:")[0].partition(" Symbol:")[0] for node in nodes}
    return units.pop() if len(units) == 1 else "", meanings.pop() if len(meanings) == 1 else ""


def _shapes(root: Node, node: Node) -> list[Node]:
    """The objects that a field may be or hold, past references, unions and lists."""
    if "$ref" in node:
        return _shapes(root, root["$defs"][node["$ref"].rpartition("/")[2]])
    inner = [*node.get("anyOf", []), *node.get("oneOf", []), *filter(None, [node.get("items")])]
    return [shape for each in inner for shape in _shapes(root, each)] or [node]
