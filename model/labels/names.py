"""Names that people type, of treatments, strata and periods: cleaning, finding and quoting them."""

from __future__ import annotations

import csv
import re
import unicodedata
from collections.abc import Iterable, Sequence

from tcdesign.model.arguments import argument
from tcdesign.model.errors import InputError

MAX_NAME_LENGTH = 200

_INVISIBLE = re.compile(
    r"[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\xad\u200b\u200e\u200f\u202a-\u202e\u2060"
    r"\ud800-\udfff\ufeff\ufffe\uffff]"
)
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def tidy(text: str) -> str:
    """The text as it looks: composed, with single spaces, and without invisible characters."""
    if text.isascii() and text.isprintable():
        return " ".join(text.split()) if " " in text else text
    return unicodedata.normalize("NFC", " ".join(_INVISIBLE.sub("", text).split()))


def escaped(text: str, spared: str = "") -> str:
    """The text with control characters, and bytes that were not UTF-8, written like \\x1b.

    A terminal would obey a control character, and a workbook can hold neither. The characters in
    `spared` are kept.
    """

    def escape(match: re.Match[str]) -> str:
        code = ord(match[0])
        if match[0] in spared:
            return match[0]
        is_byte = code < 0x100 or 0xDC80 <= code <= 0xDCFF
        return f"\\x{code & 0xFF:02x}" if is_byte else f"\\u{code:04x}"

    return _UNPRINTABLE.sub(escape, text)


def split_names(text: str) -> tuple[str, ...]:
    """The items of a comma-separated list. Double quotes protect an item that holds a comma."""
    try:
        return tuple(map(tidy, next(csv.reader([tidy(text)], skipinitialspace=True))))
    except csv.Error as error:
        raise InputError(f"cannot read the list {shown(text)}: {error}") from None


def join_names(names: Iterable[str]) -> str:
    """The inverse of `split_names`."""
    return ", ".join(
        '"' + name.replace('"', '""') + '"' if "," in name or '"' in name else name
        for name in names
    )


def check_names(names: Sequence[str], what: str = "treatment") -> None:
    """Refuse names that a table would not give back as they are."""
    seen = set()
    for name in names:
        if not tidy(name):
            raise InputError(f"a {what}'s name is empty")
        if tidy(name) != name:
            raise InputError(
                f"the {what} {shown(name)} has stray spaces, invisible characters or loose "
                f"accents, which a table does not keep: call it {shown(tidy(name))}"
            )
        if len(name) > MAX_NAME_LENGTH:
            raise InputError(
                f"the {what} {shown(name)} has a name of more than {MAX_NAME_LENGTH} characters"
            )
        if name in seen:
            raise InputError(f"the {what} {shown(name)} is named twice")
        seen.add(name)


def shown(text: str) -> str:
    """The text in quotes for a message, shortened if it is long."""
    return repr(text if len(text) <= 40 else text[:39] + "…")


def listed(items: Sequence[str], most: int = 12) -> str:
    """The items with commas between them for a message, ending "and 5 more" if they are many."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(item if len(item) <= 60 else item[:59] + "…" for item in items[:most]) + more


def counted(number: int, noun: str) -> str:
    """A number with its noun: 1 subject, 1,200 subjects."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def numbered_labels(tests: int) -> tuple[str, ...]:
    """The labels of treatments that have no names: 0 for the control, then 1 to t."""
    return tuple(map(str, range(tests + 1)))


def find_treatment(name: str | int, labels: Sequence[str]) -> int | None:
    """The number of the treatment that a name or number stands for, or None.

    An exact label comes first, then a label in another case, then a number 0..t.
    """
    if not isinstance(name, str):
        return int(name) if name in range(len(labels)) else None
    name = tidy(name)
    if name in labels:
        return labels.index(name)
    alike = [i for i, label in enumerate(labels) if label.casefold() == name.casefold()]
    if len(alike) == 1:
        return alike[0]
    # Where labels are numbers themselves, a number that is no label is more likely a slip.
    numbers = () if any(label.isdecimal() for label in labels) else numbered_labels(len(labels) - 1)
    return numbers.index(name) if name in numbers else None


def treatment_number(name: str | int, labels: Sequence[str], where: str) -> int:
    """Like `find_treatment`, but an unknown name is refused. `where` is the option that gave it."""
    if (number := find_treatment(name, labels)) is None:
        raise InputError(
            f"{where} names {shown(str(name))}, but the treatments are {listed(labels)}"
        )
    return number


def splits(text: str, word: str) -> list[tuple[str, str]]:
    """Each way to read the text as "LEFT word RIGHT". A name may hold the word itself."""
    text = tidy(text)
    return [
        (text[: match.start()], text[match.end() + 1 :])
        for match in re.finditer(rf" {word}(?= )", text, re.IGNORECASE)
    ]


def treatment_pair(text: str, word: str, labels: Sequence[str], where: str) -> tuple[int, int]:
    """The two treatments in a text such as "High then Low", which must hold the word."""
    ways = splits(text, word)
    known = (way for way in ways if all(find_treatment(x, labels) is not None for x in way))
    left, right = next(known, ways[0])
    return treatment_number(left, labels, where), treatment_number(right, labels, where)


def parse_names(text: str, tests: int) -> tuple[str, ...]:
    """The labels in a list such as "Placebo,Low,High": the control, then `tests` others."""
    names = split_names(text)
    if len(names) != tests + 1:
        raise InputError(
            f"{argument('labels', flag='--names')} has {counted(len(names), 'name')}, but "
            f"{tests + 1} are needed, with commas between them: the control first, then "
            f"{counted(tests, 'test treatment')}"
        )
    check_names(names)
    return names


def percentage_hint(value: object) -> str:
    """What to add to the refusal of a share, if it looks like a percentage."""
    if isinstance(value, int | float) and 2 < value < 100:
        return f"; for {value:g}% write {value / 100:g}"
    return ""
