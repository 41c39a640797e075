"""Stage 4 of reading: from a `Draft`, with labels as the file spells them, to a `Design`."""

import re
from collections import Counter
from itertools import compress

import numpy as np

from tcdesign.formats.reading.doubts.odd_labels import Doubts
from tcdesign.formats.reading.words.cells import fold, natural_order, number, whole
from tcdesign.formats.reading.words.control_names import ControlError, guess_control, with_control
from tcdesign.formats.reading.words.dressings import is_pause, unmarked, untimed
from tcdesign.model.arrays import Bools, Ints
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import MAX_NAME_LENGTH, counted, listed, shown
from tcdesign.model.observations import MISSING
from tcdesign.model.parameters import MAX_PERIODS, MAX_SUBJECTS, MAX_TESTS
from tcdesign.model.tabular import KEY_HEADING

from .draft import Draft
from .grids import Grid, each
from .notes import Notes
from .options import Options, keep_incomplete_advice, option
from .table import too_many

_MARK = re.compile(r"[^\w+−]")
_DOSE = re.compile(r"(?i)([0-9][0-9.,]*)( ?(?:%|ppm|[mµμunk]?(?:g|l|mol|m)|mcg|i?u)(?:/\w+)*)")


def _is_idle(labels: set[str]) -> bool:
    """Whether a period's labels are all washouts or the like, or one mere mark such as a bullet."""
    return all(map(is_pause, labels)) or (len(labels) == 1 and bool(_MARK.fullmatch(max(labels))))


def _with_unit(labels: dict[str, str], notes: Notes) -> dict[str, str]:
    """Add the unit to bare numbers, as in 0-5-20 mg. `labels` maps spellings to labels.

    This is done only if the doses have a single unit, and some dose occurs both with it and
    without.
    """
    doses = [dose for dose in map(_DOSE.fullmatch, labels.values()) if dose]
    bare = {label for label in labels.values() if number(label) is not None}
    if len(units := {dose[2] for dose in doses}) != 1 or bare.isdisjoint(x[1] for x in doses):
        return labels
    notes.tell(f"The unit {(unit := units.pop()).strip()} is taken to hold for every dose.")
    return {x: label + unit if label in bare else label for x, label in labels.items()}


def _treatments(draft: Draft, options: Options, notes: Notes) -> tuple[Grid, Ints]:
    """The draft's cells with all but treatments emptied, and without periods of washout for all.

    The second value has the draft's periods that are kept.
    """
    cells = np.where(draft.given, draft.sequences, "")
    periods = np.arange(cells.shape[1])
    if not (draft.key or len(cells) < 2 or is_pause(options.control or "")):
        idle = [any(period) and _is_idle({*period} - {""}) for period in cells.T]
        notes.how += (f"Left out, as no treatment: {max(period)}." for period in cells.T[idle])
        cells, periods = np.delete(cells, idle, axis=1), np.delete(periods, idle)
    if not 2 <= cells.shape[1] <= MAX_PERIODS:
        limits = f"a design has 2 to {MAX_PERIODS} periods, but this has {cells.shape[1]:,}"
        raise InputError(f"{limits} when read as {draft.layout}")
    return cells, periods


def _are_different(cells: Grid, uses: Counter[str], spelling: str, usual: str) -> bool:
    """Whether `spelling` is a treatment of its own beside `usual`, as `a` or `A*` may be by `A`.

    `uses` counts the cells of each spelling. Two labels that differ in case or spacing are
    different treatments if more subjects get both than get just one.
    """
    if fold(spelling) == fold(usual):
        one, other = ((cells == x).any(axis=1) for x in (spelling, usual))
        return whole(usual) is None and bool((one & other).sum() > max(1, (one ^ other).sum()))
    # A footnote marks only a few of a treatment's cells, and with those the treatment is as
    # frequent as another.
    marked, bare = uses[spelling], uses[usual]
    totals = Counter[str]()
    for label, times in uses.items():
        totals[fold(unmarked(label))] += times
    together = totals.pop(fold(unmarked(usual)), 0)
    return marked >= max(bare, 2) or (4 * marked > bare and together not in totals.values())


