"""Everything that a program may rely on, a line each. `python -m tests.released.surface` prints it.

At a release, save that output here as VERSION.txt. Lines are only ever added.
"""

import argparse
import inspect
import json
from unittest import mock

import cedent
from service.app import openapi_text
from service.cli.arguments import parse_arguments
from service.settings import Settings

BOUNDS = ("minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum", "minItems", "maxItems", "maxLength")


def describe(node, path, models, is_request, inside=()):
    """The fields below a schema, with their types and allowed values. Models' names are not promised."""
    if "$ref" in node:
        name = node["$ref"].rpartition("/")[2]
        if name not in inside:
            yield from describe(models[name], path, models, is_request, (*inside, name))
        return
    if "discriminator" in node and not path.startswith("severity"):
        # Severities nest, and are the same wherever they stand, so they are listed once.
        yield f"{path}: severity"
        path, inside = "severity", ()
    elif "discriminator" in node and path != "severity":
        yield f"{path}: severity"
        return
    for option in node.get("anyOf", []) + node.get("oneOf", []):
        yield from describe(option, path, models, is_request, inside)
    if "type" in node:
        yield f"{path}: {node['type']}"
    for value in node.get("enum", [node["const"]] if "const" in node else []):
        yield f"{path} = {json.dumps(value)}"
    if is_request:
        yield from (f"{path} {bound} {node[bound]!r}" for bound in BOUNDS if bound in node)
        if "default" in node:
            yield f"{path} defaults to {json.dumps(node['default'])}"
    if "items" in node:
        yield from describe(node["items"], f"{path}[]", models, is_request, inside)
    if family := node.get("properties", {}).get("family", {}).get("const"):
        path = f"{path}({family})"
    for name, field in node.get("properties", {}).items():
        yield from describe(field, f"{path}.{name}", models, is_request, inside)
        if is_request and name in node.get("required", []):
            yield f"{path}.{name} is required"


def routes():
    document = json.loads(openapi_text())
    models = document["components"]["schemas"]
    for route, methods in document["paths"].items():
        for method, operation in methods.items():
            yield f"{method.upper()} {route} is {operation['operationId']}"
            for parameter in operation.get("parameters", []):
                yield from describe(parameter["schema"], f"{route} ?{parameter['name']}", models, True)
            for kind, body in operation.get("requestBody", {}).get("content", {}).items():
                yield f"{route} takes {kind}"
                yield from describe(body["schema"], f"{route} request", models, True)
            for status, response in operation["responses"].items():
                yield from (f"{route} {status} header {name}" for name in response.get("headers", {}))
                for kind, body in response.get("content", {}).items():
                    yield f"{route} {status} gives {kind}"
                    path = f"{route} response" if status == "200" else "problem"
                    yield from describe(body["schema"], path, models, False)


def flags():
    with mock.patch.object(argparse.ArgumentParser, "parse_args", lambda parser, *_: parser):
        parser = parse_arguments([])
    commands = next(each for each in parser._actions if isinstance(each, argparse._SubParsersAction))
    for name, command in {"": parser, **commands.choices}.items():
        for action in command._actions:
            for flag in action.option_strings or [action.dest.upper()]:
                yield " ".join(f"cedent {name} {flag} {'' if action.nargs == 0 else 'VALUE'}".split())


def exports():
    for name in cedent.__all__:
        yield f"cedent.{name}"
        if inspect.isfunction(function := getattr(cedent, name)):
            for place, parameter in enumerate(inspect.signature(function).parameters):
                yield f"cedent.{name} argument {place} is {parameter}"


def surface():
    settings = (f"CEDENT_{name.upper()}" for name in Settings.model_fields)
    return sorted({*routes(), *flags(), *settings, *exports()})


if __name__ == "__main__":
    print("\n".join(surface()))
