"""Designs from what a Python program holds: DataFrames, arrays and nested lists."""

from __future__ import annotations

import logging
import sys
from collections.abc import Iterable, Sequence
from dataclasses import replace
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from tcdesign.formats.reading.build_design import build_design
from tcdesign.formats.reading.draft import Draft, LayoutWords
from tcdesign.formats.reading.file_types.compact_text import is_compact_text, read_compact_text
from tcdesign.formats.reading.layouts.choose_layout import read_table
from tcdesign.formats.reading.notes import Notes
from tcdesign.formats.reading.options import (
    PERIODS,
    ROLES,
    SUBJECTS,
    Options,
    option,
    parse_options,
    within_as_design,
)
from tcdesign.formats.reading.table import Row, Table
from tcdesign.formats.reading.words.control_names import with_control
from tcdesign.model.design import FRAME_LABELS, Design
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import counted, listed, tidy
from tcdesign.model.parameters import MAX_PERIODS
from tcdesign.model.symmetry.compact import CompactForm

if TYPE_CHECKING:
    import pandas as pd

DesignLike: TypeAlias = (
    "Design | CompactForm | str | pd.DataFrame | np.ndarray[Any, Any] | Sequence[Sequence[Any]]"
)

_USUAL_PERIODS = 5
"""A side no longer than this, or than the number of treatments, may well be the periods."""


def as_design(
    design: DesignLike,
    *,
    control: str | int | None = None,
    labels: Iterable[str] | None = None,
    rows: str | None = None,
    **columns: Any,
) -> Design:
    """A `Design` from a DataFrame, an array, a nested list, or a compact form or its text.

    Functions that take a design call this.
    An array or list of numbers is periods × subjects, with 0 for the control, as for `Design`.
    Anything else is read as `read_design` reads a table: a row for each subject or sequence, long
    data, or sequence strings. Doubts go to the logger "tcdesign"; what is ambiguous is refused.

    `control` names the control. `labels` lists the treatments in order, the control first; for an
    array of numbers it names 0, 1, and so on. `rows` is "subjects" or "periods". The other options
    are those of `read_design`, such as `treatment_column` and `period_order`.
    """
    names = None if labels is None else tuple(map(str, labels))
    if names and control is not None and str(control) != names[0]:
        raise InputError(f"labels lists the control first, but control is {control!r}")
    with within_as_design():
        options = _options(control, rows, columns)
        if isinstance(design, CompactForm) or (isinstance(design, str) and is_compact_text(design)):
            return _from_compact(design, names, options)
        if isinstance(design, Design):
            if names or rows or columns:
                raise InputError("a Design takes only `control` here; `with_labels` renames")
            return with_control(design, options.control)
        if _is_pandas(design):
            return _from_frame(design, names, options)
        cells = _nested(design)
        if not columns and all(_is_number(cell) for row in cells for cell in row):
            return _from_numbers(cells, names, options)
        return _from_cells([list(map(_text, row)) for row in cells], names, options)


def _options(control: str | int | None, rows: str | None, columns: dict[str, Any]) -> Options:
    """Check the arguments of `as_design`, and make the reader's `Options` of them."""
    known = [f"{role}_column" for role in ROLES]
    known += ["period_order", "header", "row_names", "response"]
    if unknown := [name for name in columns if name not in known]:
        raise TypeError(f"as_design() has no option {unknown[0]!r}; it has {listed(known)}")
    given: dict[str, Any] = {k: x for k, x in columns.items() if x is not None}
    if order := given.get("period_order"):
        order = order.split(",") if isinstance(order, str) else order
        given["period_order"] = tuple(map(_text, order))
    return parse_options(control=None if control is None else _text(control), rows=rows, **given)


