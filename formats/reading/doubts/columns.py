"""Columns and notes that were passed over, though they tell another story."""

from __future__ import annotations

import re

import numpy as np

from ....model.arrays import Bools, Ints
from ....model.errors import InputError
from ....model.names import join_names, shown
from ..cells import fold, is_missing
from ..cleaning import is_untreated
from ..sequences.columns import Column, distinct, paired
from ..sequences.header import Header
from ..sequences.headings import families, is_factor, role_rank, squash
from ..table import Draft, Notes, Row, Table

_FEW_LEVELS = 6
"""A column with more values than this in its first rows is a response or a name, not a factor."""
_FEW_WORDS = 60
"""A row with more cells than this is no sentence."""
_DERIVED = re.compile(r"carry|prev|lag|resid|seq$|flag|fl$")
_EACH = re.compile(
    r"(?i)(?:\bn ?= ?[0-9]+|\w+ (?:subject|patient|participant|volunteer|animal)s)\b[^.;]{0,40}?"
    r" (?:per|each) (?:treatment )?(?:sequence|group|arm)\b"
)


def rivals(header: Header, role: str) -> list[int]:
    """The other columns that are as likely to have the role as the chosen one."""
    (_, rank), *others = header.candidates(role).items()
    return [column for column, each in others if each == rank]


def check_rivals(
    header: Header, role: str, chosen: int, columns: dict[int, Column], given: Bools
) -> None:
    """Refuse two columns that could each have the role, and differ."""
    ranks = header.candidates(role)
    for rival in (c for c in ranks if c != chosen and ranks[c] == ranks[chosen]):
        both = given & ~columns[rival].where(is_missing)
        own, other = (columns[c].merged(fold).codes[both] for c in (chosen, rival))
        if role == "period" and distinct(other) == 1:
            continue
        if both.any() and distinct(paired(own, other)) > min(distinct(own), distinct(other)):
            joined = ", or list both" if role == "treatment" else ""
            raise InputError(
                f"both {header.name(chosen)} and {header.name(rival)} could be the {role}, "
                f"and they differ: choose one with --{role}-column{joined}"
            )


def possible_factors(header: Header) -> list[int]:
    """The columns that may tell treatments apart, as a dose, a meal or a route does."""
    if header.named("treatment") or header.key_column is not None:
        return []
    found, sample = [], header.sample
    for column, heading in enumerate(header.cells):
        roles = ("subject", "period", "sequence", "group")
        if any(role_rank(role, heading) is not None for role in roles):
            continue
        few = 1 < len({cells[column] for cells in sample}) <= _FEW_LEVELS
        if is_factor(heading) or (few and not _DERIVED.search(squash(heading))):
            found.append(column)
    return [column for column in found if column != header.best("treatment")]


def check_factor(
    header: Header, column: int, levels: Column, rows: Ints, treatments: Ints, notes: Notes
) -> None:
    """Doubt a column that varies within a treatment. `rows` has each subject's rows by period."""
    subjects, periods = np.nonzero((rows >= 0) & ~levels.where(is_missing)[rows])
    if not len(subjects):
        return
    own, other = (x[rows[subjects, periods]] for x in (treatments, levels.merged(fold).codes))
    both = paired(own, other)
    if distinct(both) == distinct(own):
        return
    repeats = len(own) - distinct(paired(subjects, own))
    resolved = repeats > 1 and distinct(paired(subjects, both)) == len(own)
    by_period = distinct(paired(periods, other)) == distinct(periods)
    known = is_factor(header.cells[column])
    if not known and (by_period or not resolved or distinct(other) > _FEW_LEVELS):
        return
    main = header.best("treatment") or 0
    names = [header.cells[c] or str(c + 1) for c in (main, column)]
    doubt = f"{header.name(column)} varies within the treatments of {header.name(main)}"
    remedy = f"if it tells treatments apart, give --treatment-column {join_names(names)!r}"
    within = distinct(paired(subjects, other)) > distinct(subjects)
    if known and within and not by_period and (resolved or np.bincount(both).min() > 1):
        raise InputError(f"{doubt}: {remedy}, or else --treatment-column {shown(names[0])}")
    notes.warnings.append(f"{doubt} and is ignored; {remedy}")


def check_twins(header: Header, rows: list[Row], used: list[int], notes: Notes) -> None:
    """Doubt the columns of a wide table that match the used ones: the actual arm, or the doses."""
    twins = [[c] for c, x in enumerate(header.cells) if squash(x) in ("actarm", "trtseqa")]
    twins += [each.columns for each in families(header.cells) if is_factor(each.stem)]
    for twin in (each for each in twins if len(each) == len(used) and each != used):
        pairs = {(x.cells[a], x.cells[b]) for x in rows for a, b in zip(used, twin, strict=True)}
        pairs = {
            (fold(a), "" if is_untreated(b) else fold(b)) for a, b in pairs if not is_untreated(a)
        }
        given = {pair for pair in pairs if pair[1]}
        doubt = f"the columns from {header.name(used[0])} and from {header.name(twin[0])} differ"
        if len(given) > len(dict(given)) and len(used) > 1:
            raise InputError(
                f"{doubt}: list those that hold the treatments with --period-order, or, if both "
                "are needed, join them into one column for each period"
            )
        if len(pairs) > len(dict(pairs)):
            option = "--period-order" if len(used) > 1 else "--sequence-column"
            notes.warnings.append(f"{doubt}; the first are used, unless {option} names others")


def check_notes(table: Table, draft: Draft, notes: Notes) -> None:
    """Doubt one subject for each sequence, where a title or a note says how many each has."""
    if draft.counts is not None or draft.key or len(draft.sequences) > len(table.head):
        return
    if len(set(map(tuple, draft.sequences))) < len(draft.sequences):
        return
    for row in table.head:
        if said := _EACH.search(" ".join(row.cells[:_FEW_WORDS])):
            notes.warnings.append(
                f"{table.at(row)} says {shown(said[0])}, but each sequence counts as one subject; "
                "for more, add a column Count, or write (n=12) after each sequence"
            )
            return
