"""Every public name of a running release, as lines of text."""

import re
import subprocess
import sys

_COMMANDS_AND_SETTINGS = """
import typer.main
from app.settings import Settings

try:
    from app.cli.main import cli
except ImportError:  # as in the first release
    from app.cli import cli

top = typer.main.get_command(cli)
for name, command in {"sitewright": top, **top.commands}.items():
    print("command", name)
    for parameter in command.params:
        for flag in [*parameter.opts, *parameter.secondary_opts]:
            if flag.startswith("-"):
                print("flag", name, flag)
for name in Settings.model_fields:
    print("setting", name.upper())
"""


def public_names(client, environment):
    """`environment` decides which release Python imports."""
    command = [sys.executable, "-P", "-c", _COMMANDS_AND_SETTINGS]
    local = subprocess.check_output(command, env=environment, text=True).splitlines()
    metrics = re.findall(r"# TYPE (sitewright_\w+)", client.get("/metrics").text)
    document = client.read("/openapi.json")
    return {*local, *(f"metric {name}" for name in metrics), *_routes(document), *_fields(document)}


def _routes(document):
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            route = f"{method.upper()} {path}"
            yield f"route {route} {operation['operationId']}"
            for parameter in operation.get("parameters", ()):
                yield from _with_values(f"parameter {route} {parameter['name']}", parameter)
            for kind, body in operation.get("requestBody", {}).get("content", {}).items():
                yield from _properties(f"{route} {kind}", body["schema"])
            for status, response in operation["responses"].items():
                yield from (f"answer {route} {status} {k}" for k in response.get("content", ["-"]))


def _fields(document):
    for name, schema in document["components"]["schemas"].items():
        yield f"schema {name}"
        yield from _properties(name, schema)


def _properties(owner, schema):
    is_input = schema.get("additionalProperties") is False
    for name, field in schema.get("properties", {}).items():
        yield from _with_values(f"field {owner} {name}", field)
        if is_input and name in schema.get("required", ()):
            yield f"required {owner} {name}"


def _with_values(line, schema):
    yield line
    yield from (f"{line} = {value}" for value in _values(schema))


def _values(schema):
    if isinstance(schema, dict):
        yield from schema.get("enum", [schema["const"]] if "const" in schema else [])
        schema = list(schema.values())
    for part in schema if isinstance(schema, list) else ():
        yield from _values(part)
