"""A record's field `work`: reading it, writing it, and adding one to another.

An item that could close a case, or spare a search, is *own* if it has this user's seal, or if the
bundle has it. Any other comes from elsewhere.
"""

from __future__ import annotations

import zlib
from collections.abc import Iterable
from dataclasses import replace
from functools import reduce

from tcdesign.catalog.records.bundle import bundled_records
from tcdesign.catalog.records.case import Case
from tcdesign.catalog.records.codec import Fields, design_text, dump_json, parse_design
from tcdesign.catalog.records.record import Record
from tcdesign.model.errors import InputError
from tcdesign.model.parameters import Parameters
from tcdesign.model.symmetry.group_text import generators_text, parse_group
from tcdesign.search.balanced.logbook import near_miss_work
from tcdesign.search.work import ExcludedGroup, RunLog, Subject, Work

from .parts_codec import number, parse_parts, parts_fields, whole
from .seals import is_sealed, sealed, without_seal

_MALFORMED = AttributeError, LookupError, TypeError, ValueError, zlib.error
_MOST_FROM_ELSEWHERE = 8
"""Past this many proofs or enumerations from elsewhere, the oldest two are joined, unsealed."""


def case_of(subject: Subject) -> Case:
    """The case whose record holds the work on this subject."""
    return Case.of(subject) if isinstance(subject, Parameters) else Case.asking(subject)


def subject_of(case: Case) -> Subject:
    """The inverse of `case_of`."""
    if not case.balanced:
        return case.question
    if case.controls is None:
        raise InputError("work on total balance belongs to one r0")
    return Parameters(case.size.tests, case.size.periods, case.size.subjects, case.controls)


def bundled_work(case: Case) -> Fields | None:
    """The stored work of the bundle's record for a case."""
    records = bundled_records(case.size) if case.is_paper else []
    return next((record.work for record in records if record.case == case), None)


def _is_own(case: Case, name: str, item: Fields) -> bool:
    return is_sealed(case, item) or without_seal(item) in (bundled_work(case) or {}).get(name, ())


def parse_work(case: Case, fields: Fields | None) -> Work:
    """The work that these fields hold. The referee scores its designs. Raises `InputError`."""
    try:
        return _parse(case, fields or {})
    except _MALFORMED as error:
        cause = f"the field {error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"the work on {case} is malformed: {cause!s:.200}") from None


def _parse(case: Case, fields: Fields) -> Work:
    subject, runs = subject_of(case), {}
    for name, run in fields.get("runs", {}).items():
        seconds = {method: number(x) for method, x in run["seconds"].items()}
        runs[name] = RunLog(seconds, whole(run.get("boxes", 0)), str(run["date"]))
    pieces = [Work(subject, runs)]
    if isinstance(subject, Parameters):
        for item in fields.get("excluded", []):
            generators = generators_text(parse_group(item["group"], subject.tests))
            group = ExcludedGroup(generators, str(item["reason"]), _is_own(case, "excluded", item))
            pieces.append(Work(subject, excluded=(group,)))
        for text in filter(None, map(fields.get, ("nearest", "blocks"))):
            pieces.append(near_miss_work(subject, parse_design(text, subject.tests)))
            if not pieces[-1]:
                raise ValueError("a near miss has another size, or breaks a rule on sequences")
    for item in fields.get("parts", []):
        is_own = _is_own(case, "parts", item)
        if (parts := parse_parts(subject, item, is_own)) is not None:
            pieces.append(
                Work(subject, parts=parts) if is_own else Work(subject, elsewhere=(parts,))
            )
    return reduce(Work.joined, pieces)


def work_of(record: Record) -> Work | None:
    """All that a record holds of the work on its case; None if it holds none."""
    return parse_work(record.case, record.work) if record.work else None


def work_fields(work: Work) -> Fields:
    """The stored form of the user's own work, with its seals. It leaves out what is unchecked."""
    case, fields = case_of(work.subject), dict[str, object]()
    fields["runs"] = {
        name: {"date": run.date, "seconds": dict(run.seconds)}
        | ({"boxes": run.boxes} if run.boxes else {})
        for name, run in work.runs.items()
    }
    groups = ({"group": x.generators, "reason": x.reason} for x in work.excluded if x.checked)
    fields["excluded"] = [sealed(case, item) for item in groups]
    for name, miss in ("nearest", work.nearest), ("blocks", work.blocks):
        fields[name] = miss and design_text(miss.design)
    fields["parts"] = work.parts and [sealed(case, parts_fields(work.subject, work.parts))]
    return {name: value for name, value in fields.items() if value}


def joined_fields(case: Case, stored: Iterable[Fields | None], new: Work | None = None) -> Fields:
    """The stored form of all this work together. Raises `InputError` if some of it is malformed.

    The items of other users keep their seals, so that those users can still go on from them.
    """
    every = [fields for fields in stored if fields]
    works = [*(parse_work(case, fields) for fields in every), *([new] if new else [])]
    joined = work_fields(reduce(Work.joined, works, Work(subject_of(case))))
    for name in "excluded", "parts":
        items = {dump_json(x): x for fields in every for x in fields.get(name, [])}.values()
        others = [item for item in items if not _is_own(case, name, item)]
        if name == "parts" and len(others) > _MOST_FROM_ELSEWHERE:
            oldest = parse_work(case, {"parts": others[:2]})
            others[:2] = [parts_fields(oldest.subject, x) for x in [oldest.reported_parts] if x]
        if others:
            joined[name] = [*joined.get(name, []), *others]
    return joined


def without_own_parts(fields: Fields | None, seal: str | None) -> Fields | None:
    """The stored work without the parts that have this seal, since newer ones replace them."""
    if not fields or seal is None or not isinstance(parts := fields.get("parts"), list):
        return fields
    return fields | {
        "parts": [x for x in parts if not (isinstance(x, dict) and x.get("seal") == seal)]
    }


def has_own_parts(case: Case, fields: Fields | None) -> bool:
    """Whether stored work, which has been parsed, has parts that count as the user's own."""
    return any(_is_own(case, "parts", item) for item in (fields or {}).get("parts", []))


def own_seal(case: Case, fields: Fields | None) -> str | None:
    """The seal of the user's own parts in stored work that has been parsed, if there are any."""
    return next((x["seal"] for x in (fields or {}).get("parts", []) if is_sealed(case, x)), None)


def for_bundle(record: Record) -> Record:
    """The record with only the user's own work, and no seals, since readers trust a bundle."""
    if not record.case.balanced or (work := work_of(record)) is None:
        return replace(record, work=None)  # The open boxes of proofs are too large to ship.
    fields = work_fields(work)
    unsealed = {x: list(map(without_seal, fields[x])) for x in ("excluded", "parts") if x in fields}
    return replace(record, work=fields | unsealed or None)
