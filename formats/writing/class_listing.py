"""Writing a whole classification to one file.

A listing may have a million designs, so each format yields its content in pieces. Each also says
whether the listing is complete.
"""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tcdesign.evaluate.compact_form import one_part_form
from tcdesign.evaluate.symmetry import design_symmetry
from tcdesign.formats.atomic import FilePath
from tcdesign.model.arguments import argument
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import check_names
from tcdesign.model.parameters import require_type
from tcdesign.model.tabular import DESIGN_FORMAT, document_head
from tcdesign.search.balanced.classifying.result import Classification

from .compact_formats import compact_keys
from .gap import GAP_EXTENSION, NUMBERING, group_fields, size_fields
from .write import extension, write_content


def _filled(before: str, arrays: NDArray[np.uint8], after: str, wide: bool = False) -> bytes:
    """Each array as nested lists, between two texts. Entries have one digit, or two if `wide`."""
    _, rows, columns = arrays.shape
    row = ",".join([" \0" if wide else "\0"] * columns)
    blank = f"{before}[{','.join([f'[{row}]'] * rows)}]{after}".encode()
    text = np.tile(np.frombuffer(blank, dtype=np.uint8), (len(arrays), 1))
    places, entries = np.flatnonzero(text[0] == 0), arrays.reshape(len(arrays), -1)
    text[:, places] = ord("0") + entries % 10
    if wide:
        text[:, places - 1] = np.where(entries < 10, ord(" "), ord("0") + entries // 10)
    return text.tobytes()


def json_pieces(
    result: Classification, compact: bool, more: Mapping[str, Any] | None = None
) -> Iterator[bytes]:
    """The JSON object of `Classification.to_json`, with the keys of `compact` and any `more`."""
    head = result.summary() | dict(more or {})
    if compact:
        head |= compact_keys(result.search.design, one_part_form)
        head["compact_designs"] = [str(one_part_form(design)) for design in result]
    yield f'{json.dumps(head, allow_nan=False)[:-1]}, "designs": ['.encode()
    for number, (_, _, arrays) in enumerate(result.chunks()):
        yield _filled(",\n", arrays, "").removeprefix(b"" if number else b",")
    yield b"]}\n"


def _lines(result: Classification, compact: bool) -> Iterator[bytes]:
    """JSON Lines: each line is the JSON file of one design, with some further keys."""
    for controls, order, arrays in result.chunks():
        head = document_head(Design(arrays[0], labels=result.labels), DESIGN_FORMAT)
        head |= {"r0": controls, "automorphisms": order, "complete": result.is_complete}
        for run in np.split(arrays, len(arrays) if compact else 1):
            design = Design(run[0], labels=result.labels)
            forms = compact_keys(design, one_part_form) if compact else {}
            yield _filled(f'{json.dumps(head | forms)[:-1]}, "design": ', run, "}\n")


def _gap(result: Classification, compact: bool) -> Iterator[bytes]:
    """A record `classification`, with a record for each class in its list `designs`."""
    tests = result.size.tests
    yield (
        f"# Totally balanced crossover designs for GAP, with {result.size}.\n"
        f"# {_extent(result)}\n{NUMBERING}"
        f"classification := rec(\n{size_fields(result.size, result.labels)}"
        f"  classes := {result.classes}, labelled := {result.labelled},\n"
        f"  exhausted := {json.dumps(result.exhausted)}, "
        f"complete := {json.dumps(result.is_complete)},\n  designs := []\n);\n"
    ).encode()
    for controls, order, arrays in result.chunks():
        for run in np.split(arrays, len(arrays) if order > 1 else 1):
            generators = design_symmetry(Design(run[0], tests)).generators if order > 1 else ()
            fields = f"r0 := {controls}, {group_fields(order, generators)}, sequences := "
            sequences = np.where(run == 0, np.uint8(tests + 1), run).transpose(0, 2, 1)
            yield _filled(
                f"Add(classification.designs, rec({fields}", sequences, "));\n", tests > 8
            )


def _text(result: Classification, compact: bool) -> Iterator[bytes]:
    """The compact form of each design, under a heading."""
    check_names(result.labels)
    yield f"Totally balanced designs with {result.size}. {_extent(result)}\n".encode()
    for number, (design, order) in enumerate(zip(result, result.automorphisms, strict=True), 1):
        heading = f"Class {number}: r0 = {design.controls}, |Aut| = {order}"
        yield f"\n{heading}\n{one_part_form(design)}\n".encode()


def _extent(result: Classification) -> str:
    if result.is_complete:
        return f"The listing is complete, with one design of each class: {result.classes} in all."
    known = "" if result.exhausted else "at least "
    return f"The listing is partial: it has {result.listed} of {known}{result.classes} classes."


_Format = Callable[[Classification, bool], Iterator[bytes]]
_FORMATS: dict[str, _Format] = {".jsonl": _lines, ".json": json_pieces, GAP_EXTENSION: _gap}
_COMPACT_FORMATS: dict[str, _Format] = {".jsonl": _lines, ".json": json_pieces, ".txt": _text}


def listing_format(path: FilePath, compact: bool) -> _Format:
    """Return the writer for a classification's file. Refuse an extension that has none."""
    formats, option = _COMPACT_FORMATS if compact else _FORMATS, argument("compact", True)
    try:
        return formats[extension(path, tuple(formats))]
    except InputError as error:
        suffix, remark = Path(path).suffix.lower(), ""
        if suffix in _FORMATS | _COMPACT_FORMATS:
            remark = f"; {suffix} {'does not take' if compact else 'needs'} {option}"
        raise InputError(f"{error}, since a classification goes to one file{remark}") from None


def write_classification(result: Classification, path: FilePath, *, compact: bool = False) -> None:
    """Write every listed design atomically to one file: .jsonl, .json, or .g for GAP.

    With `compact`, the first two also hold each design's group and base sequences, and .txt holds
    only those.
    """
    require_type(result, Classification)
    write_content(path, listing_format(path, compact)(result, compact))
