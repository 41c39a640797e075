"""Columns that were passed over, though they tell another story about the treatments."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from itertools import chain

import numpy as np

from ....model.arrays import Bools, Ints
from ....model.errors import InputError
from ....model.names import counted, join_names, listed, shown
from ..cells import fold, is_missing, number
from ..cleaning import is_untreated
from ..sequences.header import Header
from ..sequences.headings import families, is_factor, roles_named, squash
from ..sequences.periods import numbered
from ..sequences.strings import choose_splitter
from ..table import Column, Draft, distinct, paired

_FEW_LEVELS = 6
"""A column with more values than this in its first rows is a response or a name, not a factor."""
_PERIOD_WORD = re.compile("^(period|visit|p)(?!r)|period$")
_DERIVED = re.compile(r"carry|prev|lag|resid|seq$|flag|fl$")
_FLAG = re.compile("occur$|^(saf|rand|itt|fas)fl$|^(randomi[sz]ed|dosed|treated|used|given)$")
_STATUS = re.compile(f"{_FLAG.pattern}|stat|disposition|reason|comment|note|remark|type")
_DENIAL = re.compile(
    r"(?i)\b(not|never|un) ?(used|dosed|done|given|treated|randomi[sz]ed|assigned|allocated)\b"
    r"|withdr[ae]w|drop(ped)?[- ]?out|discontinu|screen.{0,4}fail|replace|reserve|spare|stand-?by"
)


def check_rivals(
    header: Header, role: str, chosen: int, columns: dict[int, Column], given: Bools
) -> None:
    """Refuse another column that could as well have the role, and differs from the chosen one."""
    ranks = {} if header.named(role) else header.candidates(role)
    for rival in (c for c in ranks if ranks[c] == ranks[chosen] and c != chosen):
        both = given & ~columns[rival].where(is_missing)
        own, other = (columns[column].merged(fold)[both] for column in (chosen, rival))
        constant = role == "period" and distinct(other) == 1
        if not constant and distinct(own, other) > min(distinct(own), distinct(other)):
            doubt = f"both {header.name(chosen)} and {header.name(rival)} could be the {role}"
            remedy = f"choose one with --{role}-column{', or list both' * (role == 'treatment')}"
            raise InputError(f"{doubt}, and they differ: {remedy}")


def status_columns(header: Header) -> list[int]:
    """The columns that may say that a subject or a dose does not count."""
    headings = header.cells if header.key_column is None else []
    return [column for column, heading in enumerate(headings) if _STATUS.search(squash(heading))]


def check_status(header: Header, column: int, cells: Iterable[str]) -> None:
    """Warn if a column denies some of the treatments that were read. `cells` are of their rows."""
    values, is_flag = sorted(set(cells)), _FLAG.search(squash(header.cells[column]))
    denials = [x for x in values if _DENIAL.search(x) or (is_flag and fold(x) in ("n", "no", "0"))]
    if denials:
        said = f"the column {header.name(column)} says {listed(list(map(shown, denials)), 3)}"
        header.notes.warn(f"{said}, yet those rows count; remove any that were not given")


def possible_factors(header: Header) -> list[int]:
    """The columns that may tell treatments apart, as a dose, a meal or a route does."""
    if header.named("treatment") or header.key_column is not None:
        return []
    found, main = [], header.best("treatment")
    for column, heading in enumerate(header.cells):
        other = roles_named([heading]) - {"treatment", "count"} or column == main
        few = 1 < len({cells[column] for cells in header.sample}) <= _FEW_LEVELS
        if not other and (is_factor(heading) or (few and not _DERIVED.search(squash(heading)))):
            found.append(column)
    return found


def check_factor(header: Header, column: int, levels: Column, rows: Ints, treatments: Ints) -> None:
    """Doubt a column that varies within a treatment. `rows` has each subject's rows by period."""
    subjects, periods = np.nonzero((rows >= 0) & ~levels.where(is_missing)[rows])
    own, other = (codes[rows[subjects, periods]] for codes in (treatments, levels.merged(fold)))
    if distinct(both := paired(own, other)) == distinct(own):
        return
    tells_repeats_apart = distinct(subjects, own) + 1 < len(own) == distinct(subjects, both)
    free = all(distinct(each, other) > distinct(each) for each in (subjects, periods))
    main, known = header.best("treatment") or 0, is_factor(header.cells[column])
    names = join_names(header.cells[c] or str(c + 1) for c in (main, column))
    doubt = f"{header.name(column)} varies within the treatments of {header.name(main)}"
    remedy = f"if it tells treatments apart, give --treatment-column {names!r}"
    if known and free and (tells_repeats_apart or np.bincount(both).min() > 1):
        raise InputError(f"{doubt}: {remedy}, or else --treatment-column {header.name(main)}")
    if known or (free and tells_repeats_apart and distinct(other) <= _FEW_LEVELS):
        header.notes.warn(f"{doubt} and is ignored; {remedy}")