def _meanings(draft: Draft, cells: Grid, notes: Notes) -> dict[str, str]:
    """Map each spelling in the cells to the label that it stands for."""
    key = draft.key
    uses = Counter({x: n for x, n in Counter(cells.flat).items() if x and x not in key})
    for label in (x for x in uses if len(x) > MAX_NAME_LENGTH):
        raise InputError(f"{shown(label)} has more than a label's {MAX_NAME_LENGTH} characters")
    cleaned = {x: x for x in uses} if key else untimed([{*period} - {""} for period in cells.T])
    cleaned = cleaned if key else _with_unit(cleaned, notes)
    spellings = list(dict.fromkeys(cleaned[x] for x, _ in uses.most_common()))
    usual, meanings = {fold(label): label for label in reversed([*key, *spellings])}, {}
    bare = (fold(unmarked(label)) for label in usual.values())
    if len(usual) > 2 * MAX_TESTS or len(set(bare)) > MAX_TESTS + 1:
        found = f"{len(usual):,} treatments ({listed(spellings, 8)}) when read as {draft.layout}"
        limit = f"past the limit of {MAX_TESTS} tests and a control"
        raise InputError(
            f"there are {found}, {limit}; {option('treatment_column')} names their column"
        )
    for label in spellings:
        base = usual.get(fold(label if key else unmarked(label)), usual[fold(label)])
        if re.fullmatch(r"[0-9]\.[0-9]+e\+[0-9]+", base):  # as NumPy saves whole numbers
            meanings[label] = fold(base)
        elif label != base and _are_different(cells, uses, label, base):
            both = f"{shown(label)} and {shown(base)} are taken as different treatments"
            notes.warn(f"{both}; if they are one, spell them alike")
        elif label != base:
            meanings[label] = base
            notes.warn(f"{shown(label)} taken as another spelling of {shown(base)}")
    return {x: meanings.get(label, label) for x, label in cleaned.items()} | {x: x for x in key}


def _kept(draft: Draft, cells: Ints, counts: Ints, options: Options, notes: Notes) -> Bools:
    """Mark the sequences that are complete or, with `keep_incomplete`, have any treatment.

    `cells` is sequences × periods, and negative where a treatment is missing. The file is refused
    if more than half of the subjects would be left out.
    """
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
        cause = f"only {given.min():,} have a treatment in period {given.argmin() + 1}"
        remedy = f"{option('period_order')} chooses the periods{keep_incomplete_advice(', and ')}"
        raise InputError(f"{doubt} ({lost}): {cause}. It was read as {draft.layout}; {remedy}")
    if loss:
        notes.warn(f"{doubt} and left out: {lost}{keep_incomplete_advice('; ')}")
    return kept


def _numbered(draft: Draft, cells: Ints, labels: list[str], chosen: bool, notes: Notes) -> Design:
    """The design of `cells`, which is subjects × periods and holds indices into `labels`.

    A label that no subject gets is dropped, unless the file's key lists it. `chosen` says that the
    user has named the control.
    """
    given, key = np.isin(range(len(labels)), np.unique(cells)), len(set(draft.key))
    if key and not chosen and not given[0] and given[key:].any():
        absent = f"no subject gets {shown(labels[0])}, which {KEY_HEADING!r} lists as the control"
        raise InputError(f"{absent}: correct that list, or remove its column")
    given[:key] = True
    if not given.all():
        notes.warn(f"no subject that is kept gets {listed(list(compress(labels, ~given)))}")
    if len(labels := list(compress(labels, given))) < 2:
        cause = f"a design needs two treatments or more, but there is only {labels[0]}"
        raise InputError("; ".join([cause, *notes.warnings[:1]]))
    return Design((given.cumsum(dtype=np.int16) - 1)[cells].T, labels=labels)


def build_design(draft: Draft, options: Options, notes: Notes) -> tuple[Design, Bools, Ints, Ints]:
    """Make the design of a draft.

    Returns the design, a periods × subjects array that marks its cells with a treatment, and the
    places in the draft of its subjects and of its periods.
    """
    spelled, periods = _treatments(draft, options, notes)
    if sum(draft.counts or [len(draft.sequences)]) > MAX_SUBJECTS:
        raise too_many()
    counts = np.array(draft.counts or [1] * len(draft.sequences))
    meanings = _meanings(draft, spelled, notes)
    labels = list(dict.fromkeys([*draft.key, *sorted(set(meanings.values()), key=natural_order)]))
    cells = each(lambda x: labels.index(meanings[x]) if x else MISSING, spelled, np.int16)
    kept = _kept(draft, cells, counts, options, notes)
    notes.warnings += (doubted := list(Doubts(draft, labels, cells)))
    origins = np.repeat(np.flatnonzero(kept), counts[kept])
    cells, control = cells[origins], options.control
    design = _numbered(draft, cells, labels, control is not None, notes)
    try:
        if control is None and not draft.key:
            control = guess_control(design.labels, draft.agents, notes)
        return with_control(design, control), cells.T >= 0, origins, periods
    except ControlError as error:
        doubt = f"it may be misread as {draft.layout}: {''.join(doubted[:1])}; and {error}"
        raise ControlError(doubt, error.labels) if doubted else error from None
