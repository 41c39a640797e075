"""How many subjects share a sequence: `12`, `Group A (n=12)`, or the IDs `1-12`."""

import re
from collections.abc import Sequence
from itertools import compress, pairwise

from tcdesign.formats.reading.draft import Draft
from tcdesign.formats.reading.notes import Notes
from tcdesign.formats.reading.options import option, quoted_option
from tcdesign.formats.reading.table import Table
from tcdesign.formats.reading.words.cells import counts_up, number, whole
from tcdesign.formats.reading.words.dressings import (
    SUBJECT_WORDS,
    Sizes,
    is_timing,
    plain,
    take_size,
)
from tcdesign.formats.reading.words.numbered_names import series_stem
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import listed, shown

_SAMPLE = 1000
_RANGE = re.compile(r" ?([0-9]{1,9})(?: ?(?:[-–]|to) ?([0-9]{1,9}))? ?")
"""One ID, or a range of IDs such as `1-6`."""
_DRESSED = re.compile(r"([0-9]+) ?\([0-9]+(?:[.,][0-9]+ ?%?| ?%)\)|[^\W\d].* \(([0-9]+)\)")
"""A count with other text: `12 (48%)` or `Group A (12)`."""
_WORD = (
    r"\b(?:two|three|four|five|six|seven|eight|nine|ten|eleven|twelve|dozen|hundred"
    r"|(?:twen|thir|four|for|fif|six|seven|eigh|nine)t(?:een|y))\b"
)
_NUMERAL = re.compile(rf"(?i)(?<!\w)[0-9]+|{_WORD}")
_LEADING = re.compile(r"(?<![\w.-])[0-9]")
"""The start of a number. A name has one at most; `1 & 4` and `Group 1 (2M/2F)` have more."""
_BARE = re.compile(rf"(?i)(?:[0-9]+|{_WORD}(?:[- ]\w+)?)(?: ?[/+] ?[0-9]+| ?\(.*\))?")
"""A cell that is little more than a number: `12`, `twelve`, `6/6` or `12 (48%)`."""
_WORDED = re.compile(rf"(?i)\w \((?:[0-9]+|{_WORD})( [a-z]+)?\)|\b({SUBJECT_WORDS})s\b")
"""A name that seems to state a count: `Group A (12 men)`, or any plural such as `subjects`."""
_MEASURE = re.compile(r"(?i)[0-9][.,][0-9]|[0-9] ?(?:[mµμnk]?g|mcg|ml|iu)\b|[0-9]([-/.:])[0-9]+\1")
"""A number that counts nothing: a decimal, a dose, a date or a time."""
_ID = "[A-Z]?[0-9]+[MF]?"
_LAST_IDS = re.compile(rf"{_ID}(?:(?: ?[-–,;] ?| to | ){_ID})*(?=\W*$)")
_SAID = re.compile(
    rf"(?i)\bn ?= ?[0-9]+|(?:\b[0-9]+|(?:{_WORD}-)?{_WORD}) (?:[a-z-]+ ){{0,3}}?(?:mice|(?:wo)?men"
    rf"|(?:{SUBJECT_WORDS})s|adults|children|people|each|times|replicates|squares|per \w+)\b"
    rf"|\b(?:(?:{SUBJECT_WORDS})s|size|started|enrolled|randomi[sz]ed) ?[:=] ?[0-9]+"
    r"|\btotal\W{1,9}[0-9]+|\b(?:replicated|repeated) (?:twice|\w+ times)|\bin (?:du|tri)plicate"
)
"""A statement in a title or a note about the number of subjects, such as `24 volunteers`."""


def listed_ids(cells: Sequence[str]) -> list[int] | None:
    """How many IDs each cell lists, if cells such as `1-6` and `7, 9, 8` make one unbroken run.

    Returns None if they do not, or if no cell lists more than one ID.
    """
    if all(map(str.isdigit, cells)):
        return None
    found = []
    for cell in cells:
        matches = [_RANGE.fullmatch(part) for part in re.split("[,;]", cell)]
        found.append([range(int(x[1]), int(x[2] or x[1]) + 1) for x in matches if x])
        if None in matches or not all(found[-1]):
            return None
    ordered = sorted((span for spans in found for span in spans), key=lambda span: span.start)
    counts = [sum(map(len, spans)) for spans in found]
    run = all(a.stop == b.start for a, b in pairwise(ordered))
    return counts if run and max(counts) > 1 < len(counts) else None


