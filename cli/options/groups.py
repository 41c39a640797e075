"""Declaring a group of options once, for several commands.

Typer makes an option of each parameter of a command. `with_options` adds a group's options to the
signature that Typer sees, and hands them to the command as one object of `actions/options.py`.
"""

import inspect
from collections.abc import Callable, Mapping
from functools import wraps
from typing import Annotated, Any

import typer

_Command = Callable[..., None]


def optional(kind: Any, name: str, metavar: str | None, text: str) -> Any:
    """Return the annotation of an option that is None unless given. `text` is its help."""
    option = typer.Option(name, metavar=metavar, help=text, show_default=False)
    return Annotated[kind | None, option]


def with_options(
    parameter: str, group: Callable[..., object], options: Mapping[str, Any]
) -> Callable[[_Command], _Command]:
    """Return a decorator that gives a command these options in place of its `parameter`.

    `options` maps fields of the class `group` to their annotations. The command gets, as
    `parameter`, a `group` made of the options that were given.
    """

    def decorate(command: _Command) -> _Command:
        @wraps(command)
        def gathered(**arguments: Any) -> None:
            values = {name: arguments.pop(name) for name in options}
            given = {name: value for name, value in values.items() if value is not None}
            command(**arguments, **{parameter: group(**given)})

        signature = inspect.signature(command, eval_str=True)
        own = [each for each in signature.parameters.values() if each.name != parameter]
        added = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=option)
            for name, option in options.items()
        ]
        gathered.__signature__ = signature.replace(parameters=own + added)  # type: ignore[attr-defined]
        gathered.__annotations__ = {each.name: each.annotation for each in own + added}
        return gathered

    return decorate