def disagreement(header: Header, column: int, strings: Sequence[str], draft: Draft) -> list[str]:
    """A warning, if a column of sequence strings and the draft differ in more than their codes."""
    texts, split = set(strings), choose_splitter(strings)
    codes = {text: list(map(fold, split(text))) if split else [] for text in texts}
    labels = {fold(label) for sequence in draft.sequences[:1000] for label in sequence}
    same = any(map(labels.issuperset, codes.values()))
    if texts == {str(k + 1) for k in range(len(texts))} or (not same and "".join(texts).isdigit()):
        return []
    meanings, differing = {label: label for label in labels if same}, []
    for name, text, sequence in zip(draft.names, strings, draft.sequences, strict=True):
        pairs = zip(codes[text], sequence, strict=True) if len(codes[text]) == len(sequence) else ()
        given = ((code, fold(label)) for code, label in pairs if not is_untreated(label))
        if any(meanings.setdefault(code, label) != label for code, label in given):
            differing.append(name)
    who = f"{counted(len(differing), 'subject')} ({listed(differing, 5)})"
    doubt = f"the sequence column {header.name(column)} disagrees with the treatments for {who}"
    return [f"{doubt}, and is not used"] if differing else []


def check_strays(header: Header, periods: list[int]) -> None:
    """Refuse another column that holds the same treatments: a period with an odd heading."""
    labels = {cells[column] for cells in header.sample for column in periods} - {""}
    roles = (header.candidates(role) for role in ("subject", "sequence", "count", "group"))
    known = set(periods).union(families(header.cells).get("trta", []), *roles)
    for column in range(max(min(periods) - 1, 0), min(max(periods) + 2, len(header.cells))):
        own = {cells[column] for cells in header.sample} - {""}
        coded = column < min(periods) and None not in map(number, own)  # an ID, or a covariate
        if column not in known and not coded and len(own) > 1 and own <= labels:
            doubt = f"{header.name(column)} holds treatments too, but is named unlike the periods"
            raise InputError(f"{doubt}: list the period columns with --period-order")


def _splits(own: Iterable[Sequence[str]], other: Iterable[Sequence[str]], gaps: bool) -> bool:
    """Whether a treatment goes with two cells of the other columns. `gaps` counts empty ones."""
    cells = set(zip(chain(*own), chain(*other), strict=True))
    pairs = {
        (fold(a), fold(b))
        for a, b in cells
        if not is_untreated(a) and (gaps or not is_untreated(b))
    }
    return len(pairs) > len(dict(pairs))


def _tells_repeats_apart(own: Sequence[Sequence[str]], other: Sequence[Sequence[str]]) -> bool:
    """Whether subjects repeat treatments, but never with one level of some other columns."""
    if len(set(chain(*other))) > _FEW_LEVELS or all(len(set(each)) == 1 for each in other):
        return False
    rows = zip(zip(*own, strict=True), zip(*other, strict=True), strict=True)
    given = [[x for x in zip(*row, strict=True) if not is_untreated(x[0])] for row in set(rows)]
    repeats = sum(len(each) - len(dict(each)) for each in given)
    return repeats > 1 and all(len(set(each)) == len(each) for each in given)


def check_twins(header: Header, columns: Sequence[Sequence[str]], used: list[int]) -> None:
    """Doubt the columns of a wide table that split its treatments: the actual arm, or the doses."""
    chosen, cells = bool(header.options.period_order) or header.named("sequence"), header.cells
    twins = [[c] for c, x in enumerate(cells) if squash(x) in ("actarm", "trtseqa") and not chosen]
    own, first = [columns[c] for c in used], header.name(used[0])
    unsure = [[c] * len(used) for c, x in enumerate(cells) if is_factor(x) and not numbered(x)]
    for stem, series in families(cells).items():
        if is_factor(_PERIOD_WORD.sub("", stem)):
            twins += [series] * (not (chosen and "trt" in stem))
        elif series != used and len(series) == len(used) and not _DERIVED.search(stem):
            unsure += [series] * _tells_repeats_apart(own, [columns[c] for c in series])
    for twin in twins + unsure:
        other, second = [columns[c] for c in twin], header.name(twin[0])
        aside = chosen or twin in unsure
        if len(twin) != len(used) or twin[0] in used or not _splits(own, other, not aside):
            continue
        doubt = f"the columns from {first} and from {second} differ"
        if aside:
            doubt = f"{second} varies within the treatments of {first} and is ignored"
            header.notes.warn(f"{doubt}; if it tells them apart, write it into their names")
        elif used[1:] and _splits(own, other, False):
            raise InputError(f"{doubt}: choose with --period-order, or join them for each period")
        else:
            option = "--period-order" if used[1:] else "--sequence-column"
            header.notes.warn(f"{doubt}; the first are used, unless {option} says so")
