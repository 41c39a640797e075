"""Scores for how much some lines of labels look like a design, to choose among ways to cut text."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from .cells import fold
from .dressings import is_pause

Lines = Sequence[Sequence[str]]
"""Lines of text, each cut into its labels."""

_NO_LABEL = re.compile(r"(?i:then|followed)\b|([+&>=/→•·]|the|of|for|and|in|to|with|will|.+:)$")
_DEBRIS = re.compile(
    r"→|->|\b(then|followed)\b|^[^(]{3,}\)|\([^)]*$|^[^\[]*\]|\[[^\]]*$|^[•·]|.,$|.\|.|^(\S+ ){12}"
)


def is_debris(label: str, stuck: bool) -> bool:
    """Whether a label looks like the remains of a wrong cut, such as `then` or `(Day`.

    `stuck` says that the label occurs in one period only, which makes more kinds of label suspect.
    """
    return bool(_NO_LABEL.match(label) or (stuck and _DEBRIS.search(label)))


def evenness(lines: Lines) -> tuple[int, int]:
    """A score for a way to cut lines, in which the greater is the better.

    It is the greatest number of lines with one length, and then minus the number of labels.
    """
    lengths = Counter(len(line) for line in lines if len(line) > 1)
    return max(lengths.values(), default=0), -len({fold(x) for line in lines for x in line})


def sequence_lines(lines: Lines) -> list[int]:
    """The indices of the lines that are sequences and not prose.

    Sequences have the same length, and share their labels with each other.
    """
    found = []
    for length in {len(line) for line in lines} - {0, 1}:
        alike = [k for k, line in enumerate(lines) if len(line) == length]
        seen = Counter(x for k in alike for x in set(lines[k]))
        shared = [k for k in alike if 2 * sum(seen[x] > 1 for x in lines[k]) >= length]
        found.append((len(shared), len(alike), shared if shared[1:] else alike))
    return max(found, default=(0, 0, []))[2]


class Regularity(NamedTuple):
    """A score for a way to cut lines into labels. As a tuple, the greater is the better.

    It rests on this: a treatment occurs in different periods, but a dressing stays in one place.
    """

    cleanly_cut: bool
    """Whether there are several sequences, and no label is the remains of a wrong cut."""
    moving: int
    """The number of letters and digits in the cells whose label occurs in several periods."""
    stuck: int
    """Minus the total length of the labels that occur in one period only."""
    labels: int
    """Minus the number of labels."""


def regularity(lines: Lines) -> Regularity:
    """Score the sequences among some lines. Titles and notes are ignored."""
    plan = [lines[k] for k in sequence_lines(lines)]
    places = Counter(x for x, _ in {(x, k) for each in plan for k, x in enumerate(each)})
    stuck = {x for x, n in places.items() if n == 1 and not is_pause(x)}
    clean = len(plan) > 1 and not any(is_debris(x, x in stuck) for x in places)
    moving = re.sub(r"\W", "", "".join(x for each in plan for x in each if x not in stuck))
    return Regularity(clean, len(moving), -sum(map(len, stuck)), -len(places))
