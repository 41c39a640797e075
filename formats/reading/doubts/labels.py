"""Judging the sequences as a person would, whatever layout they came from."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from difflib import SequenceMatcher
from itertools import compress, islice, pairwise

import numpy as np

from ....model.arrays import Bools, Ints
from ....model.errors import InputError
from ....model.names import listed, shown
from ....model.tabular import KEY_HEADING
from ..cells import counts_up, fold
from ..cleaning import is_pause
from ..design.control import usual_controls
from ..regularity import is_debris
from ..table import Draft

_USUAL_REPLICATION = 4
"""Where most treatments occur this often, one that occurs once stands out."""
_ALIKE = 0.85
"""The likeness of Placebo and Placbo is 0.92; that of Test A and Test B is 0.8."""
_FEW_IDS = 4
"""So many sequences may count up by design: 01, 02, 03, 04."""
_FRAGMENT = re.compile(r"[(×]\S+|[^\s(]+[):.]")
_AS_TABLE = "write the plan as a table with the headings Subject, Period 1, Period 2, …"


def _is_variant(label: str, other: str) -> bool:
    """Whether the label is the other plus a mark or a word, or a slip of the pen for it."""
    if re.search(rf"(?i)^{re.escape(other)}(?![^\W_]|\.\d)|(?<![\w.]){re.escape(other)}$", label):
        return True
    if {fold(label), fold(other)} <= {"placebo", "pbo", "plac"}:
        return True
    same_numbers = re.findall(r"\d+|\b\w\b", label) == re.findall(r"\d+|\b\w\b", other)
    return same_numbers and SequenceMatcher(None, fold(label), fold(other)).ratio() >= _ALIKE


def _style(label: str) -> str:
    return "bracketed" if "(" in label else "prose" if re.match("[a-z]{2}", label) else ""


def _holds(lines: Ints, labels: int) -> Bools:
    """Which labels each line has."""
    has = np.zeros((len(lines), labels + 1), dtype=np.bool_)
    np.put_along_axis(has, lines, True, axis=1)
    return has[:, :-1]  # the last place took the missing ones


def _stray_period(draft: Draft, labels: list[str], has: Bools) -> Iterator[str]:
    """The last period that no chain of shared labels joins to the one with the most links."""
    joined = has[np.lexsort([-has.sum(axis=1), -(has @ has.T).sum(axis=1)])[0]]
    for _ in has:
        joined = has[has @ joined].any(axis=0)
    for period in np.flatnonzero(~(has @ joined) & has.any(axis=1))[-1:]:
        own, others = (list(compress(labels, x)) for x in (has[period], joined))
        doubt = (
            f"period {period + 1} shares no treatment with the others (it has {listed(own, 6)}): "
            "if it counts subjects or names them, give --count-column or --row-names; remove any "
            "remarks, or choose with --period-order"
        )
        # An escalation also ends on doses of its own, but they are written as the others are.
        unlike = period == len(has) - 1 and {*map(_style, own)} - {"", *map(_style, others)}
        names = not period and len(own) == len(draft.sequences) and len(has) > 2
        if draft.guessed and (unlike or names) and len(others) > 1:
            raise InputError(doubt)
        if not counts_up(labels) or (draft.guessed and period == len(has) - 1):
            yield doubt


def _inseparable(labels: list[str], lines: Ints, across: bool) -> Iterator[str]:
    """Words that only occur together, as when `Low dose` was cut at its space.

    `lines` are as the file has them. If they run `across` subjects, a cyclic plan pairs words too.
    """
    rows = [[-1, *line, -1] for line in lines[:200, :200].tolist()]
    for steps in (Counter(x for row in rows for x in pairwise(row[::way])) for way in (1, -1)):
        for code, label in enumerate(labels):
            beside = {b: n for (a, b), n in steps.items() if a == code}
            moves = len({row.index(code) for row in rows if code in row}) > 1
            # Group opens both Group A and Group B; Low is always followed by dose.
            stem = moves and all(a == code for a, b in steps if b in beside)
            word = label.isalpha() and len(label) > 1 and (label.islower() or not across)
            code_name = label.isupper() and all(labels[b].isdigit() for b in beside)  # AZD-123
            piece = _FRAGMENT.fullmatch(label) or (word and sum(beside.values()) > 2 - code_name)
            bound = (stem and not usual_controls([label])) if len(beside) > 1 else piece
            if bound and min(beside, default=-1) >= 0:
                others = " or ".join(shown(labels[b]) for b in beside)
                yield f"{shown(label)} only occurs beside {others}: if they are one, {_AS_TABLE}"


def _split_ids(draft: Draft) -> Iterator[str]:
    """Strings that mostly count up, as 201, 202, 204 do. A plan's last labels also come first."""
    lines = sorted(map(tuple, draft.sequences[:200]))
    steps = sum(a[:-1] == b[:-1] and counts_up([a[-1], b[-1]]) for a, b in pairwise(lines))
    first, last = ({line[k] for line in lines} for k in (0, -1))
    if 2 * steps >= len(lines) > 2 and len(last - first) > len(last & first):
        doubt = f"the strings {listed(['-'.join(x) for x in lines], 3)} count up as subject IDs do"
        if len(lines) > _FEW_IDS:
            raise InputError(f"{doubt}: beside each ID, write its treatments, or {_AS_TABLE}")
        yield f"{doubt}; if they are IDs, {_AS_TABLE}"


