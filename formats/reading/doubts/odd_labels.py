"""Checks on the sequences of any layout, for labels that a person would not take as treatments."""

import re
from collections import Counter
from collections.abc import Iterator
from difflib import SequenceMatcher
from itertools import compress, islice, pairwise

import numpy as np

from tcdesign.formats.reading.draft import Draft
from tcdesign.formats.reading.options import option
from tcdesign.formats.reading.words.cells import counts_up, fold
from tcdesign.formats.reading.words.control_names import usual_controls
from tcdesign.formats.reading.words.dressings import is_pause
from tcdesign.formats.reading.words.regularity import is_debris
from tcdesign.model.arrays import Ints
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import listed, shown
from tcdesign.model.tabular import KEY_HEADING

_USUAL_REPLICATION = 4
"""Where most treatments occur at least this often, one that occurs only once is suspect."""
_ALIKE = 0.85
"""The least likeness of a misspelling. Placebo and Placbo have 0.92; Test A and Test B have 0.8."""
_FEW_IDS = 4
"""Up to this many strings that count up may be true sequences, so they only get a warning."""
_FRAGMENT = re.compile(r"[(×]\S+|[^\s(]+[):.]")
_AS_TABLE = "write the plan as a table with the headings Subject, Period 1, Period 2, …"


def _is_variant(label: str, other: str) -> bool:
    """Whether the label is the other one plus a mark or a word, or a misspelling of it."""
    plus = rf"(?i)^{re.escape(other)}(?![^\W_]|\.\d)|(?<![\w.]){re.escape(other)}$"
    if re.search(plus, label) or {fold(label), fold(other)} <= {"placebo", "pbo", "plac"}:
        return True
    same_numbers = re.findall(r"\d+|\b\w\b", label) == re.findall(r"\d+|\b\w\b", other)
    return same_numbers and SequenceMatcher(None, fold(label), fold(other)).ratio() >= _ALIKE


def _style(label: str) -> str:
    return "bracketed" if "(" in label else "prose" if re.match("[a-z]{2}", label) else ""


