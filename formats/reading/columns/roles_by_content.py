"""Finding the role of a column from its cells, where the headings are unknown or misleading.

A role is given only if just one column fits it, or several that say the same. A response can look
like a treatment or a period, so those two roles need more evidence than that the column would fit.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache

import numpy as np

from tcdesign.formats.reading.grids import Grid, coded, distinct, each, paired
from tcdesign.formats.reading.options import option
from tcdesign.formats.reading.words.cells import is_missing, number
from tcdesign.formats.reading.words.control_names import usual_controls
from tcdesign.formats.reading.words.dressings import is_pause, is_untreated
from tcdesign.formats.reading.words.heading_meanings import (
    DERIVED,
    LONG_ROLES,
    is_response,
    roles_named,
    squash,
)
from tcdesign.formats.reading.words.numbered_names import numbered, series_stem
from tcdesign.formats.reading.words.regularity import regularity
from tcdesign.formats.reading.words.splitting import choose_splitter
from tcdesign.model.arrays import Ints
from tcdesign.model.parameters import MAX_PERIODS, MAX_TESTS

from .header import Header

_FEWEST_SUBJECTS = 4
"""With fewer subjects than this, a response may by chance look as regular as a treatment."""


def _determines(causes: Iterable[Ints], effect: Ints) -> bool:
    """Whether rows that agree in all the `causes` always agree in the `effect`."""
    first, *others = causes
    return distinct(first, *others, effect) == distinct(first, *others)


class _Contents:
    """The treated rows among a table's first thousands, and the roles that are settled so far."""

    def __init__(self, header: Header) -> None:
        self.header, grid = header, header.long_sample
        self.roles = {x: c for x in LONG_ROLES if (c := header.best(x)) is not None}
        for role, column in self.roles.items():
            gone = is_missing if role == "subject" else lambda x: is_untreated(x) or is_pause(x)
            grid = grid[~each(gone, grid[:, column])]
        self.grid = grid
        self.codes = cache(lambda column: coded(self.grid[:, column]))

    def of(self, role: str) -> Ints:
        """The codes of the cells in the column that has this role."""
        return self.codes(self.roles[role])

    def levels(self, column: int) -> list[str]:
        """The different values in a column, without those that mean no treatment."""
        return [x for x in dict.fromkeys(self.grid[:, column]) if not is_untreated(x)]

    def only(self, fits: Callable[[int], bool]) -> int | None:
        """The column without a role that `fits`, or None if none does or several disagree.

        Of several that say the same, one with words is preferred to one with numbers.
        """
        headings, taken = self.header.cells, {*self.roles.values(), self.header.key_column}
        taken |= set(self.header.response_columns)
        free = (c for c, x in enumerate(headings) if c not in taken and not roles_named([x]))
        plain = (
            c for c in free if not (is_response(headings[c]) or DERIVED.search(squash(headings[c])))
        )
        found = list(filter(fits, plain)) if len(self.grid) else []
        if any((self.codes(c) != self.codes(found[0])).any() for c in found):
            return None
        return min(found, key=lambda c: number(self.levels(c)[0]) is not None, default=None)

    def is_subject(self, column: int) -> bool:
        """Whether each value of the column has at most one row in a period, and most periods."""
        own, periods = self.codes(column), self.of("period")
        crossed = distinct(own) * distinct(periods)
        once = distinct(own, periods) == len(own)
        return once and distinct(own) > 1 < distinct(periods) and 4 * len(own) >= 3 * crossed

    def is_period(self, column: int) -> bool:
        """Whether the column numbers each subject's rows in the order in which they stand."""
        levels, own, subjects = self.levels(column), self.codes(column), self.of("subject")
        if len(levels) != distinct(own) or len(levels) > MAX_PERIODS or series_stem(levels) is None:
            return False
        if "treatment" in self.roles and _determines([own], self.of("treatment")):
            return False
        order = np.argsort(subjects, kind="stable")
        places = np.array([name.position for name in map(numbered, levels) if name])[own[order]]
        rises = (np.diff(places) > 0) | (np.diff(subjects[order]) > 0)
        return bool(rises.all()) and 4 * len(own) >= 3 * distinct(subjects) * len(levels)

    def is_treatment(self, column: int) -> bool:
        """Whether the column varies within subjects and periods, too regularly for a response."""
        levels, given = self.levels(column), ~each(is_untreated, self.grid[:, column])
        own, subjects, periods = (
            x[given] for x in (self.codes(column), self.of("subject"), self.of("period"))
        )
        cells = distinct(subjects, periods) if levels else 0
        if not 1 < len(levels) <= min(MAX_TESTS + 1, cells // 2):
            return False
        if not _determines([subjects, periods], own) or _determines([periods], own):
            return False
        if _determines([subjects], own):
            return False
        numeric = None not in map(number, levels)
        if not numeric and any(len(x) > 1 and number(x) is None for x in usual_controls(levels)):
            return True
        no_repeats = distinct(subjects, own) == cells and distinct(subjects) >= _FEWEST_SUBJECTS
        if no_repeats and not numeric:
            return True
        # A ranking has no repeats either. Numbers must therefore be balanced over the periods, or
        # follow from the subject's group and the period.
        uses = np.bincount(paired(periods, own))
        balanced = len(uses) == distinct(periods) * len(levels) and np.ptp(uses) == 0
        groups = (
            self.codes(c)[given]
            for x in ("sequence", "group", "treatment")
            for c in self.header.candidates(x)
        )
        return (no_repeats and bool(balanced)) or any(
            2 * distinct(group) <= distinct(subjects) and _determines([group, periods], own)
            for group in groups
            if _determines([subjects], group)
        )


def _stays_with_the_subject(header: Header, grid: Grid) -> bool:
    """Whether each subject has one value in the treatment column, over several periods."""
    subjects, periods, treatments = (coded(grid[:, header.best(x) or 0]) for x in LONG_ROLES)
    return distinct(subjects, periods) > distinct(subjects) and _determines([subjects], treatments)


def _roles_behind_sequence_names(header: Header) -> dict[str, int]:
    """The true roles, if the column headed as the treatment only names each subject's sequence."""
    if header.named("treatment") or not _stays_with_the_subject(header, header.sample):
        return {}
    contents = _Contents(header)
    group, periods = contents.of("treatment"), contents.of("period")

    def follows(column: int) -> bool:
        return contents.is_treatment(column) and _determines(
            [group, periods], contents.codes(column)
        )

    if not _stays_with_the_subject(header, contents.grid):
        return {}
    headed = filter(follows, header.candidates("treatment"))
    if (column := next(headed, contents.only(follows))) is None:
        return {}
    return {"treatment": column, "sequence": contents.roles["treatment"]}


def _missing_long_roles(header: Header) -> dict[str, int]:
    """The columns for those roles of long data that no heading gives: for all, or for none."""
    contents = _Contents(header)
    roles, found = contents.roles, {}
    steps = (
        ("subject", {"period"}, contents.is_subject),
        ("period", {"subject"}, contents.is_period),
        ("treatment", {"subject", "period"}, contents.is_treatment),
    )
    for role, needs, fits in steps:
        if role not in roles:
            if (
                header.named(role)
                or not needs <= set(roles)
                or (column := contents.only(fits)) is None
            ):
                return {}
            roles[role] = found[role] = column
    return found


def with_long_roles(header: Header) -> Header:
    """The header, with the subject, period and treatment of long data if the cells show them."""
    known = [role for role in LONG_ROLES if header.best(role) is not None]
    found = _roles_behind_sequence_names(header) if len(known) == 3 else _missing_long_roles(header)
    return _with_roles(header, found)


def _spells_sequences(cells: Grid) -> bool:
    """Whether the cells split into equally many labels, each of which occurs in several places."""
    texts = [x for x in dict.fromkeys(cells) if not is_untreated(x)]
    if len(texts) < 2 or not (split := choose_splitter(texts)):
        return False
    lines = [split(text) for text in texts]
    merit = regularity(lines)
    return (
        len(set(map(len, lines))) == 1
        and merit.cleanly_cut
        and not merit.stuck
        and merit.moving > 0
    )


def with_sequence_strings(header: Header) -> Header:
    """The header, with the role of sequence given to the one column whose cells spell sequences."""

    def may_spell(column: int) -> bool:
        roles, cells = roles_named([header.cells[column]]), header.sample[:, column]
        worded = any(re.search(r"[^\W\d_]", cell) for cell in cells)
        fitting = "treatment" in roles or (worded and roles <= {"group"})
        return fitting and _spells_sequences(cells)

    found = [] if header.named("sequence") else list(filter(may_spell, range(len(header.cells))))
    return _with_roles(header, {"sequence": found[0]} if len(found) == 1 else {})


def _with_roles(header: Header, roles: dict[str, int]) -> Header:
    """The header with these inferred roles, of which the user is told."""
    for role, column in roles.items():
        said = f"column {header.name(column)} is taken as the {role}, by what it holds"
        if role == "period":  # a ranking of the treatments looks just the same
            header.notes.warn(f"the {said}; if it is not, give {option('period_column')}")
        else:
            header.notes.tell(f"The {said}.")
    return replace(header, inferred=header.inferred | roles) if roles else header
