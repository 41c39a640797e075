"""What programs rely on, read from whichever tcdesign is imported: names, flags and JSON keys."""

import contextlib
import dataclasses
import enum
import inspect
import io
import json
import shlex

import typer

import tcdesign
from tcdesign.cli import main
from tcdesign.cli.main import run


def arguments(function):
    """Each as [name, kind, default]; the default is None for one that is required."""
    return [
        [x.name, x.kind.name, None if x.default is x.empty else str(x.default)]
        for x in inspect.signature(function).parameters.values()
    ]


def public_names():
    """Every public name and member: its arguments, its value in an enumeration, or None."""
    found = {}
    for name in tcdesign.__all__:
        value = getattr(tcdesign, name)
        found[name] = None
        if isinstance(value, enum.EnumType):
            found |= {f"{name}.{member.name}": member.value for member in value}
        elif inspect.isclass(value) and not issubclass(value, Exception):
            found[name] = arguments(value)
            fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
            found |= {f"{name}.{field.name}": None for field in fields if field.name[0] != "_"}
            for key, member in inspect.getmembers(value):
                if not key.startswith("_"):
                    found[f"{name}.{key}"] = (
                        arguments(member) if inspect.isfunction(member) else None
                    )
        elif callable(value) and not inspect.isclass(value):
            found[name] = arguments(value)
    return found


def flags(command=None, name="tcdesign"):
    """For each command, whether each of its options takes a value."""
    command = command or typer.main.get_command(getattr(main, "app", None) or main.application())
    options = [each for each in command.params if each.param_type_name == "option"]
    found = {name: {flag: not x.is_flag for x in options for flag in x.opts + x.secondary_opts}}
    for word, inner in getattr(command, "commands", {}).items():
        found |= flags(inner, f"{name} {word}")
    return found


def answer(line):
    """The exit status and the JSON value of a command line."""
    with contextlib.redirect_stdout(io.StringIO()) as out:
        status = run([*shlex.split(line), "--json"])
    return int(status), json.loads(out.getvalue())


def plan(name):
    """All that is read from a plan file: its design, question, aim and enrolled subjects."""
    return tcdesign.read_design(name).plan.to_json()


def keys(value, above=""):
    """The path of every key, such as /evaluation/bound/all."""
    if isinstance(value, list):
        return {path for item in value for path in keys(item, above)}
    if not isinstance(value, dict):
        return set()
    paths = {f"{above}/{key}": item for key, item in value.items()}
    return set(paths).union(*(keys(item, path) for path, item in paths.items()))
