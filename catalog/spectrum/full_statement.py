"""Putting a full spectrum into words: which n and r0 have a design, and which are open."""

from __future__ import annotations

from itertools import islice

from tcdesign.evaluate.proof.existence import Existence
from tcdesign.evaluate.proof.full_existence import FullExistence
from tcdesign.model.balance.sectors import Point

from .statement import OPEN_SQUARE, series

_MOST_NAMED = 5
"""A list of more open points than this is cut short."""
_NAMED_OF_ENDLESS = 3
"""This many open points are named if infinitely many are open."""


def open_points_phrase(existence: FullExistence) -> str:
    """The open points as text, or the first few if they are many. Empty if there are none."""
    total = existence.open_count
    most = _NAMED_OF_ENDLESS if total is None else _MOST_NAMED
    named = ", ".join(map(str, islice(existence.open_points(), most)))
    if total is None:
        return f"{named} and infinitely many more"
    return f"{named} and {total - most:,} more" if total > most else named


def exceptions_phrase(existence: FullExistence) -> str:
    """The points that pass counting but are proved impossible, as text. Empty if there are none."""
    phrases = [str(point) for point in existence.single_proofs if point.controls]
    if certified := existence.certified:
        proofs = "certificate at {} rules" if len(certified) == 1 else "certificates at {} rule"
        phrases.append(
            f"the infinitely many that the {proofs.format(series(certified, 'and'))} out"
        )
    return series(phrases, "and") if phrases else ""


def has_open_square(existence: FullExistence) -> bool:
    """Whether (p, p) is open, and would be a row-complete Latin square of prime order."""
    t, p = existence.tests, existence.periods
    return Existence(t, p).open_square and existence.exists(Point(p, p)) is None


def _sums_phrase(existence: FullExistence) -> str | None:
    """The points with a known design, or None if there are none."""
    bases = [set(each.basis) for each in existence.sectors if any(x.controls for x in each.basis)]
    lists = dict.fromkeys(
        "{" + ", ".join(map(str, sorted(basis, key=lambda point: (point.share, point)))) + "}"
        for basis in bases
        if not any(basis < other for other in bases)
    )
    if not lists:
        return None
    positive = "r0 > 0 and " if any(x.controls == 0 for x in existence.basis) else ""
    source = "" if len(lists) == 1 else "one of the lists "
    return (
        f"{positive}(n, r0) is a sum, with repeats, of points from {source}{series(lists, 'and')}"
    )


def full_statement(existence: FullExistence) -> str:
    """The sentences on which n and r0 have a design. They say "exactly" only if none is open."""
    subject = f"With t = {existence.tests} and p = {existence.periods}, a totally balanced design"
    sums, exceptions = _sums_phrase(existence), exceptions_phrase(existence)
    possible = "(n, r0) passes the counting conditions"
    if exceptions:
        possible += f", except for {exceptions}"
    if existence.open_count == 0:
        return f"{subject} exists exactly when {possible}. That is, when {sums}."
    needed = f"{subject} can exist only if {possible}."
    if sums is None:
        text = f"{needed} Every such point is open."
    else:
        still_open = open_points_phrase(existence)
        text = f"{needed} It does exist if {sums}. That leaves open (n, r0) = {still_open}."
    return f"{text} {OPEN_SQUARE}" if has_open_square(existence) else text