def _from_compact(
    compact: CompactForm | str, labels: tuple[str, ...] | None, options: Options
) -> Design:
    """A design from a compact form or its text. `labels` puts its treatments in order."""
    if unused := options.for_tables:
        raise InputError(f"a compact design is no table, so it has no use for {listed(unused)}")
    options.refuse_response()
    if isinstance(compact, CompactForm):
        design = with_control(compact.design, options.control)
    else:
        notes, control = Notes(), labels[0] if labels else options.control
        design = read_compact_text(compact, replace(options, control=control), notes)
        for warning in notes.warnings:
            logging.getLogger("tcdesign").warning(warning)
    return design.in_order(labels) if labels else design


def _is_pandas(value: object) -> bool:
    """Whether the value is a DataFrame or a Series. This never imports pandas."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.DataFrame | pandas.Series)


def _is_number(cell: object) -> bool:
    return isinstance(cell, Real) and not isinstance(cell, bool)


def _text(cell: object) -> str:
    """A Python value as the text of a cell. None, NaN and their like become an empty cell."""
    if isinstance(cell, float | np.floating):
        return "" if np.isnan(cell) else str(cell).removesuffix(".0")
    text = cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)
    return "" if cell is None or text in ("<NA>", "NaT") else tidy(text)


def _nested(value: object) -> list[list[Any]]:
    """The rows of an array or a list. A string in place of a row is a row of one cell."""
    items = value.tolist() if isinstance(value, np.ndarray) else value
    if not isinstance(items, list | tuple):
        hint = "`read_design` reads a file" if isinstance(value, str) else "or an array"
        hint = "pass its `.design`" if hasattr(value, "design") else hint
        raise InputError(f"a {type(value).__name__} is no Design, DataFrame or list ({hint})")
    if items and all(isinstance(item, str) for item in items):
        return [[item] for item in items]
    if any(isinstance(item, Design) or _is_pandas(item) for item in items):
        raise InputError("this is a list of designs: give each as an argument of its own")
    nests = (list, tuple, np.ndarray)
    if not items or not all(isinstance(row, nests) and len(row) for row in items):
        raise InputError("a design is a table: a list of rows, each with its treatments")
    if any(isinstance(cell, nests) for row in items for cell in row):
        raise InputError("a design is a table of two dimensions, but this has more")
    if len({len(row) for row in items}) > 1:
        raise InputError("the rows of a design must all have the same length")
    return [list(row) for row in items]


def _from_numbers(
    cells: list[list[Any]], labels: tuple[str, ...] | None, options: Options
) -> Design:
    """A design from an array of numbers, which is periods × subjects unless `rows` says not."""
    array = np.array(cells).T if options.rows == SUBJECTS else np.array(cells)
    if labels is None and options.control is not None:
        values, codes = np.unique(array, return_inverse=True)
        if "" in (names := list(map(_text, values))):
            raise InputError("the design has an empty cell")
        return with_control(Design(codes.reshape(array.shape), labels=names), options.control)
    design = Design(array, labels=labels)
    if not design.controls:
        raise InputError(
            f"no cell holds 0, the control's number: name the control with {option('control')}"
        )
    return design


def _from_frame(frame: Any, labels: tuple[str, ...] | None, options: Options) -> Design:
    """A design from a DataFrame or a Series.

    The index and the column names are read as row names and a header, unless they are only unnamed
    numbers, as pandas gives by default.
    """
    frame = frame.to_frame() if frame.ndim == 1 else frame
    if frame.empty:
        raise InputError("the DataFrame is empty")
    body = [list(map(_text, row)) for row in frame.to_numpy(dtype=object).tolist()]
    index, across = frame.index, frame.columns.get_level_values(-1)
    headings = list(map(_text, across))
    numbered = all(isinstance(each, Integral) for each in across)
    if across.name is not None and all(map(_is_number, across)):
        headings = [f"{across.name} {heading}" for heading in headings]
    sides = [index.get_level_values(level) for level in range(index.nlevels)]
    sides = [x for x in sides if x.name is not None or not all(map(_is_number, x))]
    sides = [x for x in sides if x.name not in list(across)]
    for side in reversed(sides):
        headings.insert(0, _text(side.name))
        for row, name in zip(body, side, strict=True):
            row.insert(0, _text(name))
    headed = bool(sides) or not numbered or across.name is not None
    if headed and options.header is None:
        options = replace(options, header=True)
    if sides and options.row_names is None:
        options = replace(options, row_names=True)
    written = frame.attrs.get(FRAME_LABELS)
    if labels is None and written and set(frame.to_numpy().ravel()) <= set(written):
        labels = tuple(written)
    design = _from_cells([headings, *body] if headed else body, labels, options, headed)
    return design if labels else _in_order_of_categories(design, frame)


def _in_order_of_categories(design: Design, frame: Any) -> Design:
    """Put the tests in the order of an ordered Categorical column, if the frame has one.

    The control stays first, wherever the categories have it.
    """
    for kind in frame.dtypes:
        order = list(map(_text, kind.categories)) if getattr(kind, "ordered", False) else []
        if set(order) == set(design.labels):
            return design.in_order(dict.fromkeys([design.labels[0], *order]))
    return design


def _without_margins(cells: list[list[str]], options: Options) -> Options:
    """Options that take every cell of a table without headings as a treatment.

    A first row or column that looks like names is refused, unless an option says what it is.
    """
    array = np.array(cells)
    for name, side, lines in ("header", "row", array), ("row_names", "column", array.T):
        first = lines[0].tolist()
        like_names = len(set(first) - set(lines[1:].ravel())) == len(first)
        if getattr(options, name) is None and like_names and len(lines) > 2:
            raise InputError(
                f"the first {side} ({listed(first, 6)}) could be names or treatments: "
                f"give {option(name, True)} or {option(name, False)}"
            )
    return replace(options, header=False, row_names=bool(options.row_names))


def _from_cells(
    cells: list[list[str]], labels: tuple[str, ...] | None, options: Options, headed: bool = False
) -> Design:
    """A design from rows of text, the first of which is a header if `headed` is true.

    Messages number the rows below the header from 0, as Python does.
    """
    notes = Notes()
    rows = [Row(number, row) for number, row in enumerate(cells, -1 if headed else 0) if any(row)]
    if not rows:
        raise InputError("every cell of the design is empty")
    bare = not (options.header or options.name_a_column) and len(cells[0]) > 1
    options = _without_margins(cells, options) if bare else options
    if bare and options.rows and not options.row_names:
        grid = np.array(cells, dtype=object)
        grid = grid if options.rows == SUBJECTS else grid.T
        draft = Draft(
            "wide", LayoutWords("a matrix"), grid, [f"subject {i}" for i in range(len(grid))]
        )
    else:
        draft = read_table(Table(rows, unit="row"), options, notes)
    if labels and labels[0] not in draft.sequences:
        found = list(dict.fromkeys(draft.sequences.flat))
        if set(found) - {"", *labels}:
            raise InputError(
                f"labels puts the table's own treatments in order, which are {listed(found)}: "
                "to rename them, call `with_labels` on the design"
            )
    draft.key = labels or draft.key
    design = build_design(draft, options, notes)[0]
    if labels and (strays := [label for label in design.labels if label not in labels]):
        raise InputError(f"the design holds {listed(strays)}, which labels does not list")
    if notes.guessed_sides:
        _doubt_sides(design, notes)
    for warning in notes.warnings:
        logging.getLogger("tcdesign").warning(warning)
    return design


def _doubt_sides(design: Design, notes: Notes) -> None:
    """Refuse or warn when only the shape of a matrix has decided which side is the periods.

    The matrix is refused if it would be a likely design the other way round as well.
    """
    size = f"{counted(design.subjects, 'subject')} in {design.periods} periods"
    remedy = f"give {option('rows', SUBJECTS)} or {option('rows', PERIODS)}"
    if design.subjects <= max(_USUAL_PERIODS, len(design.labels)):
        raise InputError(f"this could be {size}, or the other way round: {remedy}")
    if design.subjects <= MAX_PERIODS:
        notes.warnings.append(f"the table is taken as {size}; to be sure, {remedy}")
