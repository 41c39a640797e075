"""From sequences of labels as they are spelled to a `Design`."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from itertools import chain, compress
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....model.arrays import Bools, Ints
from ....model.design import Design
from ....model.errors import InputError
from ....model.names import counted, listed, shown
from ....model.observations import MISSING
from ....model.parameters import MAX_PERIODS, MAX_SUBJECTS, MAX_TESTS
from ....model.tabular import KEY_HEADING
from ..cells import fold, natural_order, whole
from ..cleaning import is_pause, is_untreated, unmarked, untimed
from ..doubts.labels import doubts
from ..options import Options
from ..table import Draft, Notes, too_many
from .control import guess_control, with_control

_KEEP_INCOMPLETE = "evaluate --keep-incomplete scores the periods that were observed"


def _periods(draft: Draft, options: Options, notes: Notes) -> dict[int, set[str]]:
    """The spellings in each period, but for those in which everyone has a washout or the like."""
    literal = draft.key or len(draft.sequences) < 2 or is_pause(options.control or "")
    periods = {}
    for period in range(len(draft.sequences[0])):
        cells = set(map(itemgetter(period), draft.sequences))
        given = {cell for cell in cells if cell in draft.key or not is_untreated(cell)}
        if given and not literal and all(map(is_pause, given)):
            notes.tell(f"Left out, as no treatment: {min(given)}.")
        else:
            periods[period] = given
    if not 2 <= len(periods) <= MAX_PERIODS:
        limits = f"a design has 2 to {MAX_PERIODS} periods, but this has {len(periods):,}"
        raise InputError(f"{limits} when read as {draft.layout}")
    return periods


def _are_different(draft: Draft, uses: Counter[str], spelling: str, usual: str) -> bool:
    """Whether a spelling is a treatment of its own, as `a` or `A*` may be beside `A`."""
    if fold(spelling) == fold(usual):
        given = Counter((spelling in each) + (usual in each) for each in draft.sequences)
        return whole(usual) is None and given[2] > max(1, given[1])
    # A footnote marks a few of a treatment's cells, which together are as common as another's.
    marked, bare = uses[spelling], uses[usual]
    others = [n for x, n in uses.items() if fold(unmarked(x)) != fold(usual)]
    return marked >= max(bare, 2) or (4 * marked > bare and marked + bare not in others)


def _meanings(draft: Draft, periods: list[set[str]], notes: Notes) -> dict[str, str]:
    """The label that each spelling in the `periods` stands for."""
    key, uses = draft.key, Counter(chain.from_iterable(draft.sequences))
    cleaned = {x: x for each in periods for x in each} if key else untimed(periods)
    uses = Counter({x: n for x, n in uses.items() if x in cleaned and x not in key})
    spellings = list(dict.fromkeys(cleaned[x] for x, _ in uses.most_common()))
    usual, meanings = {fold(label): label for label in reversed([*key, *spellings])}, {}
    bare = (fold(unmarked(label)) for label in usual.values())
    if len(usual) > 2 * MAX_TESTS or len(set(bare)) > MAX_TESTS + 1:
        raise InputError(
            f"there are {len(usual):,} different treatments ({listed(spellings, 8)}), past the "
            f"limit of {MAX_TESTS} tests and a control; it was read as {draft.layout}"
        )
    for label in spellings:
        base = usual.get(fold(label if key else unmarked(label)), usual[fold(label)])
        if re.fullmatch(r"[0-9]\.[0-9]+e\+[0-9]+", base):  # as NumPy saves whole numbers
            meanings[label] = fold(base)
        elif label != base and _are_different(draft, uses, label, base):
            both = f"{shown(label)} and {shown(base)} are taken as different treatments"
            notes.warn(f"{both}; if they are one, spell them alike")
        elif label != base:
            meanings[label] = base
            notes.warn(f"{shown(label)} taken as another spelling of {shown(base)}")
    return {x: meanings.get(label, label) for x, label in cleaned.items()} | {x: x for x in key}


def _kept(draft: Draft, cells: Ints, counts: Ints, options: Options, notes: Notes) -> Bools:
    """The sequences with a treatment in every period or, if the options say so, in some."""
    treated = cells.max(axis=1) >= 0
    kept: Bools = treated if options.keep_incomplete else cells.min(axis=1) >= 0
    if not (total := int(counts[treated].sum())):
        raise InputError("no subject has a treatment" if counts.any() else "every count is 0")
    if idle := int(counts[~treated].sum()):
        names = listed(list(compress(draft.names, ~treated & (counts > 0))), 50)
        notes.warn(f"left out, with no treatment: {counted(idle, 'subject')} ({names})")
    lost = listed(list(compress(draft.names, treated & ~kept & (counts > 0))), 50)
    loss, given = total - counts[kept].sum(), counts @ (cells >= 0)
    doubt = f"{loss:,} of {counted(total, 'subject')} {'is' if loss == 1 else 'are'} incomplete"
    if 2 * loss > total:
        raise InputError(
            f"{doubt} ({lost}): only {given.min():,} have a treatment in period "
            f"{given.argmin() + 1} of {len(given)}. It was read as {draft.layout}; "
            f"--period-order chooses the periods, and {_KEEP_INCOMPLETE}"
        )
    if loss:
        notes.warn(f"{doubt} and left out: {lost}; {_KEEP_INCOMPLETE}")
    return kept


def _numbered(
    draft: Draft, cells: Ints, labels: list[str], options: Options, notes: Notes
) -> Design:
    """The design of these subjects, without the labels that none of them gets or the file lists."""
    given, key = np.isin(range(len(labels)), cells), len(set(draft.key))
    if key and options.control is None and not given[0] and given[key:].any():
        absent = f"no subject gets {shown(labels[0])}, which {KEY_HEADING!r} lists as the control"
        raise InputError(f"{absent}: correct that list, or remove its column")
    given[:key] = True
    if not given.all():
        notes.warn(f"no subject that is kept gets {listed(list(compress(labels, ~given)))}")
    if len(labels := list(compress(labels, given))) < 2:
        raise InputError(f"a design needs two treatments or more, but there is only {labels[0]}")
    return Design((given.cumsum(dtype=np.int16) - 1)[cells].T, labels=labels)


def build_design(draft: Draft, options: Options, notes: Notes) -> tuple[Design, Bools, Ints]:
    """Merge spellings, leave out the periods and subjects that do not count, and number the labels.

    With the design come the cells that were observed (the others hold some treatment or other),
    and each subject's sequence in the draft.
    """
    periods = _periods(draft, options, notes)
    if sum(draft.counts or [len(draft.sequences)]) > MAX_SUBJECTS:
        raise too_many()
    counts = np.array(draft.counts or [1] * len(draft.sequences))
    meanings = _meanings(draft, list(periods.values()), notes)
    labels = list(dict.fromkeys([*draft.key, *sorted(set(meanings.values()), key=natural_order)]))
    codes = defaultdict(lambda: MISSING, {x: labels.index(label) for x, label in meanings.items()})
    flat = map(codes.__getitem__, chain.from_iterable(draft.sequences))
    cells: NDArray[Any] = np.fromiter(flat, np.int16).reshape(len(counts), -1)[:, list(periods)]
    kept = _kept(draft, cells, counts, options, notes)
    notes.warnings += (doubted := list(doubts(draft, labels, cells)))
    origins = np.repeat(np.flatnonzero(kept), counts[kept])
    cells = cells[origins]
    design, control = _numbered(draft, cells, labels, options, notes), options.control
    try:
        if control is None and not draft.key:
            control = guess_control(design.labels, draft.agents, notes)
        return with_control(design, control), cells.T >= 0, origins
    except InputError as error:
        if doubted:
            doubt = f"it may be misread as {draft.layout}: {doubted[0]}"
            raise InputError(f"{doubt}; and {error}") from None
        raise
