"""Splitting sequence strings such as ABC, T1T2R and Low-High-Placebo into treatments."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache, partial
from itertools import islice, product
from typing import NamedTuple

from .cells import counts_up
from .dressings import ARROW, MARKS, PAUSES, Depth, Sizes, Undressed, is_untreated, undress
from .regularity import Regularity, evenness, regularity

Cut = Callable[[str], list[str]]
"""A function that cuts a string, without its dressings, into labels."""
_LAST_AND = f"[,;]? and (?!.*[,;{ARROW}])"
_PUNCTUATION = (">", ";", ",", ", ", f"{_LAST_AND}|,", r"\|", " [-–—] ", "[-–—]", " / ", "/", ":")
_LAST_RESORTS = ("_", r"\.", r"(?<![,;]) (?![(\[])")
"""The separators that are likeliest to be part of a label. The last one is a space."""
_WHOLE = (
    rf"(?i:\([^()]*\)|{PAUSES}|[0-9]-(?:day|week)(?! ?[0-9])|(?<=[0-9]),(?=000 ?[a-zµ])"
    r"|(?<=[0-9]) ?(?:[mµμunk]?(?:g|l|mol)|mcg|i?u)"
    r"(?:/(?:kg|m2|m²|day|d|(?:[0-9]+ ?)?ml|d?l|hr?|min))*\b)"
)
"""Text that is never cut: a remark in brackets, a word such as wash-out, 1,000 mg, or a unit."""
_RUNS = (
    r"[A-Z][a-z]{2,}[0-9]*|[A-Z][0-9]*",  # PlaceboLowHigh
    r"[A-Z][a-z]*[0-9]*",  # PlLoHi
    r"[^\W\d_][0-9]*",  # T1T2R, abc
    r"[^\W_]",  # 012, A0B
)
"""Patterns for one label in a string that has no separators."""
_ORDINAL = re.compile(r"\(?\w{1,4}[.):](?: |$)")
_SAMPLE = 200
"""How many different strings are examined to choose the way to split them all."""


class Splitter(NamedTuple):
    """One way to split a file's strings: how far to `undress` each, and then where to cut it."""

    sizes: Sizes
    depth: Depth
    cut: Cut

    def undress(self, text: str) -> Undressed:
        return undress(text, self.sizes, self.depth)

    def __call__(self, text: str) -> list[str]:
        return self.cut(self.undress(text).body)


@lru_cache(maxsize=4096)
def _cut_at(separator: str, text: str) -> list[str]:
    """Cut the text wherever the pattern `separator` matches, except within `_WHOLE`."""
    marked = re.sub(f"{_WHOLE}|({separator})", lambda x: "\0" if x[1] else x[0], text)
    return [part.strip() for part in marked.split("\0")]


def _cut_into(token: str, text: str) -> list[str]:
    """Cut the text into matches of `token`, or leave it whole if they do not cover it."""
    parts = re.findall(f"(?:{token})[{MARKS}']*", text)
    return parts if parts and "".join(parts) == text else [text]


def _choose_cut(bodies: Sequence[str], worded: bool) -> Cut | None:
    """The cut that gives the most strings one length, and then the fewest labels.

    `worded` says that the strings were undressed to `Depth.WORDS`, and lets a space be a separator.
    """
    linked, mixed = partial(_cut_at, ARROW), partial(_cut_at, f"{_LAST_AND}|{ARROW}|[,;] ")
    if worded and 2 * sum(ARROW in body for body in bodies) > len(bodies):
        # In "A, B, then C" the comma is a link, as it is in the same place on every line.
        shapes = {tuple(len(mixed(part)) for part in linked(body)) for body in bodies}
        return mixed if len(shapes) == 1 and 1 in shapes.pop() and bodies[1:] else linked
    marks = (ARROW, *_PUNCTUATION, *(_LAST_RESORTS if worded else _LAST_RESORTS[:-1]))
    cuts = [partial(_cut_at, mark) for mark in marks if re.search(mark, "\n".join(bodies))]
    if cuts := [cut for cut in cuts if 2 * sum(len(cut(x)) > 1 for x in bodies) > len(bodies)]:
        return max(cuts, key=lambda cut: evenness(list(map(cut, bodies))))
    # T1 is one treatment, even where some subjects left early.
    lettered = all(re.fullmatch(f"({_RUNS[2]})+", body) for body in bodies)
    cuts = [partial(_cut_into, run) for run in (_RUNS[:-1] if lettered else _RUNS)]
    alike = {cut: evenness(list(map(cut, bodies)))[0] for cut in cuts}
    return max(alike, key=alike.__getitem__) if 2 * max(alike.values()) >= len(bodies) else None


def _is_plausible(split: Splitter, sample: list[str], needed: bool) -> bool:
    """Whether the text that a splitter removes from the strings can really be dressing.

    `needed` says that no splitter which removes less has worked.
    """
    names, sizes, bodies = zip(*map(split.undress, sample), strict=True)
    lines = list(map(split.cut, bodies))
    ends_move = any(line[-1] in other[:-1] for line in lines[:50] for other in lines)
    # A bare number may as well be a dose, a footnote, an ID or a cell.
    cells = "\t" in sample[0] and ("|" in bodies[0] or len(set(bodies)) < len(bodies))
    unsure = cells or None in sizes or counts_up(["0", *map(str, sizes)])
    unsure = split.sizes == Sizes.BARE and (unsure or not (needed or ends_move))
    if unsure or (split.sizes > Sizes.SURE and len(set(bodies)) == 1 < len(bodies)):
        return False
    if all(_ORDINAL.match(line[-1]) for line in lines):  # in `1) A, 2) B`, 1) is no bullet
        return len(set(names)) > 1 or not _ORDINAL.match(names[0])
    return split.depth == Depth.WORDS or ends_move


def choose_splitter(strings: Iterable[str]) -> Splitter | None:
    """The way to split these strings that gives the most regular design, or None if none works.

    What looks like a dressing may belong to a label, as in `a) low`, `A then B` or `Drug x2`. Each
    degree of undressing is therefore tried, and a tie goes to the one that removes less.
    """
    sample = list(islice((x for x in dict.fromkeys(strings) if not is_untreated(x)), _SAMPLE))
    if not sample or any(len(text) > 20_000 for text in sample):
        return None
    merits, tried = dict[Splitter, Regularity](), set()
    for sizes, depth in product(Sizes, Depth):
        bodies, worded = tuple(undress(x, sizes, depth).body for x in sample), depth == Depth.WORDS
        if (bodies, worded) not in tried and (cut := _choose_cut(bodies, worded)):
            tried.add((bodies, worded))
            if _is_plausible(split := Splitter(sizes, depth, cut), sample, not merits):
                merits[split] = regularity(list(map(cut, bodies)))
    return max(merits, key=merits.__getitem__, default=None)
