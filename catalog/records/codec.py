"""Converting records and attempts to and from plain fields.

A row of SQLite and a line of JSON hold the same fields. Every parser here raises `InputError` for
fields that are malformed.
"""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from dataclasses import asdict
from itertools import groupby
from math import isfinite
from typing import Any, NoReturn

import numpy as np

from tcdesign.model.assumptions import PAPER, Assumptions
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.parameters import Size
from tcdesign.model.rules.built_in import Rule
from tcdesign.model.symmetry.permutations import cells_of, words_of
from tcdesign.search.result import Status

from .case import Case, Goal
from .compaction import developed_text
from .notation import DevelopedDesign, is_developed, parse_runs, runs_text
from .record import FORMAT, Attempt, Outcome, Provenance, Record

Fields = dict[str, Any]

_FEW_WORDS = 200
"""A design whose text has at most this many characters is not searched for symmetry.

So short a text is easier to read as it is.
"""


def design_text(design: Design) -> str:
    """The design with a word for each subject and a symbol for each period, as in notation.py."""
    words = words_of(design.array.T.astype(np.uint8))
    return runs_text((word, len(list(same))) for word, same in groupby(words))


def shortest_text(design: Design) -> str:
    """The `design_text`, or the design's groups and base sequences if those are shorter.

    A design that was read from base sequences keeps that text.
    """
    if isinstance(design, DevelopedDesign):
        return design.text  # which may use a group that this release would not find
    text = design_text(design)
    developed = developed_text(design) if len(text) > _FEW_WORDS else None
    return min(text, developed or text, key=len)


def parse_design(text: str, tests: int) -> Design:
    """The inverse of `design_text`."""
    return Design(cells_of(parse_runs(text)).T, tests)


def dump_json(value: object) -> str:
    """The value as strict JSON on one line, with no spaces."""
    return json.dumps(value, separators=(",", ":"), allow_nan=False, ensure_ascii=False)


def load_json(text: str | bytes) -> Any:
    """Parse strict JSON, which has no NaN or Infinity. Raises `InputError`."""

    def refuse(constant: str) -> NoReturn:
        raise ValueError(f"{constant} is no number")

    try:
        return json.loads(text, parse_constant=refuse)
    except (ValueError, TypeError, RecursionError) as error:
        raise InputError(f"it is not valid JSON ({error})") from None


def require_format(version: object, where: object) -> None:
    """Refuse a format version that this release cannot read. `where` names the file or line."""
    if type(version) is not int or version < 1:
        raise InputError(f"{where} is not a tcdesign catalogue: it has no format version")
    if version > FORMAT:
        raise InputError(
            f"{where} has catalogue format {version}, and this release reads up to {FORMAT}: "
            "upgrade tcdesign"
        )


def case_fields(case: Case) -> Fields:
    """The fields that name a case."""
    size = case.size
    return {
        "goal": case.goal.value,
        "t": size.tests,
        "p": size.periods,
        "n": size.subjects,
        "r0": case.controls,
        "control_for_all": case.control_for_all,
        **case.stated(),
    }


def record_fields(record: Record, spell: Callable[[Design], str] = design_text) -> Fields:
    """The stored fields of a record, with its design written by `spell`.

    They omit an `unchecked` claim. To keep one, pass `record.as_claimed()`.
    """
    return case_fields(record.case) | {
        "r0": record.controls,
        "status": record.status.value,
        "trace": record.trace,
        "mv": record.mv,
        "bounds": record.bounds or None,
        "by_model": record.by_model or None,
        "optimal": record.optimal,
        **asdict(record.provenance),
        "note": record.note,
        "evidence": record.evidence,
        "design": None if record.design is None else spell(record.design),
        "work": record.work,
    }


def attempt_fields(attempt: Attempt) -> Fields:
    """The stored fields of an attempt."""
    return {"identifier": attempt.identifier} | case_fields(attempt.case) | attempt.to_json()


def _field(fields: Mapping[str, Any], name: str, *kinds: type, required: bool = False) -> Any:
    """The value of a field, which must have exactly one of these types. None if it is absent."""
    value = fields.get(name)
    if value is None and required:
        raise InputError(f"the field {name!r} is missing")
    if value is not None and type(value) not in kinds:
        raise InputError(f"the field {name!r} holds {value!r:.60}")
    return value


