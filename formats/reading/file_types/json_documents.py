"""Reading JSON: the formats that tcdesign writes, the results of a search, and plain lists."""

from __future__ import annotations

import json
import re
from typing import TYPE_CHECKING, Any

from tcdesign.formats.reading.table import MAX_CELLS, MAX_ROWS, Row, Table, too_many
from tcdesign.model import tabular
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import join_names, shown, tidy
from tcdesign.model.parameters import MAX_SUBJECTS

from .text import text_table

if TYPE_CHECKING:
    from tcdesign.trial.plan import TrialPlan

_OPENING = re.compile(r'\s*+(\{\s*["}]|\[\s*[\[{"\]])|array\(\[\[')
_ARRAY_PRINT = re.compile(r"\s*(?:array\()?\[(\s*\[[^\[\]]*\],?|\s*\.\.\.,?)++\s*\]\)?\s*")


def is_json(text: str) -> bool:
    """Whether the text opens as JSON does, or as a matrix that Python has printed."""
    return bool(_OPENING.match(text))


def read_text(text: str) -> Design | TrialPlan | Table:
    """Read any text. JSON may state a whole design or plan; everything else gives a `Table`."""
    if not is_json(text):
        return text_table(text)
    if text.count(",") > MAX_CELLS or text.count("[") + text.count("{") > MAX_ROWS:
        raise InputError(f"the JSON is past the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells")
    try:
        value = json.loads(text)
    except json.JSONDecodeError as error:
        if _ARRAY_PRINT.fullmatch(text):  # as Python prints a matrix, which `...` may cut short
            rows = re.findall(r"\[([^\[\]]*)\]", text.replace("'", '"'))
            return text_table("\n".join(["..."] if "..." in text else map(tidy, rows)))
        raise InputError(f"line {error.lineno}: this is not valid JSON ({error.msg})") from None
    except (RecursionError, ValueError):
        raise InputError("the JSON is nested too deeply, or holds too long a number") from None
    if isinstance(value, list) and value and isinstance(value[0], dict) and "design" in value[0]:
        if len(value) > 1:
            raise InputError(f"the JSON holds {len(value):,} results, but one design is needed")
        value = value[0]
    return _object(value) if isinstance(value, dict) else _table(value)


def _object(document: dict[str, Any]) -> Design | TrialPlan | Table:
    """Read a JSON object: a design, a plan, a schedule, or a result that holds a design."""
    name, version = document.get("format"), document.get("version")
    if name not in (None, tabular.DESIGN_FORMAT, tabular.SCHEDULE_FORMAT, tabular.PLAN_FORMAT):
        raise InputError(f"the JSON has the format {shown(str(name))}, which holds no one design")
    if name is not None and version not in range(1, tabular.FORMAT_VERSION + 1):
        known = f"this release reads the whole numbers up to {tabular.FORMAT_VERSION}"
        found = f"the JSON has the version {json.dumps(version)[:20]}"
        raise InputError(f"{found}, but {known}; a later one needs a later tcdesign")
    evaluation, labels = document.get("evaluation"), document.get("labels")
    if labels is None and isinstance(evaluation, dict):
        labels = evaluation.get("labels")
    valid = isinstance(labels, list) and labels and all(isinstance(x, str) for x in labels)
    if labels is not None and not valid:
        raise InputError('"labels" must be a list of strings, the control first')
    if labels and str(document.get("control", labels[0])) != labels[0]:
        raise InputError('"control" must be the first of "labels"')
    if name == tabular.SCHEDULE_FORMAT:
        return _table(document.get("schedule"), labels)
    design = _design(document, labels)
    if name == tabular.PLAN_FORMAT and isinstance(design, Design):
        from tcdesign.trial.plan import TrialPlan  # which loads the exact arithmetic

        return TrialPlan.from_json(design, document)
    return design


def _design(document: dict[str, Any], labels: list[str] | None) -> Design | Table:
    """The document's "design". One with nothing to show that tcdesign wrote it stays a `Table`."""
    if (rows := document.get("design")) is None:
        status = document.get("status")
        why = f"its status is {shown(str(status))}" if status else 'it has no "design"'
        raise InputError(f"the JSON holds no design: {why}")
    if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        raise InputError('"design" must be a list with a list of treatments for each period')
    if any(len(row) > MAX_SUBJECTS for row in rows):
        raise too_many()
    if labels is None and not {"format", "status", "t"} & set(document):
        return _table(rows)
    if any(type(cell) not in (int, float) for row in rows for cell in row):
        raise InputError('"design" must hold whole numbers, with 0 for the control')
    design = Design(rows, None if labels else document.get("t"), labels)
    for key, size in (("t", design.tests), ("p", design.periods), ("n", design.subjects)):
        if (stated := document.get(key, size)) != size:
            raise InputError(f'"{key}" is {shown(str(stated))}, but the design has {key} = {size}')
    return design


def _cell(value: object) -> str:
    if isinstance(value, list | dict):
        raise InputError("the JSON is nested more deeply than a table")
    return "" if value is None else tidy(str(value))


def _table(items: object, labels: list[str] | None = None) -> Table:
    """A table from a JSON list of records, of rows or of sequence strings."""
    if not isinstance(items, list) or not items:
        raise InputError("the JSON holds no design: a list of rows or of records is needed")
    if records := all(isinstance(item, dict) for item in items):
        items[0] |= {tabular.KEY_HEADING: join_names(labels)} if labels else {}
        keys = list(dict.fromkeys(key for item in items for key in item))
        items = [keys, *([item.get(key) for key in keys] for item in items)]
    lists = enumerate((x if isinstance(x, list) else [x] for x in items), start=0 if records else 1)
    rows = (Row(number, list(map(_cell, cells))) for number, cells in lists)
    return Table((row for row in rows if row.width), unit="item")