def _refuse_debris(
    draft: Draft, labels: list[str], cells: Ints, by_subject: Bools, stuck: Bools
) -> None:
    """Refuse what a bad split leaves behind, and a heading or a note among the subjects."""
    for code, label in enumerate(labels):
        if draft.guessed and is_debris(label, stuck[code]):
            cause = f"the text was not split rightly, since {shown(label)} would be a treatment"
            where = draft.names[int(by_subject[:, code].argmax())]
            raise InputError(f"{where}: {cause}: remove any remarks, or {_AS_TABLE}")
    alone = by_subject.sum(axis=0) == 1
    foreign = (by_subject.sum(axis=1) > 1) & (cells.min(axis=1) >= 0) & ~(by_subject @ ~alone)
    usual = len(cells) > 2 and 2 * alone.sum() <= len(labels) + 1 and not counts_up(labels)
    for row in np.flatnonzero(foreign).tolist() if usual and draft.kind != "long" else ():
        own = listed(list(compress(labels, by_subject[row])), 4)
        cause = f"{draft.names[row]} ({own}) shares no treatment with the others"
        raise InputError(f"{cause}: if it is a heading or a note, start its line with '# '")


def _oddity(labels: list[str], code: int, given: Ints, by_subject: Bools, fixed: Bools) -> str:
    """Why a label may be no treatment of its own, if it may. `fixed` ones keep to one period."""
    label, takers = labels[code], by_subject[:, code]
    if is_pause(label):
        return "does not sound like one (--period-order chooses the periods)"
    if given[code] == 1 and np.median(given) >= _USUAL_REPLICATION:
        return "occurs only once: is it a slip?"
    if given[code] > 1 == takers.sum() and len(takers) > 2:
        return "no other subject gets it: is that meant?"
    for other in np.flatnonzero(given).tolist():
        apart = given[code] <= given[other] and not takers @ by_subject[:, other]
        if other != code and (apart or fixed[code]) and _is_variant(label, labels[other]):
            return f"is much like {shown(labels[other])}: if they are one, spell them alike"
    return ""


def doubts(draft: Draft, labels: list[str], cells: Ints) -> Iterator[str]:
    """Warnings about the labels, whose codes are in `cells`. What cannot be meant is refused."""
    by_subject, by_period = (_holds(lines, len(labels)) for lines in (cells, cells.T))
    given, spread = np.bincount(cells[cells >= 0], minlength=len(labels)), by_period.sum(axis=0)
    varied, strays = (cells != cells[0]).any(), []
    if draft.kind == "strings":
        yield from _split_ids(draft)
    if not draft.key:
        _refuse_debris(draft, labels, cells, by_subject, spread == 1)
        yield from (strays := list(_stray_period(draft, labels, by_period)) if varied else [])
        if counts_up(labels):
            return
    if draft.guessed and len(cells) == 1:
        yield f"only one sequence was found; if the file has more, {_AS_TABLE}"
    elif draft.guessed and varied:
        across = draft.across
        yield from islice(_inseparable(labels, cells.T if across else cells, across), 1)
    fixed = (spread == 1) & (len(cells) > 1)
    others_move = len(cells) > 2 and not strays and (draft.guessed or np.median(spread) > 2)
    for code, label in enumerate(labels):
        if label in draft.key or not given[code]:
            continue
        doubt = f"is not listed under {KEY_HEADING!r}" if draft.key else ""
        doubt = doubt or _oddity(labels, code, given, by_subject, fixed)
        if not doubt and others_move and fixed[code]:
            doubt = f"occurs only in period {by_period[:, code].argmax() + 1}: is that meant?"
        if doubt:
            where = draft.names[int(by_subject[:, code].argmax())]
            yield f"{shown(label)} ({where}) counts as a treatment, but {doubt}"
