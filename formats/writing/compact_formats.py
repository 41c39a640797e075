"""The formats in which a design's compact form can be written, by the file's extension."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from tcdesign.evaluate.compact_form import compact_form
from tcdesign.model.design import Design
from tcdesign.model.labels.names import check_names
from tcdesign.model.symmetry.compact import CompactForm

from .compact_latex import compact_latex
from .output_formats import design_document, json_bytes


def compact_keys(
    design: Design | None, find_form: Callable[[Design], CompactForm] = compact_form
) -> dict[str, Any]:
    """What the option `compact` adds to a JSON value that holds this design, or none."""
    if design is None:
        return {"compact": None, "compact_parts": None}
    form = find_form(design)
    return {"compact": str(form), "compact_parts": [part.to_json() for part in form.parts]}


def with_compact_keys(document: dict[str, Any], design: Design) -> dict[str, Any]:
    """A file's JSON object with the `compact_keys` before its last key, which is the long list."""
    *head, last = document.items()
    return dict([*head, *compact_keys(design).items(), last])


def _text(design: Design) -> bytes:
    check_names(design.labels)
    return f"{compact_form(design)}\n".encode()


def _latex(design: Design) -> bytes:
    return compact_latex(compact_form(design)).encode(errors="backslashreplace")


def _json(design: Design) -> bytes:
    return json_bytes(with_compact_keys(design_document(design), design))


COMPACT_FORMATS: dict[str, Callable[[Design], bytes]] = {
    ".txt": _text,
    ".tex": _latex,
    ".json": _json,
}
