"""The order that the names of treatments imply: 500 μg before 1 mg, Low before High."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import product

from tcdesign.model.arguments import argument

from .names import numbered_labels

Ranks = dict[int, int]
"""The rank, from 0, of each name by its index. Equal doses share a rank; a name may have none."""

_Key = tuple[tuple[str, Decimal], ...]

_PREFIXES = {"p": -12, "n": -9, "μ": -6, "u": -6, "mc": -6, "m": -3, "c": -2, "d": -1, "k": 3}
_PREFIXES |= {"pico": -12, "nano": -9, "micro": -6, "milli": -3, "kilo": 3, "": 0}
_UNITS = "g(?:rams?|m)?|l(?:it(?:er|re)s?)?|mol|m|i?u|units?|gy|bq|ci|%|pp[mb]"
_AMOUNT = re.compile(
    r"(?:(?P<times>[0-9]{1,3}) ?[x×*] ?(?!10\^))?"
    r"(?P<number>[0-9]{1,3}(?:[ '][0-9]{3})+(?![0-9])|[0-9]+(?:[.,][0-9]+)*|(?<![^\W_])\.[0-9]+)"
    r"(?:[/⁄](?P<over>[1-9])(?![0-9.,])|(?:e| ?[x×*] ?10\^)(?P<power>[+-]?[0-9]{1,2}))?"
    rf"(?:[ _-]?(?P<prefix>{'|'.join(_PREFIXES)})(?P<unit>{_UNITS})(?![^\W\d_]))?"
)
# From the least to the most. A space may be a hyphen, or nothing.
_LEVELS = (
    "(very|ultra|extra) low|lowest|min|minimum|minimal|micro",
    "low|lower|lo|l|small|weak|half|sub therapeutic",
    "low mid|mid low|low medium|medium low",
    "mid|middle|med|medium|m|moderate|intermediate|standard|full|therapeutic|clinical",
    "high mid|mid high|high medium|medium high",
    "high|higher|hi|h|large|strong|double|supra( therapeutic| clinical)?",
    "(very|ultra|extra) high|highest|top|max|maximum|maximal",
)
_LEVEL_PATTERNS = [
    re.compile(rf"(?<![^\W_])({words.replace(' ', '[ _-]?')})(?=[ _-]?dose|d?(?![^\W\d_]))")
    for words in _LEVELS
]
_COUNTING = (
    "i ii iii iv v vi vii viii ix x xi xii",
    "one two three four five six seven eight nine ten",
    "first second third fourth fifth sixth seventh eighth ninth tenth",
)
_COUNTS = {word: str(i) for words in _COUNTING for i, word in enumerate(words.split(), start=1)}
_DOSE_NAME = re.compile(r"(dose|level|d)?[ _-]?[0-9]+([.,][0-9]+)?", re.IGNORECASE)
_MARK = re.compile(
    rf"[0-9]+(?:[.,][0-9]+)?|(?i:(?<![^\W\d_])(?:{'|'.join(_COUNTS)}|[a-z])(?![^\W\d_]))"
    r"|(?<=[a-z])[A-Z]\b"
)
"""What can number a name in a series: a number, a counting word, or a lone letter (DrugA)."""


def _plain(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()


def _value(match: re.Match[str], point: str) -> Decimal:
    """The amount in its base unit. 1,500 and 1.500 are ambiguous: `point` is the decimal mark."""
    *groups, last = re.split("([.,])", re.sub("[ ']", "", match["number"]))
    thousands = groups and groups[-1] != point and len(last) == 3 and groups[0].strip("0")
    digits = "".join(groups[::2]) + ("." if groups and not thousands else "") + last
    power = int(match["power"] or 0) + _PREFIXES[match["prefix"] or ""]
    return Decimal(digits).scaleb(power) * int(match["times"] or 1) / int(match["over"] or 1)


def _level(name: str) -> int | None:
    """The index in `_LEVELS` of the longest word of level in a name, so `very low` is not `low`."""
    found = [
        (len(match[0]), level)
        for level, pattern in enumerate(_LEVEL_PATTERNS)
        for match in pattern.finditer(_AMOUNT.sub(" ", name))
    ]
    return max(found)[1] if found else None


def _ranks(keys: dict[int, _Key]) -> Ranks:
    rank = {key: place for place, key in enumerate(sorted(set(keys.values())))}
    return {index: rank[key] for index, key in keys.items()}


def _spelling(name: str, point: str) -> _Key:
    """The name as pieces of text, each with the amount that follows it."""
    pieces, start = [], 0
    for match in _AMOUNT.finditer(name):
        pieces.append((name[start : match.start()].strip(), _value(match, point)))
        start = match.end()
    return (*pieces, (name[start:].strip(), Decimal(-1)))


def dose_orders(names: Sequence[str]) -> Iterator[Ranks]:
    """Three rankings of the names: by amount, with each decimal mark, and by words such as Low.

    A name that states no dose has no rank.
    """
    plain = dict(enumerate(map(_plain, names)))
    amounts = {i: [x for x in _AMOUNT.finditer(name) if x["unit"]] for i, name in plain.items()}
    for point in ".,":
        yield _ranks({i: tuple(("", _value(x, point)) for x in a) for i, a in amounts.items() if a})
    levels = {index: _level(name) for index, name in plain.items()}
    yield _ranks({i: (("", Decimal(level)),) for i, level in levels.items() if level is not None})


def name_orders(names: Sequence[str]) -> Iterator[Ranks]:
    """Rankings of all the names: by letters and numbers, T2 before T10; and last, as given."""
    plain = list(map(_plain, names))
    counted = [re.sub(r"[^\W_]+", lambda word: _COUNTS.get(word[0], word[0]), x) for x in plain]
    for spellings, point in product((plain, counted), ".,"):
        yield _ranks({index: _spelling(name, point) for index, name in enumerate(spellings)})
    yield {index: index for index in range(len(names))}


def ranked_doses(labels: Sequence[str]) -> list[int]:
    """The numbers of the tests whose names state different doses, the lowest dose first."""
    tests = labels[1:]
    orders = list(dose_orders(tests))
    if all(map(_DOSE_NAME.fullmatch, tests)) and tuple(labels) != numbered_labels(len(tests)):
        orders.append(next(name_orders(tests)))
    # With equal doses there are several drugs, whose doses have no common order.
    ranks = max((x for x in orders if len(set(x.values())) == len(x)), key=len, default={})
    return [test + 1 for test in sorted(ranks, key=ranks.__getitem__)]


def _series(tests: Sequence[str]) -> list[int] | None:
    """The order of names that differ only in a serial mark: T1 and T2, or Dose II and Dose IV."""
    marks = [re.findall(_MARK, unicodedata.normalize("NFKC", name)) for name in tests]
    stems = {re.sub(_MARK, "", unicodedata.normalize("NFKC", name)).casefold() for name in tests}
    if len(stems) > 1 or len(set(map(len, marks))) > 1:
        return None
    differing = [column for column in zip(*marks, strict=True) if len(set(column)) > 1]
    if len(differing) != 1:
        return None
    words = [mark.casefold() for mark in differing[0]]
    numbers = [_COUNTS.get(word, word).replace(",", ".") for word in words]
    if all(number[0].isdigit() for number in numbers):
        places = list(map(float, numbers))
    elif all(len(word) == 1 and word.isalpha() for word in words):
        places = list(map(ord, words))
        if max(places) - min(places) > len(places):  # initials; a series lacks only the control
            return None
    else:
        return None
    return sorted(range(len(tests)), key=places.__getitem__)


def lowest_first(labels: Sequence[str]) -> tuple[str, ...] | None:
    """The control, then the tests from the lowest dose up. None if the names do not all tell.

    Every command takes the order of a file's doses from here. The alphabet is no guide to it, as
    it puts High before Low.
    """
    control, *tests = labels
    if len(tests) == 1:
        return tuple(labels)
    if len(doses := ranked_doses(labels)) == len(tests):
        return (control, *(labels[dose] for dose in doses))
    # Beside a name that states a dose, a serial mark says nothing: R in "R, L, H".
    if len(doses) > 1 or (series := _series(tests)) is None:
        return None
    return (control, *(tests[place] for place in series))


def misplaced_doses(labels: Sequence[str]) -> list[str]:
    """The doses from the lowest up, if the labels list them in another order; otherwise none."""
    doses = ranked_doses(labels)
    return [] if doses == sorted(doses) else [labels[dose] for dose in doses]


def rising_warning(labels: Sequence[str]) -> str | None:
    """What to tell a user who wants the tests to rise in an order that their names contradict."""
    if not (doses := misplaced_doses(labels)):
        return None
    return (
        f"warning: {argument('rising')} follows the order in which the tests are listed, "
        f"{', '.join(labels[1:])}, but by their doses it is {', '.join(doses)}"
    )
