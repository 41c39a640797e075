"""Random designs for annealing to start from, and the symmetries that they may have.

A design is held as groups of subjects who share a sequence. Unless a rule limits the number of
sequences or wants equal groups, each subject is a group of one.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np

from tcdesign.evaluate.alike_tests import alike_tests
from tcdesign.model.arrays import Ints
from tcdesign.model.question import Question
from tcdesign.model.symmetry.groups import candidate_groups
from tcdesign.search.optimal.approximate_design import systematic_draw

from .tables import Tables
from .tuning import RUN_CHOICE


@dataclass(frozen=True)
class SubjectGroups:
    """The subjects of a design who are not enrolled yet. `state.Groups` describes the fields."""

    rows: Ints
    counts: Ints
    elements: Ints
    locked: int = 0
    developed: int = 0

    def subjects(self) -> Ints:
        """The design as subjects × periods, with every orbit written out."""
        rows = np.repeat(self.rows, self.counts, axis=0)
        base, rest = np.split(rows, [self.counts[: self.developed].sum()])
        return np.vstack([self.elements[:, base].reshape(-1, rows.shape[1]), rest])


def identity(question: Question) -> Ints:
    """The trivial group, as an array of one renaming that changes no treatment."""
    return np.arange(question.size.tests + 1)[None]


def symmetries(question: Question) -> dict[str, Ints]:
    """Small groups that rename the alike tests, and whose orbits fill the design or nearly so.

    Each is given under its name, as an array of elements × treatments.
    """
    alike, n = np.array(alike_tests(question)), question.size.subjects
    if not len(alike) or len(question.enrolled) or question.equal_groups:
        return {}
    most = question.most_sequences
    most_left_over = n if most < n else max(1, n // RUN_CHOICE.subjects_per_leftover)
    fitting = [
        group
        for group in candidate_groups(len(alike))[1:]
        if group.order <= min(RUN_CHOICE.largest_order, most - (n % group.order > 0))
        and n % group.order <= most_left_over
        and group.fixed_tests <= 1
        and _suits_controls(question, group.order)
    ]
    fitting.sort(key=lambda group: (n % group.order > 0, abs(np.log(group.order / len(alike)))))
    found = {}
    for group in fitting[: RUN_CHOICE.most_symmetries]:
        found[group.name] = np.repeat(identity(question), group.order, axis=0)
        found[group.name][:, alike] = alike[group.elements[:, 1:] - 1]
    return found


def _suits_controls(question: Question, order: int) -> bool:
    """Whether whole orbits, and the subjects left over with the usual controls, can make up r0."""
    if question.controls is None:
        return True
    usual, left_over = question.controls // question.size.subjects, question.size.subjects % order
    return (question.controls - usual * left_over) % order <= left_over


def _draw(tables: Tables, count: int, rng: np.random.Generator) -> Ints:
    """Draw allowed sequences, in the shares of an approximate design or else from the pool."""
    pool = tables.rules.pool
    rows: Ints = pool[rng.integers(len(pool), size=count)]
    best = tables.mixtures[rng.integers(len(tables.mixtures))]
    if not len(best.shares):
        return rows
    # With few cells the rounded shares may estimate nothing, and a walk cannot leave such a start.
    is_small = rows.size < RUN_CHOICE.small_start_cells * tables.most_effects
    if is_small and rng.random() < RUN_CHOICE.arbitrary_start_share:
        return rows
    chosen = systematic_draw(best.shares, count, rng)
    names, alike = np.repeat(identity(tables.question), count, axis=0), list(best.alike)
    names[:, alike] = rng.permuted(names[:, alike], axis=1)
    drawn = np.take_along_axis(names, best.sequences[rng.permutation(chosen)], axis=1)
    return np.where(tables.sequences.allows(drawn)[:, None], drawn, rows)


def _dealt(total: int, parts: int) -> Ints:
    """Split a total into so many parts that differ by at most one."""
    return np.bincount(np.arange(total) % max(parts, 1), minlength=parts)


def _grouped(
    tables: Tables, added: Counter[tuple[int, ...]], rng: np.random.Generator
) -> SubjectGroups:
    """Group the `added` subjects. Enrolled sequences come first, and empty groups last."""
    question = tables.question
    known = np.unique(question.enrolled, axis=0)
    open_ = known if question.equal_groups else known[question.sequences.allows(known)]
    rows = list(dict.fromkeys([*map(tuple, open_.tolist()), *added]))
    spare = 0 if question.equal_groups else question.most_sequences - len(known) + len(open_)
    rows += map(tuple, _draw(tables, max(0, spare - len(rows)), rng).tolist())
    counts = np.array([added.pop(row, 0) for row in rows])
    return SubjectGroups(np.array(rows), counts, identity(question), locked=len(open_))


def in_groups(tables: Tables, added: Ints, rng: np.random.Generator) -> SubjectGroups:
    """Put the new subjects of a design, which obeys the rules, into groups with no symmetry."""
    if tables.rules.transfers or tables.rules.distinct:
        return _grouped(tables, Counter(map(tuple, added.tolist())), rng)
    return SubjectGroups(added, np.ones(len(added), dtype=np.int64), identity(tables.question))


def equal_start(tables: Tables, groups: int, rng: np.random.Generator) -> SubjectGroups:
    """A random start with so many distinct sequences, each with the same number of subjects."""
    question = tables.question
    enrolled = Counter(map(tuple, question.enrolled.tolist()))
    choices = np.vstack([_draw(tables, groups, rng), rng.permutation(tables.rules.pool)])
    rows = list(dict.fromkeys([*enrolled, *map(tuple, choices.tolist())]))[:groups]
    each = question.size.subjects // groups
    return _grouped(tables, Counter({row: each - enrolled[row] for row in rows}), rng)


def random_start(tables: Tables, elements: Ints, rng: np.random.Generator) -> SubjectGroups:
    """A random start of whole orbits under the group, and single sequences for the rest."""
    question, order = tables.question, len(elements)
    new, most = question.size.subjects - len(question.enrolled), question.most_sequences
    if not tables.rules.transfers:
        count = new // order + new % order
        ones = np.ones(count, dtype=np.int64)
        return SubjectGroups(_draw(tables, count, rng), ones, elements, developed=new // order)
    if order == 1:
        empty = _grouped(tables, Counter(), rng)
        return SubjectGroups(empty.rows, _dealt(new, len(empty.rows)), elements, empty.locked)
    bases = (most - (new % order > 0)) // order
    singles = most - bases * order
    # The single sequences get about their share of the subjects, and at least the remainder.
    in_orbits = min(new // order, round(new * bases / most))
    counts = np.append(_dealt(in_orbits, bases), _dealt(new - in_orbits * order, singles))
    return SubjectGroups(_draw(tables, bases + singles, rng), counts, elements, developed=bases)