def _number(fields: Mapping[str, Any], name: str, required: bool = False) -> float | None:
    """The value of a field that holds a finite number, which must not be negative."""
    value = _field(fields, name, float, int, required=required)
    if value is not None and not (0 <= value < 1e300 and isfinite(value)):
        raise InputError(f"the field {name!r} holds {value!r:.60}")
    return None if value is None else float(value)


def _choice(fields: Mapping[str, Any], name: str, choices: type[Status | Outcome]) -> Any:
    try:
        return choices(_field(fields, name, str, required=True))
    except ValueError:
        raise InputError(f"the field {name!r} holds {fields.get(name)!r:.60}") from None


def parse_case(fields: Mapping[str, Any]) -> Case:
    """The case that these fields name."""
    goal = Goal.parse(_field(fields, "goal", str, required=True))
    assumed = _field(fields, "assumptions", dict)
    return Case(
        Size(*(_field(fields, name, int, required=True) for name in "tpn")),
        goal,
        _field(fields, "r0", int) if goal is Goal.BALANCED else None,
        bool(_field(fields, "control_for_all", bool, int)),
        Assumptions.from_json(assumed) if assumed else PAPER,
        tuple(map(Rule.from_json, _field(fields, "rules", list) or ())),
    )


def _parse_by_model(fields: Mapping[str, Any]) -> dict[str, dict[str, float | None]]:
    models = _field(fields, "by_model", dict) or {}
    scores = {model: _field(models, model, dict, required=True) for model in models}
    return {
        model: {"value": _number(score, "value", True), "bound": _number(score, "bound")}
        for model, score in scores.items()
    }


def _parse_provenance(fields: Mapping[str, Any]) -> Provenance:
    return Provenance(
        source=_field(fields, "source", str, required=True),
        method=_field(fields, "method", str),
        group=_field(fields, "group", str),
        seed=_field(fields, "seed", int),
        seconds=_number(fields, "seconds"),
        version=_field(fields, "version", str, required=True),
        date=_field(fields, "date", str, required=True),
    )


def _parse_design(fields: Mapping[str, Any], size: Size, trusted: bool) -> Design:
    stored = _field(fields, "design", str, list, required=True)
    if is_developed(stored):
        developed = DevelopedDesign(stored, size, _field(fields, "r0", int, required=True))
        if not trusted:
            developed.array  # noqa: B018 (developing the text now refuses a bad one at once)
        return developed
    if isinstance(stored, str):
        design = parse_design(stored, size.tests)
    else:
        design = Design(stored, size.tests)
    if design.size != size or design.controls != fields.get("r0"):
        raise InputError(f"the design has {design.size}, r0 = {design.controls}")
    return design


def parse_record(fields: Mapping[str, Any], trusted: bool = False) -> Record:
    """The record that these fields hold. Only its form is checked: `check_record` checks its truth.

    In a `trusted` record, such as a bundled one, base sequences are developed only when needed.
    """
    case = parse_case(fields)
    status = _choice(fields, "status", Status)
    found = status is Status.FOUND
    has_design = found or fields.get("design") is not None
    design = _parse_design(fields, case.size, trusted) if has_design else None
    if (trace := _number(fields, "trace", found)) == 0:
        raise InputError("the field 'trace' holds 0")
    bounds = _field(fields, "bounds", dict) or {}
    return Record(
        case=case,
        status=status,
        provenance=_parse_provenance(fields),
        design=design,
        trace=trace,
        mv=_number(fields, "mv", found),
        bounds={name: _number(bounds, name, True) or 0.0 for name in bounds},
        by_model=_parse_by_model(fields),
        optimal=bool(_field(fields, "optimal", bool, int)),
        evidence=_field(fields, "evidence", dict),
        note=_field(fields, "note", str),
        unchecked=_field(fields, "unchecked", dict),
        work=_field(fields, "work", dict),
    ).as_claimed()


def parse_attempt(fields: Mapping[str, Any]) -> Attempt:
    """The inverse of `attempt_fields`."""
    return Attempt(
        case=parse_case(fields),
        outcome=_choice(fields, "outcome", Outcome),
        provenance=_parse_provenance(fields),
        trace=_number(fields, "trace"),
        effort=_number(fields, "effort"),
        detail=_field(fields, "detail", str),
        identifier=_field(fields, "identifier", str, required=True),
    )
