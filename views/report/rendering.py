"""What the pages share: their templates, their pictures, and the files that they can be."""

from __future__ import annotations

import io
import warnings
from base64 import b64encode
from threading import Lock
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib import rc_context
from matplotlib.figure import Figure

from tcdesign.model.labels.names import counted, escaped
from tcdesign.model.version import VERSION

WORD = ".docx"
PAGE_EXTENSIONS = (".html", ".htm", WORD)
SIGNERS = ("Prepared by", "Checked by", "Approved by")

DRAWING = Lock()
"""Lets one thread at a time make a page. All threads share Matplotlib's settings and fonts, and
Python's filters of warnings."""


def picture(figure: Figure, kind: str) -> bytes:
    """Return the figure as the content of an "svg" or a "png" file."""
    buffer = io.BytesIO()
    # Text stays text, so the browser's fonts show the scripts that Matplotlib's own lack.
    settings = rc_context({"svg.hashsalt": "tcdesign", "svg.fonttype": "none"})
    metadata = {"Date": None, "Creator": None} if kind == "svg" else {"Software": None}
    with settings, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(buffer, format=kind, dpi=150 if kind == "svg" else 200, metadata=metadata)
    return buffer.getvalue()


def _image(figure: Figure) -> str:
    """Return the figure as a data URL. As an image, an SVG cannot run code or restyle the page."""
    return "data:image/svg+xml;base64," + b64encode(picture(figure, "svg")).decode()


def template_environment() -> Environment:
    """Return the templates with their filters. Every value that they are given is escaped."""
    environment = Environment(
        loader=PackageLoader(__package__, "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"image": _image, "counted": counted, "commas": "{:,}".format}
    return environment


def html_page(template: str, **values: Any) -> str:
    """Fill one of the templates."""
    page = (
        template_environment()
        .get_template(template)
        .render(version=VERSION, signers=SIGNERS, **values)
    )
    return escaped(page, "\n\t")
