"""Putting into words the n and r0 at which Theorem 1 yields an optimal design."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import floor

from tcdesign.evaluate.bounds.paper.best_share import BestShare
from tcdesign.evaluate.proof.candidate_lines import Line
from tcdesign.evaluate.proof.optimal_existence import OptimalExistence
from tcdesign.evaluate.proof.optimal_families import LineFamily, SumFamily
from tcdesign.model.balance.sectors import Point

from .statement import series

_DECIMALS = 6
_MOST_NAMED = 3
"""A list of more open or impossible candidates than this is cut short."""


def share_phrase(share: BestShare) -> str:
    """The best share as a fraction or, if it is irrational, as its first decimals and dots."""
    if share.rational is not None:
        return str(share.rational)
    scale = 10**_DECIMALS
    digits = floor(share.interval()[1] * scale)
    if share.compare(Fraction(digits, scale)) > 0:
        digits -= 1
    return f"{digits // scale}.{digits % scale:0{_DECIMALS}}…"


def first_few(points: Sequence[Point]) -> str:
    """The points as text, or the first few if they are many."""
    if len(points) > _MOST_NAMED:
        return series([*points[:_MOST_NAMED], "others"], "and")
    return series(points, "and")


def optimal_statement(known: OptimalExistence) -> str:
    """The sentences on where Theorem 1 yields an optimal design.

    They say "the least" only if no smaller candidate is open, "exactly" only if none is open at
    all, and "infinitely many" only if designs in hand add up to so many.
    """
    first, *rest = [*_first_members(known), *_without_a_design(known), *_family(known)]
    share = known.share
    return " ".join([f"With t = {share.tests} and p = {share.periods}, {first}", *rest])


def _first_members(known: OptimalExistence) -> Iterator[str]:
    members, optimal = known.members, "an A- and MV-optimal design in Λ"
    if not members:
        possible = known.open[0] if known.open else max(known.examined)
        yield f"Theorem 1 cannot yield {optimal} with n below {possible.subjects}."
    elif (least := known.least) is None:
        yield f"Theorem 1 yields {optimal} at (n, r0) = {series(members, 'and')}."
    else:
        yield (
            f"the least n at which Theorem 1 yields {optimal} is {least.subjects}, "
            f"with r0 = {least.controls}."
        )
        if later := members[1:]:
            lead = "It also yields one at" if known.open_below(later[-1]) else "Next come"
            yield f"{lead} (n, r0) = {series(later, 'and')}."


def _without_a_design(known: OptimalExistence) -> Iterator[str]:
    if known.impossible:
        yield (
            f"At (n, r0) = {first_few(known.impossible)}, r0 minimises (4.1) and passes the "
            "counting conditions, but no totally balanced design exists."
        )
    if known.open:
        yield (
            f"At (n, r0) = {first_few(known.open)}, a totally balanced design would be optimal, "
            "but whether one exists is open."
        )
    if known.members and known.least is None:
        yield f"So n = {known.members[0].subjects} may not be the first."


def _family(known: OptimalExistence) -> Iterator[str]:
    family, share = known.family, share_phrase(known.share)
    if known.share.rational is None:
        yield f"Bound (4.1) has its minimum at r0/n = s = {share}, which is irrational."
    else:
        yield f"Bound (4.1) has its minimum at r0/n = {share}."
    if isinstance(family, LineFamily):
        yield _lines_sentence(family)
    elif isinstance(family, SumFamily):
        yield from _sums_sentences(family, known.share.periods)
    else:
        yield "The designs in hand give no infinite family."


def _line_phrase(line: Line) -> str:
    if not line.is_multiples:
        return f"{line.first} + k·{line.step} for a whole k ≥ 0"
    multiple = f"a multiple of {line.step}"
    return multiple if line.first == line.step else f"{multiple} from {line.first} on"


def _lines_sentence(family: LineFamily) -> str:
    choices = ", or ".join([*map(str, family.others), *map(_line_phrase, family.lines)])
    when = "exactly when" if family.is_complete else "whenever"
    return (
        f"The theorem yields an optimal design at infinitely many n: {when} (n, r0) is {choices}."
    )


def _sums_sentences(family: SumFamily, periods: int) -> Iterator[str]:
    close = f"|r0 − s·n| ≤ {Fraction(periods, 3)}"
    if family.subjects_from > 1:
        close = f"n ≥ {family.subjects_from} and {close}"
    yield (
        f"Each sum of copies of the designs at {family.below} and {family.above} is optimal if it "
        f"has {close}, and infinitely many do."
    )
    if family.exceptions is not None:
        but = f", except at {series(family.exceptions, 'and')}" if family.exceptions else ""
        yield (
            "The theorem yields an optimal design exactly when r0 minimises (4.1) and passes the "
            f"counting conditions{but}."
        )
