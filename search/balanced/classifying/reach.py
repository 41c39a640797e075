"""Which sizes the enumeration takes, and where it is worth a search's while."""

from __future__ import annotations

from tcdesign.model.balance.counting import Constants
from tcdesign.model.encodings.orbits import sequence_count
from tcdesign.model.parameters import MAX_LISTED_TESTS, Parameters
from tcdesign.search.balanced.proofs.backtrack import MAX_BACKTRACK_SEQUENCES
from tcdesign.search.balanced.tuning import PORTFOLIO

from .stretches import EnumerationParts

_MOST_SEQUENCES = 400_000
_MOST_LIVE = 10_000_000
"""The most sequences times subjects. A worker may keep a list of sequences for each subject."""
_WORK_BEFORE_JUDGING = 80_000_000
"""The estimate of a walk's length is believed only after this much of it, which is ten turns."""


def walk_obstacle(parameters: Parameters) -> str | None:
    """Say why the tables of parameters that pass counting would be too large, or return None."""
    if parameters.tests > MAX_LISTED_TESTS:
        return f"the enumeration tabulates every renaming, and takes up to {MAX_LISTED_TESTS} tests"
    sequences = sequence_count(Constants.of(parameters))
    if sequences > (most := min(_MOST_SEQUENCES, _MOST_LIVE // parameters.subjects)):
        return f"there are {sequences:,} sequences, and at this n the enumeration takes {most:,}"
    return None


def suits_a_search(parameters: Parameters) -> bool:
    """Whether the tables are small enough to be built beside a search's other tactics."""
    if walk_obstacle(parameters):
        return False
    return sequence_count(Constants.of(parameters)) <= MAX_BACKTRACK_SEQUENCES


def is_hopeless(parts: EnumerationParts) -> bool:
    """Whether the whole walk would take too long for a search to count on its end."""
    seconds = parts.estimated_seconds or 0
    return parts.work >= _WORK_BEFORE_JUDGING and seconds > PORTFOLIO.longest_enumeration


def is_worth_walking(parameters: Parameters, parts: EnumerationParts) -> bool:
    """Whether a search for one design should go on with this enumeration."""
    return suits_a_search(parameters) and not (parts.finished or is_hopeless(parts))
