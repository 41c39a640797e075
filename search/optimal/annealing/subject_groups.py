"""Designs as groups of subjects, in the form that the rules call for, and random ones to start."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np

from tcdesign.evaluate.alike_tests import alike_tests
from tcdesign.model.arrays import Ints
from tcdesign.model.question import Question
from tcdesign.model.symmetry.groups import candidate_groups
from tcdesign.search.optimal.batches import SUBJECTS_PER_LEFTOVER
from tcdesign.search.optimal.rounding import systematic_draw

from .tables import Tables

_MOST_SYMMETRIES = 4
"""Each adds arms, which take short runs from the others."""
_MOST_ORDER = 12
"""A move under a larger group changes too many directions."""


@dataclass(frozen=True)
class Roster:
    """The new subjects of a design. See `Groups` for the fields."""

    rows: Ints
    counts: Ints
    elements: Ints
    locked: int = 0
    developed: int = 0

    def subjects(self) -> Ints:
        """A row for each."""
        rows = np.repeat(self.rows, self.counts, axis=0)
        base, rest = np.split(rows, [self.counts[: self.developed].sum()])
        return np.vstack([self.elements[:, base].reshape(-1, rows.shape[1]), rest])


def identity(question: Question) -> Ints:
    """The elements of the trivial group."""
    return np.arange(question.size.tests + 1)[None]


def symmetries(question: Question) -> dict[str, Ints]:
    """Small groups on the tests that are alike, whose orbits fill the design or nearly so."""
    alike, n = np.array(alike_tests(question)), question.size.subjects
    if not len(alike) or len(question.enrolled) or question.equal_groups:
        return {}
    most = question.most_sequences
    fitting = [
        group
        for group in candidate_groups(len(alike))[1:]
        if group.order <= min(_MOST_ORDER, most - (n % group.order > 0))
        and n % group.order <= (n if most < n else max(1, n // SUBJECTS_PER_LEFTOVER))
        and group.fixed_tests <= 1
    ]
    fitting.sort(key=lambda group: (n % group.order > 0, abs(np.log(group.order / len(alike)))))
    found = {}
    for group in fitting[:_MOST_SYMMETRIES]:
        found[group.name] = np.repeat(identity(question), group.order, axis=0)
        found[group.name][:, alike] = alike[group.elements[:, 1:] - 1]
    return found


def _draw(tables: Tables, count: int, rng: np.random.Generator) -> Ints:
    """Allowed sequences: those of an approximate design where it has some, in its shares."""
    pool = tables.rules.pool
    rows: Ints = pool[rng.integers(len(pool), size=count)]
    best = tables.relaxations[rng.integers(len(tables.relaxations))]
    # With few subjects the rounded shares may estimate nothing, and wall off the rest.
    if not len(best.shares) or (rows.size < 4 * tables.models.widths.max() and rng.random() < 0.5):
        return rows
    chosen = systematic_draw(best.shares, count, rng)
    names, alike = np.repeat(identity(tables.question), count, axis=0), list(best.alike)
    names[:, alike] = rng.permuted(names[:, alike], axis=1)
    drawn = np.take_along_axis(names, best.sequences[rng.permutation(chosen)], axis=1)
    return np.where(tables.sequences.allows(drawn)[:, None], drawn, rows)


def _dealt(total: int, parts: int) -> Ints:
    return np.bincount(np.arange(total) % max(parts, 1), minlength=parts)


def _grouped(tables: Tables, added: Counter[tuple[int, ...]], rng: np.random.Generator) -> Roster:
    """The enrolled sequences, locked; then the others; then empty groups up to the limit."""
    question = tables.question
    known = np.unique(question.enrolled, axis=0)
    open_ = known if question.equal_groups else known[question.sequences.allows(known)]
    rows = list(dict.fromkeys([*map(tuple, open_.tolist()), *added]))
    spare = 0 if question.equal_groups else question.most_sequences - len(known) + len(open_)
    rows += map(tuple, _draw(tables, max(0, spare - len(rows)), rng).tolist())
    counts = np.array([added.pop(row, 0) for row in rows])
    return Roster(np.array(rows), counts, identity(question), locked=len(open_))


def roster_of(tables: Tables, added: Ints, rng: np.random.Generator) -> Roster:
    """New subjects who obey the rules, with no symmetry."""
    if tables.rules.transfers or tables.rules.distinct:
        return _grouped(tables, Counter(map(tuple, added.tolist())), rng)
    return Roster(added, np.ones(len(added), dtype=np.int64), identity(tables.question))


def equal_start(tables: Tables, groups: int, rng: np.random.Generator) -> Roster:
    """So many distinct sequences, each with the same number of subjects."""
    question = tables.question
    enrolled = Counter(map(tuple, question.enrolled.tolist()))
    choices = np.vstack([_draw(tables, groups, rng), rng.permutation(tables.rules.pool)])
    rows = list(dict.fromkeys([*enrolled, *map(tuple, choices.tolist())]))[:groups]
    each = question.size.subjects // groups
    return _grouped(tables, Counter({row: each - enrolled[row] for row in rows}), rng)


def random_start(tables: Tables, elements: Ints, rng: np.random.Generator) -> Roster:
    """Orbits under the group as far as they go, and single sequences for the other subjects."""
    question, order = tables.question, len(elements)
    new, most = question.size.subjects - len(question.enrolled), question.most_sequences
    if not tables.rules.transfers:
        count = new // order + new % order
        ones = np.ones(count, dtype=np.int64)
        return Roster(_draw(tables, count, rng), ones, elements, developed=new // order)
    if order == 1:
        empty = _grouped(tables, Counter(), rng)
        return Roster(empty.rows, _dealt(new, len(empty.rows)), elements, empty.locked)
    bases = (most - (new % order > 0)) // order
    singles = most - bases * order
    # The single sequences get about their share of the subjects, and at least the remainder.
    in_orbits = min(new // order, round(new * bases / most))
    counts = np.append(_dealt(in_orbits, bases), _dealt(new - in_orbits * order, singles))
    return Roster(_draw(tables, bases + singles, rng), counts, elements, developed=bases)
