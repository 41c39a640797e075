"""Unfinished proofs and enumerations as plain fields. docs/catalogue-format.md describes them.

Fields from a file may be anything. A malformed one raises one of Python's own errors, which
`stored_work.py` puts into words.
"""

from __future__ import annotations

import base64
import re
import zlib
from collections import Counter
from itertools import pairwise
from math import isfinite
from typing import Any

import numpy as np

from tcdesign.catalog.records.codec import Fields, design_text, parse_design
from tcdesign.evaluate.appraisal import standing
from tcdesign.model.arrays import Ints
from tcdesign.model.design import Design
from tcdesign.model.parameters import Parameters
from tcdesign.model.question import Question
from tcdesign.search.balanced.classifying.stretches import (
    FIRST,
    MOST_STORED_CELLS,
    PAST_LAST,
    TREE,
    Batch,
    EnumerationParts,
    Stretch,
)
from tcdesign.search.optimal.proof.parts import BoxPath, OpenBox, ProofParts
from tcdesign.search.work import Parts, Subject

_PROOF = "proof 1"
_MOST_PATH_STEPS = 100_000_000
"""The paths of a proof from elsewhere may not unfold to more steps than this."""
_PATH = re.compile(r"[0-9]+( [0-9+]+:-?[0-9]+[<>])*")


def number(value: Any) -> float:
    """A stored number, which must be finite and not negative."""
    if type(value) not in (int, float) or not (0 <= value < 1e300 and isfinite(value)):
        raise ValueError(f"{value!r:.40} is no number from 0 up")
    return float(value)


def whole(value: Any, least: int = 0) -> int:
    """A stored whole number."""
    if type(value) is not int or not least <= value < 2**80:
        raise ValueError(f"{value!r:.40} is no whole number from {least} up")
    return value


def _packed(table: Ints) -> str:
    """The table as text. Each row is stored less the one before it, which it mostly resembles."""
    changes = np.diff(table.astype("<i4"), axis=0, prepend=np.int32(0)).astype("<i4")
    return base64.b64encode(zlib.compress(changes.tobytes(), 1)).decode()


def _unpacked(text: str, rows: int, columns: int) -> Ints:
    content = zlib.decompress(base64.b64decode(text))
    table: Ints = (
        np.frombuffer(content, "<i4").reshape(rows, columns).cumsum(axis=0, dtype=np.int32)
    )
    return table


def parts_fields(subject: Subject, parts: Parts) -> Fields:
    """The stored form."""
    if isinstance(parts, EnumerationParts):
        return _enumeration_fields(parts, subject.size.subjects)
    boxes = sorted(parts.open, key=lambda box: box.path)
    paths = []
    for before, path in pairwise([(), *(box.path for box in boxes)]):
        shared = min(len(before), len(path))
        while before[:shared] != path[:shared]:
            shared -= 1
        paths.append(" ".join([str(shared), *path[shared:]]))
    variables = boxes[0].limits.shape[1] if boxes else 0
    limits = np.array([box.limits for box in boxes])
    return {
        "kind": _PROOF,
        "layout": parts.layout,
        "design": design_text(Design(parts.design.T, subject.size.tests)),
        "paths": paths,
        "bounds": [box.bound for box in boxes],
        "variables": variables,
        "limits": _packed(limits.reshape(len(boxes), 2 * variables)),
    }


def _enumeration_fields(parts: EnumerationParts, subjects: int) -> Fields:
    stretches, room = [], MOST_STORED_CELLS // subjects
    for stretch in parts.done:
        fields: Fields = {name: list(getattr(stretch, name)) for name in ("start", "end", "widths")}
        fields |= {name: getattr(stretch, name) for name in ("work", "met", "kept", "labelled")}
        fields["classes"] = list(map(list, sorted(stretch.by_order.items())))
        if batches := stretch.listing_at_most(room).batches:
            members, orders, _ = Batch.joined(batches)
            fields |= {
                "listed": len(orders),
                "designs": _packed(np.column_stack([orders, members])),
            }
            room -= len(orders)
        stretches.append(fields)
    return {"kind": TREE, "estimated_work": parts.estimated_work, "stretches": stretches}


def parse_parts(subject: Subject, fields: Fields, is_own: bool) -> Parts | None:
    """The inverse of `parts_fields`; None for a kind that this release does not know.

    Parts from elsewhere are never taken up, so only what shows them is read.
    """
    if fields["kind"] == _PROOF and isinstance(subject, Question):
        return _parse_proof(subject, fields, is_own)
    if fields["kind"] == TREE and isinstance(subject, Parameters):
        done = tuple(_parse_stretch(each, subject.subjects, is_own) for each in fields["stretches"])
        if any(one.end >= other.start for one, other in pairwise(done)):
            raise ValueError("its stretches overlap")
        estimate = fields["estimated_work"]
        return EnumerationParts(done, None if estimate is None else number(estimate))
    return None


def _parse_proof(question: Question, fields: Fields, is_own: bool) -> ProofParts:
    design = parse_design(fields["design"], question.size.tests)
    if not question.admits(design) or standing(question, design) is None:
        raise ValueError("its design does not answer the case")
    paths: list[BoxPath] = [()]
    steps = 0
    for text in fields["paths"]:
        if not _PATH.fullmatch(text) or (steps > _MOST_PATH_STEPS and not is_own):
            raise ValueError(f"{text!r:.40} is no path")
        shared, *rest = text.split()
        paths.append((*paths[-1][: int(shared)], *rest))
        steps += len(paths[-1])
    count = len(paths) - 1
    limits = np.zeros((count, 2, 0), dtype=np.int64)
    if is_own:
        variables = fields["variables"]
        limits = _unpacked(fields["limits"], count, 2 * variables).reshape(count, 2, variables)
    each = zip(paths[1:], limits, map(number, fields["bounds"]), strict=True)
    return ProofParts(str(fields["layout"]), design.array.T, tuple(OpenBox(*x) for x in each))


def _parse_stretch(fields: Fields, subjects: int, is_own: bool) -> Stretch:
    start, end, widths = (tuple(map(whole, fields[name])) for name in ("start", "end", "widths"))
    if not FIRST <= start < end <= PAST_LAST or max(len(start), len(end)) > subjects:
        raise ValueError("a stretch has no place in the tree")
    if max((*start, *end)) > PAST_LAST[0]:
        raise ValueError("a position is too large")
    batches = []
    if is_own and "designs" in fields:
        table = _unpacked(fields["designs"], whole(fields["listed"], 1), subjects + 1)
        orders, members = table[:, 0].astype(np.int64), table[:, 1:].astype(np.uint32)
        batches.append(Batch(members, orders, np.zeros(0, dtype=np.uint64)))
    work, met, kept, labelled = (
        whole(fields[name]) for name in ("work", "met", "kept", "labelled")
    )
    by_order = Counter({whole(order, 1): whole(count, 1) for order, count in fields["classes"]})
    return Stretch(
        start, end, work, met, kept, labelled, by_order, tuple(batches), widths if is_own else ()
    )
