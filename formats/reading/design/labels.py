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
from ..cells import fold, natural_order, whole
from ..cleaning import is_pause, is_untreated, plain, unmarked, untimed
from ..doubts.labels import doubts
from ..options import Options
from ..table import Draft, Notes, too_many_subjects
from .control import choose_control

_KEEP_INCOMPLETE = "evaluate --keep-incomplete scores the periods that were observed"


def _side_by_side(draft: Draft, spellings: Sequence[str]) -> bool:
    """Whether most subjects who get one of the spellings get another too, as with A and a."""
    sizes = Counter(len(set(sequence).intersection(spellings)) for sequence in draft.sequences)
    together = sum(count for size, count in sizes.items() if size > 1)
    return together > max(1, sizes[1])


def _without_pauses(draft: Draft, options: Options, notes: Notes) -> None:
    """Drop the periods in which everyone has a washout, a baseline or the like."""
    if draft.key or len(draft.sequences) < 2 or is_pause(options.control or ""):
        return

    def is_idle(period: int) -> bool:
        cells = (sequence[period] for sequence in draft.sequences)
        treated = (cell for cell in cells if not is_untreated(cell))
        return is_pause(next(treated, "")) and all(map(is_pause, set(treated)))

    periods = range(len(draft.sequences[0]))
    if idle := {k: draft.sequences[0][k] for k in periods if is_idle(k)}:
        notes.how.append(
            f"Left out, as no treatment: {listed(list(dict.fromkeys(idle.values())))}."
        )
        draft.sequences = [[x[k] for k in periods if k not in idle] for x in draft.sequences]


def _cleaned(draft: Draft, spellings: list[str], notes: Notes) -> dict[str, str]:
    """Each spelling without emphasis, its period's remark, or a footnote mark that others lack."""
    cleaned = {spelling: plain(spelling) for spelling in spellings}
    if timed := {spelling for spelling in spellings if untimed(spelling) != spelling}:
        places = {(x, k) for each in draft.sequences for k, x in enumerate(each) if x in timed}
        if len(places) == len(timed) or "=" in min(timed):
            cleaned |= {spelling: plain(untimed(spelling)) for spelling in timed}
    bare = {fold(label): label for label in cleaned.values()}
    for spelling, label in cleaned.items():
        if unmarked(label) != label and (base := bare.get(fold(unmarked(label)))):
            both = any(spelling in each and base in each for each in draft.sequences)
            others = (each for each in draft.sequences if spelling not in each)
            if both and all(len(set(each)) == len(each) for each in others):
                verdict = "as different treatments, since the same subjects get them"
            else:
                verdict, cleaned[spelling] = "as one; if they differ, rename one", base
            notes.warnings.append(f"{shown(label)} and {shown(base)} are taken {verdict}")
    return cleaned


def _meanings(draft: Draft, notes: Notes) -> dict[str, str]:
    """The label that each spelling stands for. Missing values have none."""
    key = draft.key or ()
    counted_cells = Counter(chain.from_iterable(draft.sequences)).most_common()
    found = [x for x, _ in counted_cells if x not in key and not is_untreated(x)]
    few = len(found) <= MAX_TESTS * MAX_PERIODS  # or else it is refused below in any case
    cleaned = _cleaned(draft, found, notes) if few and not key else {x: x for x in found}
    groups = defaultdict(list)
    for spelling in dict.fromkeys(cleaned.values()):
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
    return {x: meanings[label] for x, label in cleaned.items()} | {x: x for x in key}


def _complete(draft: Draft, cells: Ints, counts: Ints, notes: Notes) -> Bools:
    """The sequences with a treatment in every period."""
    complete: Bools = cells.min(axis=1) >= 0
    lost, total = int(counts[~complete].sum()), int(counts.sum())
    if lost:
        names = listed(
            [draft.names[i] for i in np.flatnonzero(~complete & (counts > 0)).tolist()], 50
        )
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
    if len(draft.sequences[0]) <= 2 * MAX_PERIODS:
        _without_pauses(draft, options, notes)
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
    chosen = _observed(draft, cells, counts, notes)
    if not options.keep_incomplete:
        chosen &= _complete(draft, cells, counts * chosen, notes)
    doubted = list(doubts(draft, labels, cells))
    notes.warnings += doubted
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
        try:
            control = choose_control(labels, control, notes.warnings, draft.agents)
        except InputError as error:
            if not doubted:
                raise
            raise InputError(
                f"it may be misread as {draft.layout}: {doubted[0]}; and {error}"
            ) from None
        design = with_control(design, control)
    return Numbering(design, cells.T >= 0, origins)
