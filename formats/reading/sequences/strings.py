"""Splitting sequence strings such as ABC, T1T2R and Low-High-Placebo into treatments."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable
from functools import partial
from itertools import chain, islice

from ....model.errors import InputError
from ....model.names import shown
from ....model.parameters import MAX_PERIODS
from ..cells import fold
from ..cleaning import ARROW, MARKS, PAUSES, has_x_labels, is_untreated, undress
from ..options import PERIODS, Options
from ..table import Draft, Notes
from .periods import is_date

Splitter = Callable[[str], list[str]]

_LAST_AND = f"[,;]? and (?!.*[,;{ARROW}])"
_SEPARATORS = (
    ">",
    ";",
    ",",
    ", ",
    f"{_LAST_AND}|,",
    r"\|",
    " [-–—] ",
    "[-–—]",
    " / ",
    "/",
    ":",
    "_",
    r"\.",
    r"(?<![,;]) (?![(\[])",
)
_WHOLE = (
    rf"(?i:\([^()]*\)|{PAUSES}|[0-9]-(?:day|week)(?! ?[0-9])"
    r"|(?<=[0-9]) ?(?:[mµμunk]?(?:g|l|mol)|mcg|i?u)"
    r"(?:/(?:kg|m2|m²|day|d|(?:[0-9]+ ?)?ml|d?l|hr?|min))*\b)"
)
"""What no separator cuts: a remark in brackets, a word such as wash-out, and a unit."""
_RUNS = (
    r"[A-Z][a-z]{2,}[0-9]*|[A-Z][0-9]*",  # PlaceboLowHigh
    r"[A-Z][a-z]*[0-9]*",  # PlLoHi
    r"[^\W\d_][0-9]*",  # T1T2R, abc
    r"[^\W_]",  # 012, A0B
)
_SAMPLE = 500


def _separated(separator: str, sized: bool, worded: bool = True) -> Splitter:
    pattern = re.compile(f"{_WHOLE}|({separator})")

    def split(text: str) -> list[str]:
        cut = pattern.sub(
            lambda match: "\0" if match[1] else match[0], undress(text, sized, worded).body
        )
        return [part.strip() for part in cut.split("\0")]

    return split


def _run(token: str) -> Splitter:
    pattern = re.compile(token)

    def split(text: str) -> list[str]:
        text = undress(text).body.rstrip(MARKS)
        parts = pattern.findall(text)
        return parts if sum(map(len, parts)) == len(text) else [text]

    return split


def _agreement(split: Splitter, strings: list[str]) -> int:
    """How many of the strings split into the commonest number of treatments, two or more."""
    lengths = Counter(len(split(text)) for text in strings)
    return max((count for length, count in lengths.items() if length > 1), default=0)


def ends_recur(sequences: list[list[str]]) -> bool:
    """Whether some first cell and some last cell come in other places too, so carry no dressing."""
    firsts, lasts = ({each[end] for each in sequences} for end in (0, -1))
    later = {cell for each in sequences for cell in each[1:]}
    return bool(firsts & later and any(lasts.intersection(each[:-1]) for each in sequences))


def choose_splitter(strings: Iterable[str]) -> Splitter | None:
    """The one way to split that suits these strings best, or None if they are not sequences."""
    sample = list(islice((x for x in dict.fromkeys(strings) if not is_untreated(x)), _SAMPLE))
    if not sample or any(len(text) > 20_000 for text in sample):
        return None

    def merit(split: Splitter) -> tuple[int, int]:
        labels = set(map(fold, chain.from_iterable(map(split, sample))))
        return _agreement(split, sample), -len(labels)

    separated = partial(_separated, sized=not has_x_labels(sample))
    if any(undress(text).body != undress(text, worded=False).body for text in sample):
        # What looks like a name or a link is part of a label if it moves between the periods.
        for split in (separated(each, worded=False) for each in (ARROW, *_SEPARATORS[:-1])):
            if _agreement(split, sample) == len(sample) and ends_recur(list(map(split, sample))):
                return split
    linked, mixed = separated(ARROW), separated(f"{_LAST_AND}|[{ARROW},;]")
    if 2 * sum(len(linked(text)) > 1 for text in sample) > len(sample):
        # In "A, B, then C" the comma is a link, as it is in the same place on every line.
        shapes = {tuple(len(mixed(part)) for part in linked(text)) for text in sample}
        return mixed if len(shapes) == 1 and 1 in shapes.pop() and sample[1:] else linked
    splits = map(separated, _SEPARATORS)
    if usable := [x for x in splits if 2 * sum(len(x(text)) > 1 for text in sample) > len(sample)]:
        return max(usable, key=merit)
    runs = list(map(_run, _RUNS))
    best = max(runs, key=lambda split: _agreement(split, sample))
    if best is runs[-1] and all(re.fullmatch(r"([^\W\d_][0-9]*)+", text) for text in sample):
        best = runs[-2]  # T1 is one treatment, even where some subjects left early
    return best if 2 * _agreement(best, sample) >= len(sample) else None


def only_numbers_sequences(cells: Iterable[str]) -> bool:
    """Whether the cells are 1 to k, so that 12 is the twelfth sequence and not 1 then 2."""
    values = set(cells)
    return values == {str(number + 1) for number in range(len(values))}


def split_sequences(strings: list[str], places: list[str], options: Options) -> list[list[str]]:
    """Each string's treatments. A short sequence is filled up with missing ones."""
    for text, place in zip(strings, places, strict=True):
        if is_date(text):
            raise InputError(
                f"{place}: {shown(text)} is a date; if a spreadsheet made it out of a sequence "
                "such as 1-2-3, format the column as text and enter it again"
            )
    split = choose_splitter(strings)
    if split is None and options.keep_incomplete:  # the longest strings are the complete ones
        longest = max(map(len, strings))
        split = choose_splitter(text for text in strings if len(text) == longest)
    if split is None:
        raise InputError(
            f"{places[0]}: cannot split {shown(strings[0])} and the like into equally many "
            "treatments, one for each of two or more periods; write them as ABC or T1-T2-R"
        )
    parts = {text: [] if is_untreated(text) else split(text) for text in set(strings)}
    lengths = Counter(len(parts[text]) for text in strings if len(parts[text]) > 1)
    periods = max(lengths, key=lambda length: (lengths[length], length))
    if options.keep_incomplete:
        periods = max(lengths)
    # A subject who left after period 1 has a bare label, which the others' sequences confirm.
    known = {x for each in parts.values() if options.keep_incomplete and each[1:] for x in each}
    for text, place in zip(strings, places, strict=True):
        length = len(parts[text])
        if length > MAX_PERIODS:
            raise InputError(
                f"{place}: {shown(text)} has {length:,} periods, past the limit of {MAX_PERIODS}"
            )
        lost_zero = text.isdigit() and length != periods
        if length > periods or lost_zero or (length == 1 and len(text) > 2 and text not in known):
            hint = "; a spreadsheet may have dropped a leading 0" if lost_zero else ""
            raise InputError(
                f"{place}: {shown(text)} splits into {length} treatment(s), "
                f"but most sequences have {periods}{hint}"
            )
    padded = {text: each + [""] * (periods - len(each)) for text, each in parts.items()}
    return [padded[text] for text in strings]


