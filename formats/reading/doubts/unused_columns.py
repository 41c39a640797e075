"""Checks on the columns that were not used, in case they contradict the treatments as read."""

import re
from collections.abc import Iterator
from functools import cache
from itertools import compress, zip_longest

import numpy as np

from tcdesign.formats.reading.columns.header import Header
from tcdesign.formats.reading.draft import Draft
from tcdesign.formats.reading.grids import Columns, Grid, coded, distinct, each, paired
from tcdesign.formats.reading.options import option, quoted_option
from tcdesign.formats.reading.words.cells import fold, is_missing, number
from tcdesign.formats.reading.words.dressings import is_untreated
from tcdesign.formats.reading.words.heading_meanings import (
    DERIVED,
    is_factor,
    role_rank,
    roles_named,
    squash,
)
from tcdesign.formats.reading.words.splitting import choose_splitter
from tcdesign.model.arrays import Bools
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import counted, join_names, listed, shown

_FEW_LEVELS = 6
"""A column with more values than this in its first rows is a response or a name, not a factor."""
_FLAG = re.compile("occur$|^(saf|rand|itt|fas)fl$|^(randomi[sz]ed|dosed|treated|used|given)$")
_STATUS = re.compile(f"{_FLAG.pattern}|stat|disposition|reason|comment|note|remark|type")
_DENIAL = re.compile(
    r"(?i)\b(not|never|un) ?(used|dosed|done|given|treated|randomi[sz]ed|assigned|allocated)\b"
    r"|withdr[ae]w|drop(ped)?[- ]?out|discontinu|screen.{0,4}fail|replace|reserve|spare|stand-?by"
)


def check_rivals(header: Header, role: str, chosen: int, rows: Bools, data: Columns) -> None:
    """Refuse if another column has as good a heading for the role as `chosen`, and disagrees.

    `rows` marks the rows of `data` to compare.
    """
    ranks = {} if header.named(role) else header.candidates(role)
    for rival in (c for c in ranks if ranks[c] == ranks[chosen] and c != chosen):
        both = rows & ~each(is_missing, data[rival])
        own, other = coded(data[chosen][both]), coded(data[rival][both])
        if role == "period":
            ids = coded(data[header.best("subject") or 0][both])
            if distinct(ids, other) == distinct(ids):
                continue
        if distinct(own, other) > min(distinct(own), distinct(other)):
            doubt = f"both {header.name(chosen)} and {header.name(rival)} could be the {role}"
            remedy = f"choose one with {option(f'{role}_column')}"
            if role == "treatment":
                remedy += ", or list both"
            raise InputError(f"{doubt}, and they differ: {remedy}")


def check_actual(header: Header, names: Grid, used: list[int], grid: Grid) -> None:
    """Warn of subjects whose actual treatment differs from the planned one that was read.

    CDISC data has such pairs of columns: ARM and ACTARM, or TRT01P and TRT01A. `grid` has a row for
    each of the subjects `names`, and `used` lists the columns that were read.
    """
    words = list(map(squash, header.cells))
    for planned in {*used, *header.candidates("sequence")}:
        name = "actarm" if words[planned] == "arm" else re.sub("(trt.+)p$", r"\1a", words[planned])
        if name in set(words) - {words[planned]} and (actual := words.index(name)) not in used:
            codes = coded(grid[:, [planned, actual]])
            if who := names[codes[:, 0] != codes[:, 1]].tolist():
                doubt = f"{header.name(actual)} differs from {header.name(planned)}, which is used"
                header.notes.warn(f"{doubt}, for {counted(len(who), 'subject')} ({listed(who, 5)})")


def suspect_columns(header: Header) -> Iterator[int]:
    """Yield the columns that may tell treatments apart, as a dose does, or deny one was given."""
    for column, heading in enumerate(header.cells if header.key_column is None else ()):
        roles, word = roles_named([heading]), squash(heading)
        free = "treatment" in roles or roles <= {"count"}
        few = 1 < len(set(header.sample[:, column])) <= _FEW_LEVELS and not DERIVED.search(word)
        if column == header.inferred.get("sequence") or column in header.response_columns:
            continue
        if _STATUS.search(word) or (free and (few or is_factor(heading))):
            yield column


def check_status(header: Header, column: int, cells: Grid) -> None:
    """Warn if a column says that some treatments which were read were not given.

    `cells` are the column's cells in the rows that were read.
    """
    values = set(cells) if _STATUS.search(word := squash(header.cells[column])) else set()
    no = ("n", "no", "0") if _FLAG.search(word) else ()
    if denials := sorted(shown(x) for x in values if _DENIAL.search(x) or fold(x) in no):
        said = f"the column {header.name(column)} says {listed(denials, 3)}, yet those rows count"
        header.notes.warn(f"{said}; remove any that were not given")


