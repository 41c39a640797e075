"""What a job leaves: a piece of a page, the command that repeats it, and its downloads."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from jinja2 import ChoiceLoader, Environment, PackageLoader
from markupsafe import Markup

from tcdesign.model.labels.names import escaped
from tcdesign.views.report.rendering import template_environment
from tcdesign.views.wording.grammar import capitalised, without_options


class Download(NamedTuple):
    """A file that a result offers. It is written when it is first asked for."""

    label: str
    write: Callable[[Path], object]
    command: str | None = None
    """The command that writes the same file, unless that is the result's own."""


@dataclass
class PageResult:
    """The answer to one task."""

    headline: str
    body: Markup
    command: str
    downloads: dict[str, Download] = field(default_factory=dict)
    """By the name of the file."""


def _as_sentence(message: str) -> str:
    """Give a message its capital, unless it starts with something like a file's name."""
    return capitalised(message) if message.partition(" ")[0].rstrip(",:").isalpha() else message


def _in_whole_words(command: str) -> Markup:
    """Mark each word of a command, so that the page breaks its lines only between them."""
    return Markup(" ").join(Markup("<span>{}</span>").format(word) for word in command.split(" "))


@cache
def templates() -> Environment:
    """Return the pages' templates, which can also use those of the reports."""
    environment = template_environment()
    assert environment.loader is not None
    environment.loader = ChoiceLoader([PackageLoader(__package__, "templates"), environment.loader])
    environment.filters |= {
        "without_options": without_options,
        "capitalised": _as_sentence,
        "in_whole_words": _in_whole_words,
    }
    return environment


def rendered(template: str, **values: Any) -> Markup:
    """Fill a template, with every value escaped. Hold `DRAWING` if any value has a figure."""
    return Markup(escaped(templates().get_template(template).render(**values), "\n\r\t"))
