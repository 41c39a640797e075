"""Forms as data. A `Field` gives its input on the page, its argument, and its flag in the command.

So the command that a result shows is made from the very values that its action was given.
"""

from __future__ import annotations

import re
import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from decimal import Decimal
from enum import StrEnum
from pathlib import Path
from typing import Any, TypeVar

from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import shown

_Options = TypeVar("_Options")

_NUMBER = re.compile(r"[+-]?([0-9]{1,20}([.,][0-9]{0,20})?|[.,][0-9]{1,20})([eE][+-]?[0-9]{1,2})?")
_PERHAPS_DECIMAL = re.compile(r"(?<![\w.])[0-9]+,[0-9]+(?![0-9.])")
_FLAG = re.compile(r"(?<![\w-])(--[a-z][a-z0-9-]*[a-z0-9]|-[tpn])(?![\w-])")


class Takes(StrEnum):
    """What a field takes."""

    TEXT = "text"
    LIST = "list"
    """Text in which commas part the values, so that no number may have a decimal comma."""
    WHOLE = "whole"
    NUMBER = "number"
    PERCENT = "percent"
    """Typed as a percentage, and passed on as a ratio."""
    SHARE = "share"
    """The same, for a percentage that must be below 100."""
    LINES = "lines"
    """One value on each line, each with its own flag."""
    SWITCH = "switch"
    CHOICE = "choice"
    """One of a list, or none. Without any choices it is text."""
    SEVERAL = "several"
    """Any number of a list's choices, each with its own flag. Without any, it is `LINES`."""
    RADIO = "radio"
    FILE = "file"
    PASTE = "paste"
    """Text that is passed on as a file."""


@dataclass(frozen=True)
class Field:
    """One input. Its `name` is that of the action's argument, or of a field of its options."""

    name: str
    flag: str | None
    """None if the command has no flag for it."""
    label: str
    kind: Takes = Takes.TEXT
    help: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)
    """The label of each value. The value "" stands for the default, and is not passed on."""
    default: str = ""
    example: str = ""
    required: bool = False
    only_if: tuple[str, Sequence[str]] | None = None
    """A radio field, and those of its values under which this one is shown and read."""
    called: str | None = None
    """A pattern for how an error speaks of this field, if it does not name the flag."""
    secret: bool = False
    """Whether what is typed here must never be put on a page, or kept by the browser."""


@dataclass(frozen=True)
class FieldSet:
    """Fields under one heading, and the buttons that follow them, as labels by task."""

    legend: str
    fields: Sequence[Field]
    buttons: Mapping[str, str] = field(default_factory=dict)
    folded: bool = False
    after_reading: bool = False
    """Whether the set is shown only once there is a file. Its buttons are then folded with it."""


class FieldError(InputError):
    """An error whose field is known."""

    def __init__(self, name: str, message: str) -> None:
        super().__init__(message)
        self.name = name


@dataclass
class Answers:
    """What a user sent with a form, by the fields' names."""

    typed: dict[str, list[str]] = field(default_factory=dict)
    files: dict[str, Path] = field(default_factory=dict)
    """The uploaded and the pasted files, in the job's own folder."""
    pasted: list[Path] = field(default_factory=list)
    """Those of the files that were pasted."""

    def text(self, each: Field) -> str:
        """Return what stands in a field's input."""
        return "\n".join(self.typed.get(each.name, [each.default]))

    def read(self, every: Iterable[Field]) -> Given:
        """Return the values of those of these fields that are shown and filled in.

        Raises `FieldError` for the first that cannot be read.
        """
        given = Given({each.name: each for each in every})
        for each in given.fields.values():
            if each.only_if and given.values.get(each.only_if[0]) not in each.only_if[1]:
                continue
            if (value := self._value(each)) is not None:
                given.values[each.name] = value
            elif each.required:
                raise FieldError(each.name, "this is needed")
        return given

    def _value(self, each: Field) -> object:
        if each.kind in (Takes.FILE, Takes.PASTE):
            return self.files.get(each.name)
        if not (text := self.text(each).strip()):
            return None
        if each.kind in (Takes.LINES, Takes.SEVERAL):
            return [line.strip() for line in text.splitlines() if line.strip()]
        if each.choices and text not in each.choices:
            raise FieldError(each.name, f"{shown(text)} is none of the choices")
        if each.kind is Takes.WHOLE:
            if not re.fullmatch("[+-]?[0-9]{1,30}", text):
                raise FieldError(each.name, f"write a whole number, not {shown(text)}")
            return int(text)
        if each.kind in (Takes.NUMBER, Takes.PERCENT, Takes.SHARE):
            return _number(each, text)
        if each.kind is Takes.LIST and (doubt := _PERHAPS_DECIMAL.search(text)):
            remedy = f"write {doubt[0].replace(',', '.')}, or put a space after the comma"
            raise FieldError(each.name, f"{doubt[0]} may be one number or two: {remedy}")
        return True if each.kind is Takes.SWITCH else " ".join(text.split())


