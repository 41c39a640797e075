"""From sequences of labels as they are spelled to a `Design`."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from ....model.arrays import Bools, Ints
from ....model.design import Design
from ....model.errors import InputError
from ....model.names import MAX_NAME_LENGTH, counted, listed, shown
from ....model.parameters import MAX_PERIODS, MAX_SUBJECTS, MAX_TESTS
from ....model.tabular import KEY_HEADING
from ..cells import counts_up, fold, is_missing, natural_order, whole
from ..options import Options
from ..table import Draft, Notes, too_many_subjects
from .control import choose_control

_NO_TREATMENT = re.compile(r"wash-?out|baseline|run-?in|screening|follow-?up|dropout|withdrawn")
_USUAL_REPLICATION = 4
_KEEP_INCOMPLETE = "evaluate --keep-incomplete scores the periods that were observed"


def _side_by_side(draft: Draft, spellings: Sequence[str]) -> bool:
    """Whether most subjects who get one of the spellings get another too, as with A and a."""
    sizes = Counter(len(set(sequence).intersection(spellings)) for sequence in draft.sequences)
    together = sum(count for size, count in sizes.items() if size > 1)
    return together > max(1, sizes[1])


def _meanings(draft: Draft, notes: Notes) -> dict[str, str]:
    """The label that each spelling stands for. Missing values have none."""
    key = draft.key or ()
    groups = defaultdict(list)
    for spelling, _ in Counter(chain.from_iterable(draft.sequences)).most_common():
        if spelling not in key and not is_missing(spelling):
            groups[fold(spelling)].append(spelling)
    if len(groups) > MAX_TESTS + 1:
        examples = listed([each[0] for each in groups.values()], 8)
        raise InputError(
            f"there are {len(groups):,} different treatments ({examples}), past the limit of "
            f"{MAX_TESTS} tests and a control; it was read as {draft.layout}"
        )
    meanings = {label: label for label in key}
    listed_as = {fold(label): label for label in reversed(key)}
    for folded, spellings in groups.items():
        label = listed_as.get(folded, spellings[0])
        if len(label) > MAX_NAME_LENGTH:
            raise InputError(f"{shown(label)} is too long to be a treatment's name")
        if len(spellings) > 1 and whole(label) is None and _side_by_side(draft, spellings):
            notes.warnings.append(
                f"{' and '.join(spellings[:4])} are taken as different treatments, "
                "since the same subjects get them"
            )
            meanings |= {spelling: spelling for spelling in spellings}
            continue
        if re.fullmatch(r"[0-9]\.[0-9]+e\+[0-9]+", label):  # as NumPy saves whole numbers
            label = folded
        elif others := [shown(each) for each in spellings if each != label]:
            notes.warnings.append(f"{listed(others)} taken as another spelling of {shown(label)}")
        meanings |= dict.fromkeys(spellings, label)
    return meanings


def _complete(draft: Draft, cells: Ints, counts: Ints, notes: Notes) -> Bools:
    """The sequences with a treatment in every period."""
    complete: Bools = cells.min(axis=1) >= 0
    lost, total = int(counts[~complete].sum()), int(counts.sum())
    if lost:
        names = listed([draft.names[i] for i in np.flatnonzero(~complete).tolist()], 50)
        if 2 * lost > total:
            treated = counts @ (cells >= 0)
            raise InputError(
                f"{lost:,} of {counted(total, 'subject')} are incomplete ({names}): only "
                f"{treated.min():,} have a treatment in period {treated.argmin() + 1} of "
                f"{len(treated)}. It was read as {draft.layout}; --period-order chooses the "
                f"periods, and {_KEEP_INCOMPLETE}"
            )
        notes.warnings.append(
            f"{lost:,} of {total:,} subjects {'is' if lost == 1 else 'are'} incomplete and left "
            f"out: {names}; {_KEEP_INCOMPLETE}"
        )
    return complete


def _warn_of_odd_labels(draft: Draft, labels: list[str], cells: Ints, notes: Notes) -> None:
    given = np.bincount(cells[cells >= 0], minlength=len(labels))
    for code, label in enumerate(labels):
        if label in (draft.key or ()) or not given[code]:
            continue
        where = draft.names[int((cells == code).any(axis=1).argmax())]
        if draft.key:
            doubt = f"is not listed under {KEY_HEADING!r}"
        elif _NO_TREATMENT.fullmatch(fold(label)):
            doubt = "does not sound like one (--period-order chooses the periods)"
        elif given[code] == 1 and np.median(given) >= _USUAL_REPLICATION and not counts_up(labels):
            doubt = "occurs only once: is it a slip?"
        else:
            continue
        notes.warnings.append(f"{shown(label)} ({where}) counts as a treatment, but {doubt}")


def with_control(design: Design, control: str) -> Design:
    """The same plan with another of its labels as the control."""
    labels = [control, *(label for label in design.labels if label != control)]
    codes = np.array([labels.index(label) for label in design.labels])
    return Design(codes[design.array], labels=labels)


def _observed(draft: Draft, cells: Ints, counts: Ints, notes: Notes) -> Bools:
    """The sequences with a treatment in some period."""
    observed: Bools = cells.max(axis=1) >= 0
    if not counts[observed].any():
        raise InputError(f"no subject has a treatment; it was read as {draft.layout}")
    if lost := int(counts[~observed].sum()):
        names = listed([draft.names[i] for i in np.flatnonzero(~observed).tolist()], 50)
        notes.warnings.append(f"left out, with no treatment: {counted(lost, 'subject')} ({names})")
    return observed


class Numbering(NamedTuple):
    """A draft with numbers for its treatments."""

    design: Design
    """It has some treatment or other where none was observed."""
    observed: Bools
    origins: Ints
    """Each subject's sequence in the draft."""