def from_strings(
    strings: list[str], places: list[str], options: Options, notes: Notes, rows: str | None = None
) -> Draft:
    """A string for each subject or each period. `rows` is what their names say that they are."""
    rows = options.rows or rows
    if rows == PERIODS:
        split = choose_splitter(strings)
        periods = [split(text) if split else [text] for text in strings]
        for period, place in zip(periods, places, strict=True):
            if len(period) != len(periods[0]):
                raise InputError(f"{place} has {len(period)} treatments, not {len(periods[0])}")
        names = [f"column {number + 1}" for number in range(len(periods[0]))]
        return Draft(
            "a string for each period", list(zip(*periods, strict=True)), names, guessed=True
        )
    sequences = split_sequences(strings, places, options)
    length = len(sequences[0])
    if rows is None and length > len(sequences) and len(set(places)) > 1:
        if length > max(5, len({label for sequence in sequences for label in sequence})):
            raise InputError(
                f"{len(sequences)} strings of {length} treatments could be subjects or periods: "
                "give --rows subjects or --rows periods"
            )
        notes.warnings.append("each string is taken as a subject; if not, give --rows periods")
    draft = Draft("a sequence string for each subject", sequences, places, guessed=True)
    if not has_x_labels(strings[:_SAMPLE]):
        take_sizes(draft, strings, options)
    return draft


def take_sizes(draft: Draft, texts: list[str], options: Options) -> None:
    """Count each sequence as often as its text says. Beside `x4`, no count means one."""
    sizes = [undress(text).size for text in texts]
    if options.count_column is not None or sizes.count(None) == len(sizes):
        return
    times = any(re.search(r"×|x ?[0-9]|[0-9] ?x\b", text) for text in texts)
    if (None in sizes and not times) or has_x_labels(texts):
        raise InputError(
            "the lines state numbers of subjects, but not one for each sequence: write (n=12) "
            "after each, or give --count-column none for one subject each"
        )
    draft.counts = [1 if size is None else size for size in sizes]
    draft.layout = "a row for each sequence string, with its number of subjects"