def _number(each: Field, text: str) -> float:
    """Read a number with a decimal point or comma. A percentage becomes a share."""
    digits = text if each.kind is Takes.NUMBER else text.removesuffix("%").strip()
    if not _NUMBER.fullmatch(digits):
        raise FieldError(each.name, f"write one number, not {shown(text)}")
    if re.fullmatch("[1-9][0-9]{0,2},[0-9]{3}", digits):
        either = f"{digits.replace(',', '')} or {digits.replace(',', '.')}"
        raise FieldError(each.name, f"this could be {either}: write it as one of those")
    value = Decimal(digits.replace(",", "."))
    if each.kind is Takes.NUMBER:
        return float(value)
    if value < 0 or (value >= 100 and each.kind is Takes.SHARE):
        raise FieldError(each.name, f"this cannot be {digits}%")
    if 0 < value < 1 and digits == text:
        raise FieldError(
            each.name,
            f"this is a percentage: write {float(100 * value):g}, or {text}% if you mean so little",
        )
    return float(value / 100)


@dataclass
class Given:
    """The values that a task is to use, by the fields' names."""

    fields: dict[str, Field]
    values: dict[str, Any] = field(default_factory=dict)

    def options(self, group: type[_Options]) -> _Options:
        """Return one of the groups of actions/options.py, with the values that belong to it."""
        any_group: Any = group
        return group(**self.named(*(each.name for each in fields(any_group))))

    def named(self, *names: str) -> dict[str, Any]:
        """Return those of these arguments that have a value."""
        return {name: self.values[name] for name in names if name in self.values}

    def command(self, *words: str, last: Sequence[str] = ()) -> str:
        """Return the command line with these words, then each value's flag, and then `last`."""
        line = ["tcdesign", *words]
        for name, each in self.fields.items():
            value = self.values.get(name)
            if each.flag is None or value is None:
                continue
            for item in value if isinstance(value, list) else [value]:
                text = item.name if isinstance(item, Path) else str(item)
                text = text.removesuffix(".0") if isinstance(item, float) else text
                if each.kind is Takes.SWITCH:
                    line.append(each.flag)
                else:
                    line += [f"{each.flag}={text}"] if text.startswith("-") else [each.flag, text]
        return shlex.join([*line, *last])


def field_at_fault(error: InputError, every: Sequence[Field]) -> str | None:
    """Return the name of the field that an error is about: the first that its message mentions."""
    if isinstance(error, FieldError):
        return error.name
    message, by_flag = str(error), {each.flag: each.name for each in every}
    mentions = [(x.start(), by_flag[x[0]]) for x in _FLAG.finditer(message) if x[0] in by_flag]
    for each in every:
        if each.called and (match := re.search(each.called, message)):
            mentions.append((match.start(), each.name))
    return min(mentions)[1] if mentions else None


def in_the_forms_words(message: str, every: Sequence[Field]) -> str:
    """Return a message with each flag of the form's fields replaced by that field's label."""
    labels = {each.flag: f"“{each.label}”" for each in every}
    return _FLAG.sub(lambda match: labels.get(match[0], match[0]), message)