def build_design(draft: Draft, options: Options, notes: Notes) -> Numbering:
    """Merge spellings, leave out the subjects who do not count, and number the treatments."""
    control = options.control
    periods = len(draft.sequences[0])
    if not 2 <= periods <= MAX_PERIODS:
        raise InputError(
            f"a design has 2 to {MAX_PERIODS} periods, but this has {periods:,} when read as "
            f"{draft.layout}"
        )
    if sum(draft.counts or [len(draft.sequences)]) > MAX_SUBJECTS:
        raise too_many_subjects()
    counts = np.array(draft.counts or [1] * len(draft.sequences))
    if not counts.any():
        raise InputError("every count is 0")
    meanings = _meanings(draft, notes)
    key = list(dict.fromkeys(draft.key or ()))
    labels = key + sorted(set(meanings.values()) - set(key), key=natural_order)
    codes = defaultdict(lambda: -1, {x: labels.index(label) for x, label in meanings.items()})
    flat = map(codes.__getitem__, chain.from_iterable(draft.sequences))
    cells = np.fromiter(flat, dtype=np.int64).reshape(-1, periods)
    chosen = (_observed if options.keep_incomplete else _complete)(draft, cells, counts, notes)
    _warn_of_odd_labels(draft, labels, cells, notes)
    origins = np.repeat(np.flatnonzero(chosen), counts[chosen])
    cells = cells[origins]
    given = np.bincount(cells[cells >= 0], minlength=len(labels)) > 0
    if key and control is None and not given[0] and given[len(key) :].any():
        raise InputError(
            f"no subject gets {shown(key[0])}, which {KEY_HEADING!r} lists as the control: "
            "correct that list, or remove its column"
        )
    given[: len(key)] = True
    if gone := [label for label, kept in zip(labels, given, strict=True) if not kept]:
        notes.warnings.append(f"no subject that is kept gets {listed(gone)}")
    labels = [label for label in labels if label not in gone]
    if len(labels) < 2:
        raise InputError(f"a design needs two treatments or more, but there is only {labels[0]}")
    design = Design((np.cumsum(given) - 1)[cells].T, labels=labels)
    if control is not None or not key:
        design = with_control(design, choose_control(labels, control))
    return Numbering(design, cells.T >= 0, origins)
