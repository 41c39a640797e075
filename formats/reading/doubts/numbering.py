"""A first row or column such as 1, 2, 3, which may be treatments or may number the others.

It counts as treatments unless the plan is regular without it and irregular with it.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from ....model.errors import InputError
from ....model.names import listed
from ..cells import counts_up
from ..options import PERIODS, SUBJECTS, Options
from ..sequences.margins import Matrix
from ..table import Notes

Subjects = Sequence[Sequence[str]]


def _unevenness(subjects: Subjects) -> int:
    """0 if each treatment is equally often in all periods; else a measure of the differences."""
    periods = [Counter(period) for period in zip(*subjects, strict=True)]
    totals = sum(periods, Counter[str]())
    return sum((len(periods) * each[x] - n) ** 2 for each in periods for x, n in totals.items())


def _has_repeats(subjects: Subjects) -> bool:
    return any(len(set(subject)) < len(subject) for subject in subjects)


def _first_subject_is_extra(subjects: Subjects) -> bool:
    """Whether the plan is even over the periods only without its first subject."""
    rest = subjects[1:]
    if len(rest[0]) == 2 and len({label for subject in rest for label in subject}) <= 2:
        return False  # any odd number of subjects on AB and BA leaves one over
    return not _unevenness(rest)


def _first_period_is_extra(subjects: Subjects) -> bool:
    """Whether the second period repeats the first, or only the first brings stray repeats."""
    first, *others = zip(*subjects, strict=True)
    if len(first) < 3 or len(others) < 2:
        return False
    if first in others:  # a later period may well repeat the first by design, as in ABCA
        return first == others[0]
    rest = [subject[1:] for subject in subjects]
    return _has_repeats(subjects) and not _has_repeats(rest) and not _unevenness(rest)


def _check_first(subjects: Subjects, is_subject: bool, side: str, notes: Notes) -> None:
    first = subjects[0] if is_subject else [subject[0] for subject in subjects]
    if not counts_up(first):
        return
    option = "header" if side == "row" else "row-names"
    line = f"first {side} ({listed(first, 6)})"
    spoils = is_subject and len(subjects) > 1 and _unevenness(subjects[1:]) < _unevenness(subjects)
    if spoils and _first_subject_is_extra(subjects):
        doubt = "a subject or just number the periods"
    elif not is_subject and _first_period_is_extra(subjects):
        doubt = "a period or just number the subjects"
    else:
        remark = f"{line} is taken as treatments; if not, give --{option}"
        if spoils:
            notes.warnings.append(f"the {remark}")
        else:
            notes.how.append(f"The {remark}.")
        return
    raise InputError(
        f"the {line} could be {doubt}: give --no-{option} if it holds treatments, "
        f"or else --{option}"
    )


def check_numbering(matrix: Matrix, rows_are: str, options: Options, notes: Notes) -> None:
    """Remark on a first row or column that counts up, and refuse one that looks added."""
    rows = [row.cells for row in matrix.rows]
    subjects: Subjects = rows if rows_are == SUBJECTS else list(zip(*rows, strict=True))
    if matrix.column_names is None and options.header is None:
        _check_first(subjects, rows_are == SUBJECTS, "row", notes)
    if matrix.row_names is None and options.row_names is None:
        _check_first(subjects, rows_are == PERIODS, "column", notes)
