"""Putting a spectrum into words: which n have a design, which have none and which are open."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import islice

from tcdesign.evaluate.proof.existence import Existence

OPEN_SQUARE = (
    "A design with n = p would be a row-complete Latin square of prime order: to our knowledge, "
    "an open problem of long standing."
)
_MOST_NAMED = 5
"""A list of more n than this is cut short, or is replaced by the rule that gives them."""
_NAMED_OF_ENDLESS = 3
"""This many open n are named if infinitely many are open."""


def series(items: Iterable[object], word: str) -> str:
    """The items as in "2, 3 or 5", with `word` before the last."""
    *first, last = map(str, items)
    return f"{', '.join(first)} {word} {last}" if first else last


def existing_phrase(existence: Existence) -> str | None:
    """The n with a known design, as in "a multiple of 5 from 10 on". None if there are none."""
    sums = existence.sums
    if not sums.generators:
        return None
    multiples = f"a multiple of {sums.divisor}"
    if sums.start == sums.divisor:
        return multiples
    below = (n for n in range(sums.divisor, sums.start, sums.divisor) if n in sums)
    early = list(islice(below, _MOST_NAMED + 1))
    if len(early) > _MOST_NAMED:
        return f"a sum of terms that are each {series(sums.generators, 'or')}"
    later = f"{multiples} from {sums.start} on"
    return f"{', '.join(map(str, early))}, or {later}" if early else later


def open_phrase(existence: Existence) -> str:
    """The open n as text, or the first few if they are many. Empty if there are none."""
    total = existence.open_count
    if total is None:
        first = islice(existence.open_subjects(), _NAMED_OF_ENDLESS)
        return f"{', '.join(map(str, first))} and infinitely many more"
    named = ", ".join(map(str, islice(existence.open_subjects(), _MOST_NAMED)))
    return named + (f" and {total - _MOST_NAMED:,} more" if total > _MOST_NAMED else "")


def existence_statement(existence: Existence) -> str:
    """The sentences on which n have a design. They say "exactly" only if no n is open."""
    t, p, total = existence.tests, existence.periods, existence.open_count
    subject = f"With t = {t}, p = {p} and r0 = n, a totally balanced design"
    existing = existing_phrase(existence)
    if total == 0:
        return f"{subject} exists exactly when n is {existing}."
    needed = f"can exist only if n is a multiple of {existence.divisor}"
    if existence.exhausted:
        needed += f" other than {series(existence.exhausted, 'and')}"
    if existing is None:
        text = f"{subject} {needed}. Every such n is open."
    else:
        text = (
            f"{subject} {needed}, and does exist if n is {existing}. "
            f"That leaves open n = {open_phrase(existence)}."
        )
    return f"{text} {OPEN_SQUARE}" if existence.open_square else text
