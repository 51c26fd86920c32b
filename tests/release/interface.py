"""The public interface as lines of text, each a promise that a later version has to keep."""

import inspect
from enum import EnumType
from typing import Unpack, get_args, get_origin, get_type_hints

import typer

import haarcast
from haarcast.api.app import create_app
from haarcast.cli import app as command_line
from haarcast.settings import Settings


def promises():
    lines = {*_routes(), *_commands(typer.main.get_command(command_line), "haarcast"), *_python()}
    return lines | {f"setting HAARCAST_{name.upper()}" for name in Settings.model_fields}


def _routes():
    document = create_app(Settings(database_url="postgresql://")).openapi()
    schemas = document["components"]["schemas"]
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            route = f"{method.upper()} {path}"
            yield route
            for parameter in operation.get("parameters", ()):
                name = f"{route} {parameter['in']} {parameter['name']}"
                yield from _optional(name, not parameter["required"])
                yield from _fields(name, parameter["schema"], schemas, sent=True)
            for kind, content in operation.get("requestBody", {}).get("content", {}).items():
                yield f"{route} takes {kind}"
                yield from _fields(f"{route} body ", content["schema"], schemas, sent=True)
            for status, reply in operation["responses"].items():
                for kind, content in reply.get("content", {}).items() if status < "400" else ():
                    yield f"{route} gives {status} {kind}"
                    schema = content.get("schema", {})
                    yield from _fields(f"{route} reply ", schema, schemas, sent=False)
    yield from _fields("problem ", schemas["Problem"], schemas, sent=False)


def _fields(name, schema, schemas, *, sent, within=()):
    """Fields go by their place, as the names of schemas are not part of the interface."""
    if target := schema.get("$ref"):
        if target in within:
            return
        schema, within = schemas[target.rpartition("/")[2]], (*within, target)
    if sent:
        yield from (f"{name} = {value}" for value in schema.get("enum", ()))
    for option in (*schema.get("anyOf", ()), *([schema["items"]] if "items" in schema else ())):
        yield from _fields(name, option, schemas, sent=sent, within=within)
    for field, inner in schema.get("properties", {}).items():
        yield from _optional(f"{name}.{field}", sent and field not in schema.get("required", ()))
        # What a specification may hold is promised where it is sent.
        if sent or field not in ("spec", "specs"):
            yield from _fields(f"{name}.{field}", inner, schemas, sent=sent, within=within)


def _commands(command, name):
    yield name
    for position, parameter in enumerate(command.params):
        if parameter.param_type_name == "argument":
            yield from _optional(f"{name} argument {position}", not parameter.required)
        elif not parameter.hidden:
            for flag in (*parameter.opts, *parameter.secondary_opts):
                yield from _optional(f"{name} {flag}", not parameter.required)
                yield from (f"{name} {flag} = {c}" for c in _choices(command, parameter.name))
    for word, inner in getattr(command, "commands", {}).items():
        yield from _commands(inner, f"{name} {word}")


def _choices(command, name):
    hint = get_type_hints(inspect.unwrap(command.callback)).get(name)
    return [m.value for kind in (hint, *get_args(hint)) if isinstance(kind, EnumType) for m in kind]


def _python():
    for name in haarcast.__all__:
        yield f"python {name}"
        for member, value in inspect.getmembers(getattr(haarcast, name)):
            own = inspect.isfunction(value) or isinstance(value, property)
            if own and (member in ("__init__", "__enter__") or not member.startswith("_")):
                yield f"python {name}.{member}"
                if callable(value):
                    yield from _parameters(f"python {name}.{member}", value)


def _parameters(name, function):
    parameters = list(inspect.signature(function).parameters.values())[1:]
    for position, each in enumerate(parameters):
        if get_origin(each.annotation) is Unpack:
            keys = get_args(each.annotation)[0].__annotations__
            yield from (line for key in keys for line in _optional(f"{name}({key})", True))
            continue
        yield from _optional(f"{name}({each.name})", each.default is not each.empty)
        if each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD):
            yield f"{name}({each.name}) at {position}"


def _optional(name, optional):
    return [name, f"{name} optional"] if optional else [name]


def shortened(lines):
    """Without the lines that another implies."""
    return sorted(line for line in lines if f"{line} optional" not in lines)