def _remedy(header: Header, draft: Draft, first: int, column: int) -> str:
    """The advice for a `column` that varies within the treatments of the column `first`."""
    in_series = header.series(first) and not header.options.period_order
    if draft.kind != "long" and not (draft.kind == "wide" and in_series):
        return "if it tells them apart, write it into their labels"
    if squash(header.cells[column]).startswith("trt"):
        return f"choose the one that counts with {option('treatment_column')}"
    names = join_names(header.cells[c] or str(c + 1) for c in (*(header.parts or [first]), column))
    otherwise = "" if header.parts else f"; if not, just {header.name(first)}"
    return (
        f"if it tells them apart, give {quoted_option('treatment_column', repr(names))}{otherwise}"
    )


def check_factor(header: Header, draft: Draft, used: list[int], column: int, levels: Grid) -> None:
    """Refuse or warn if a column, such as a dose, varies within what was read as one treatment.

    `levels` has the column's cells, subjects × periods. `used` lists the treatments' own columns.
    """
    heading, within = header.cells[column], (levels.T[0] != levels.T).any()
    known = is_factor(heading) or (within and role_rank("treatment", heading) is not None)
    chosen = header.named("treatment") or (draft.kind == "wide" and header.options.period_order)
    if column in used or not (known or within) or (chosen and squash(heading).startswith("trt")):
        return
    subjects, periods = np.nonzero(draft.given & ~each(is_untreated, levels))
    own, other = (coded(cells[subjects, periods]) for cells in (draft.sequences, levels))
    if distinct(both := paired(own, other)) == distinct(own):
        return
    tells_repeats_apart = distinct(subjects, own) + 1 < len(own) == distinct(subjects, both)
    free = all(distinct(side, other) > distinct(side) for side in (subjects, periods))
    if draft.kind == "long":
        grave = free and (tells_repeats_apart or np.bincount(both).min() > 1)
    else:
        grave = draft.kind == "wide" and (within or squash(heading).startswith("trt"))
    rival = np.mean(levels == draft.sequences) > 0.5  # as planned and actual treatments are
    if known or rival or (free and tells_repeats_apart and distinct(other) <= _FEW_LEVELS):
        doubt = f"{header.name(column)} varies within the treatments of {header.name(used[0])}"
        refuse = known and grave and not chosen
        header.notes.doubt(f"{doubt}: {_remedy(header, draft, used[0], column)}", refuse=refuse)


def check_codes(header: Header, draft: Draft, codes: Grid, name: str) -> None:
    """Refuse period columns of numbers that vary within a sequence, since they may be responses.

    `codes` has the cells of the sequence and group columns, and `name` is the sequence column's.
    """
    cells = draft.sequences[draft.given.all(axis=1)]
    if header.options.name_a_column or None in map(number, set(cells.flat)):
        return
    groups = distinct(*map(coded, codes.T))
    if len(cells) and distinct(*map(coded, cells.T)) > 2 * groups > 2:
        raise InputError(
            f"subjects with the same {name} have different numbers in the period columns, which "
            "therefore seem to be responses: write each subject's treatments, as in ABC, or if "
            f"these are the treatments, list their columns with {option('period_order')}"
        )


def disagreement(header: Header, column: int, strings: Grid, draft: Draft) -> list[str]:
    """A list of one warning if a column of sequence strings contradicts the draft, or else empty.

    The strings may use other names for the treatments, such as letters, if they do so consistently.
    """
    texts, split = set(strings), choose_splitter(strings)
    codes = {text: list(map(fold, split(text))) if split else [] for text in texts}
    labels = set(map(fold, draft.sequences[:1000].flat))
    same = any(map(labels.issuperset, codes.values()))
    ranks = {str(k + 1) for k in range(len(texts))}
    numbers = texts == ranks or (not same and "".join(texts).isdigit())
    if numbers or draft.sequences.shape[1] not in map(len, codes.values()):
        return []
    meanings = {"": "", **{label: label for label in labels if same}}

    @cache
    def differs(text: str, *sequence: str) -> bool:
        pairs = () if is_untreated(text) else zip_longest(codes[text], sequence, fillvalue="")
        given = ((code, fold(label)) for code, label in pairs if not is_untreated(label))
        return any(meanings.setdefault(code, label) != label for code, label in given)

    differing = list(compress(draft.names, map(differs, strings, *draft.sequences.T)))
    who = f"{counted(len(differing), 'subject')} ({listed(differing, 5)})"
    doubt = f"the sequence column {header.name(column)} disagrees with the treatments for {who}"
    return [f"{doubt}, and is not used"] if differing else []