class Doubts:
    """Iterating yields warnings about a draft's labels, or raises if they cannot be meant.

    `cells` is sequences × periods, and holds codes: indices into `labels`, or −1 where missing.
    `by_subject` (sequences × labels) and `by_period` (periods × labels) mark where each label
    occurs. `uses` counts each label's cells, and `spread` its periods.
    """

    def __init__(self, draft: Draft, labels: list[str], cells: Ints) -> None:
        self.draft, self.labels, self.cells = draft, labels, cells
        self.by_subject = np.transpose([(cells == k).any(axis=1) for k in range(len(labels))])
        self.by_period = np.transpose([(cells == k).any(axis=0) for k in range(len(labels))])
        self.uses = np.bincount(cells[cells >= 0], minlength=len(labels))
        self.spread = self.by_period.sum(axis=0)

    def __iter__(self) -> Iterator[str]:
        draft, n, varied = self.draft, len(self.cells), (self.cells != self.cells[0]).any()
        yield from self._split_ids() if draft.kind == "strings" else ()
        if not draft.key:
            self._refuse_debris()
        yield from (strays := list(self._stray_period()) if varied and not draft.key else [])
        if draft.guessed and not varied:
            yield f"only one sequence was found; if the file has more, {_AS_TABLE}"
        if counts_up(self.labels) and not draft.key:
            return
        if draft.guessed and varied:
            yield from islice(self._inseparable(), 1)
        moving = n > 2 and not strays and (draft.guessed or np.median(self.spread) > 2)
        for code, label in enumerate(self.labels):
            if self.uses[code] and label not in draft.key and (odd := self._oddity(code, moving)):
                yield f"{shown(label)} ({self._taker(code)}) counts as a treatment, but {odd}"

    def _taker(self, code: int) -> str:
        """The name of the first subject who gets the label with this code."""
        return self.draft.names[int(self.by_subject[:, code].argmax())]

    def _split_ids(self) -> Iterator[str]:
        """Refuse or warn if the strings seem to be IDs, such as 201, 202, 204, cut into digits.

        Such strings count up, and most of their last digits never come first, unlike treatments.
        """
        lines = sorted(map(tuple, self.draft.sequences[:200]))
        steps = sum(a[:-1] == b[:-1] and counts_up([a[-1], b[-1]]) for a, b in pairwise(lines))
        first, last = ({line[k] for line in lines} for k in (0, -1))
        if 2 * steps >= len(lines) > 2 and len(last - first) > len(last & first):
            doubt = f"{listed(list(map('-'.join, lines)), 3)} count up as subject IDs do"
            if len(lines) > _FEW_IDS and (len(first) > 1 or lines[0][2:]):
                raise InputError(f"{doubt}: beside each ID, write its treatments, or {_AS_TABLE}")
            yield f"{doubt}; if they are IDs, {_AS_TABLE}"

    def _refuse_debris(self) -> None:
        """Refuse the remains of a wrong cut, and a heading or a note that was read as a subject."""
        draft, labels, has = self.draft, self.labels, self.by_subject
        for code, label in enumerate(labels):
            if draft.guessed and is_debris(label, self.spread[code] == 1):
                cause = f"the text was not split rightly, since {shown(label)} would be a treatment"
                raise InputError(f"{self._taker(code)}: {cause}; remove remarks, or {_AS_TABLE}")
        alone = has.sum(axis=0) == 1
        foreign = (has.sum(axis=1) > 1) & (self.cells.min(axis=1) >= 0) & ~(has @ ~alone)
        few = 2 * alone.sum() <= len(labels) + 1 or 2 * (has @ alone).sum() < len(has)
        usual = len(has) > 2 and few and not counts_up(labels)
        if usual and draft.kind != "long" and foreign[row := int(foreign.argmax())]:
            own = listed(list(compress(labels, has[row])), 4)
            cause = f"{draft.names[row]} ({own}) shares no treatment with the others"
            raise InputError(f"{cause}: if it is a heading or a note, start its line with '# '")

    def _stray_period(self) -> Iterator[str]:
        """Refuse or warn if a period shares no labels with the rest, even through other periods.

        Such a period may be a column of names, counts or remarks. "The rest" is the periods joined
        to the one that shares labels with the most others. Only the last stray period is reported.
        """
        draft, labels, has = self.draft, self.labels, self.by_period
        joined = has[np.lexsort([-has.sum(axis=1), -(has @ has.T).sum(axis=1)])[0]]
        for _ in has:
            joined = has[has @ joined].any(axis=0)
        for period in np.flatnonzero(~(has @ joined) & has.any(axis=1))[-1:]:
            own, others = (list(compress(labels, x)) for x in (has[period], joined))
            doubt = (
                f"period {period + 1} shares no treatment with the others (it has {listed(own, 6)})"
                f": if it counts subjects or names them, give {option('count_column')} or "
                f"{option('row_names', True)}; remove any remarks, or choose with "
                f"{option('period_order')}"
            )
            # A dose escalation also ends with labels of its own, but in the style of the others.
            last = draft.guessed and period == len(has) - 1
            unlike = last and {*map(_style, own)} - {"", *map(_style, others)}
            names = draft.guessed and not period and len(own) == len(self.cells) and len(has) > 2
            if (unlike or names) and len(others) > 1:
                raise InputError(doubt)
            if not draft.guessed and usual_controls(own) == own[:1] == own:
                remedy = f"if it is a run-in, choose the periods with {option('period_order')}"
                yield f"only period {period + 1} has {shown(own[0])}, for everyone: {remedy}"
            elif last or not counts_up(labels):
                yield doubt

    def _inseparable(self) -> Iterator[str]:
        """Warn of labels that only occur side by side, as when `Low dose` was cut at its space."""
        # In a file with a line for each period, a cyclic design also puts labels side by side.
        labels, across = self.labels, self.draft.across
        rows = [[-1, *x, -1] for x in (self.cells.T if across else self.cells)[:200, :200].tolist()]
        for steps in (Counter(x for row in rows for x in pairwise(row[::way])) for way in (1, -1)):
            for code, label in enumerate(labels):
                beside = {b: n for (a, b), n in steps.items() if a == code}
                moves = len({row.index(code) for row in rows if code in row}) > 1
                # Group opens both Group A and Group B; Low is always followed by dose.
                stem = moves and all(a == code for a, b in steps if b in beside)
                word = label.isalpha() and len(label) > 1 and (label.islower() or not across)
                coded = label.isupper() and all(labels[b].isdigit() for b in beside)  # AZD-123
                often = sum(beside.values()) > (1 if coded else 2)
                piece = _FRAGMENT.fullmatch(label) or (word and often)
                bound = (stem and not usual_controls([label])) if len(beside) > 1 else piece
                if bound and min(beside, default=-1) >= 0:
                    rest = " or ".join(shown(labels[b]) for b in beside)
                    yield f"{shown(label)} only occurs beside {rest}: if they are one, {_AS_TABLE}"

    def _oddity(self, code: int, others_move: bool) -> str:
        """The reason to doubt that a label is a treatment of its own, or "" if there is none.

        `others_move` says that a label which keeps to one period would be unusual in this design.
        """
        labels, uses, takers = self.labels, self.uses, self.by_subject[:, code]
        fixed = self.spread[code] == 1 < len(takers)
        if self.draft.key:
            return f"is not listed under {KEY_HEADING!r}"
        if is_pause(labels[code]):
            return f"does not sound like one ({option('period_order')} chooses the periods)"
        if uses[code] == 1 and uses[uses >= _USUAL_REPLICATION].sum() > 2 / 3 * uses.sum():
            return "occurs only once: is it a slip?"
        if uses[code] > 1 == takers.sum() and len(takers) > 2:
            return "no other subject gets it: is that meant?"
        for other in np.flatnonzero(uses).tolist():
            apart = uses[code] <= uses[other] and not takers @ self.by_subject[:, other]
            if other != code and (apart or fixed) and _is_variant(labels[code], labels[other]):
                return f"is much like {shown(labels[other])}: if they are one, spell them alike"
        period = self.by_period[:, code].argmax() + 1
        return f"occurs only in period {period}: is that meant?" if fixed and others_move else ""
