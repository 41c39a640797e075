"""How much some lines of labels look like a crossover design. It decides between readings."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from .cells import fold
from .dressings import is_pause

Lines = Sequence[Sequence[str]]

_NO_LABEL = re.compile(r"(?i:then|followed)\b|([+&>=/→•·]|the|of|for|and|in|to|with|will|.+:)$")
_DEBRIS = re.compile(
    r"→|->|\b(then|followed)\b|^[^(]{3,}\)|\([^)]*$|^[^\[]*\]|\[[^\]]*$|^[•·]|.,$|.\|.|^(\S+ ){12}"
)


def is_debris(label: str, stuck: bool) -> bool:
    """Whether a bad split has left this label behind. `stuck` says that it keeps to one period."""
    return bool(_NO_LABEL.match(label) or (stuck and _DEBRIS.search(label)))


def evenness(lines: Lines) -> tuple[int, int]:
    """How well some lines were cut: the more have one length, and the fewer labels, the better."""
    lengths = Counter(len(line) for line in lines if len(line) > 1)
    return max(lengths.values(), default=0), -len({fold(x) for line in lines for x in line})


def plan_lines(lines: Lines) -> list[int]:
    """The places of the lines that are no prose: they have one length, and share their labels."""
    found = []
    for length in {len(line) for line in lines} - {0, 1}:
        alike = [k for k, line in enumerate(lines) if len(line) == length]
        seen = Counter(x for k in alike for x in set(lines[k]))
        shared = [k for k in alike if 2 * sum(seen[x] > 1 for x in lines[k]) >= length]
        found.append((len(shared), len(alike), shared if shared[1:] else alike))
    return max(found, default=(0, 0, []))[2]


class Regularity(NamedTuple):
    """The greater is the better reading. A treatment moves between periods; a dressing does not."""

    cleanly_cut: bool
    moving: int
    """The letters and digits in the cells whose labels move."""
    stuck: int
    """Minus the length of the labels that never move."""
    labels: int
    """Minus the number of labels."""


def regularity(lines: Lines) -> Regularity:
    """The regularity of the plan among some lines. Titles and notes count for nothing."""
    plan = [lines[k] for k in plan_lines(lines)]
    places = Counter(x for x, _ in {(x, k) for each in plan for k, x in enumerate(each)})
    stuck = {x for x, n in places.items() if n == 1 and not is_pause(x)}
    clean = len(plan) > 1 and not any(is_debris(x, x in stuck) for x in places)
    moving = re.sub(r"\W", "", "".join(x for each in plan for x in each if x not in stuck))
    return Regularity(clean, len(moving), -sum(map(len, stuck)), -len(places))