def _count(cell: str, place: str) -> int:
    dressed = _DRESSED.fullmatch(cell := plain(cell))
    count = whole(dressed[1] or dressed[2] if dressed else cell)
    count = take_size(cell)[0] if count is None else count
    if count is None or count < 0 or re.fullmatch(r"[0-9]+[.,][0-9]{3}", cell):  # 1 or 1,000?
        raise InputError(f"{place}: the count {shown(cell)} is not a plain whole number")
    return count


def parse_counts(cells: Sequence[str], places: Sequence[str]) -> list[int]:
    """The numbers of subjects in a column of counts: `12`, `12 (48%)`, `A (12)`, `n=12` or IDs.

    `places` says where each cell is in the file, for messages.
    """
    return listed_ids(cells) or list(map(_count, cells, places))


def complete_sizes(sizes: Sequence[int | None], where: str) -> list[int]:
    """Return the numbers of subjects, or refuse if some sequence has none."""
    if None in sizes:
        no_counts = option("count_column", "none")
        remedy = f"write (n=12) once for each, or give {no_counts} for one subject each"
        raise InputError(f"{where} state numbers of subjects, but not one for each: {remedy}")
    return [size or 0 for size in sizes]


def _doubt_margin(names: list[str], heading: str, of_names: bool, notes: Notes) -> None:
    """Refuse a margin that looks like counts, and warn of any other with unexplained numbers."""
    cells = [re.sub(r"^\(?(\w+)[.:)]$", r"\1", cell) for cell in names]
    restarts = not heading and all(b == "1" or counts_up([a, b]) for a, b in pairwise(cells))
    ordinal = counts_up(cells) and (of_names or not 1 < (whole(cells[0]) or 0) < 100)  # not 6, 7, 8
    if ordinal or restarts or all(is_timing(x) and "(" not in x for x in cells):
        return
    ends = [end[0] for cell in cells if (end := _LAST_IDS.search(cell))]
    ids = re.findall(_ID, " ".join(ends))  # of 1-6 or M1 M2; 01-001 is a site and an ID
    lists = not all(number(x) is not None or re.fullmatch(r"\d\d?-\d{3,}", x) for x in ends)
    lists = lists and len(set(ids)) == len(ids) > len(ends) == len(cells) > 1
    bare = not of_names and all(map(_BARE.fullmatch, cells))
    refuse = (lists or bare or all(map(_WORDED.search, cells))) and not counts_up(cells)
    numeric = all(_NUMERAL.search(x) and not _MEASURE.search(x) for x in cells)
    unknown = heading and not of_names and (bare or series_stem(cells) is None)
    if refuse or (numeric and (unknown or all(len(_LEADING.findall(x)) > 1 for x in cells))):
        what = f"column {heading}" if heading else "names"
        if heading or names[0].isdigit():
            remedy = f"give {quoted_option('count_column', heading or '1')}"
        else:
            remedy = "write (n=12) after each sequence"
        otherwise = f"give {option('count_column', 'none')}"
        doubt = f"the {what} ({listed(names, 3)}) may state numbers of subjects, or a list of IDs"
        notes.doubt(f"{doubt}: if so, {remedy}; if not, {otherwise}", refuse=refuse)


def find_counts(table: Table, draft: Draft, notes: Notes) -> list[int] | None:
    """The counts in the first of the draft's margins that states them clearly.

    If none does, return None, but first refuse or warn of anything in the file that may be a count.
    """
    for cells, _, of_names in draft.margins:
        if any(take_size(cell)[0] is not None for cell in cells[:_SAMPLE]):
            sizes, names = zip(*map(take_size, cells), strict=True)
            if None not in sizes or any(take_size(x, Sizes.SURE)[0] is not None for x in cells):
                shared = any(names) and len(set(cells)) < len(sizes)  # one size for two rows
                return complete_sizes([None] if shared else sizes, f"the names {listed(cells, 4)}")
        if of_names and draft.allocation and (counts := listed_ids(cells)):
            return counts
    once = len(set(map(tuple, draft.sequences[:_SAMPLE]))) == len(draft.sequences)
    treated = list(map(any, draft.given[:_SAMPLE]))
    for cells, heading, of_names in draft.margins:
        if any(treated) and (once or not heading):
            _doubt_margin(list(compress(cells, treated)), heading, of_names, notes)
    texts = table.comments + [" ".join(row.cells[:80]) for row in table.head] if once else []
    if said := [x for text in texts for x in _SAID.findall(text)]:
        doubt = f"the file says {shown(said[0])}, but each sequence counts as one subject"
        notes.warn(f"{doubt}; for more, add a column Count, or write (n=12) after each sequence")
    return None
