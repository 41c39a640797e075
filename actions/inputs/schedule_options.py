"""Reading the strata, sites and block sizes of a schedule from the text that a user types."""

from __future__ import annotations

import re

from tcdesign.model.arguments import argument
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import shown, split_names

ParsedPlaces = int | tuple[str, ...] | dict[str, int] | None
"""Strata or sites: how many, or their names, or each name with its number of subjects."""

_WHOLE = re.compile(r"-?\d{1,100}")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_NAME_AND_SIZE = re.compile(r"(?!\d\d?:00$|0\d:)(.+?)(?<![<>!]) ?[:=] ?(-?[\d.]{1,9}%?)")
"""This matches Leeds:30 and Primi=6, but not a time such as 08:30, nor BMI>=30."""


def parse_places(text: str | None, name: str) -> ParsedPlaces:
    """Read the argument `name`, which is "strata" or "sites": "3", "A,B" or "A:6,B:9".

    "BMI<30,BMI>=30" gives names and not sizes, and so does "Parity=1,Parity=2" for strata.
    """
    if text is None:
        return None
    option = argument(name)
    if _WHOLE.fullmatch(text.strip()):
        return int(text)
    if _NUMBER.fullmatch(text.strip()):
        raise InputError(f"{option} takes a whole number or a list of names, not {shown(text)}")
    items = split_names(text)
    sized = [(match[1], match[2]) for match in map(_NAME_AND_SIZE.fullmatch, items) if match]
    places = {place for place, _ in sized}
    are_levels_of_one_factor = len(places) == 1 and len(sized) == len(items) > 1
    if not sized or (name == "strata" and are_levels_of_one_factor):
        return items
    if len(places) < len(items):
        one = "stratum" if name == "strata" else "site"
        raise InputError(f"{option} needs a size for every {one} or for none, and each {one} once")
    for _, size in sized:
        if not _WHOLE.fullmatch(size):
            raise InputError(
                f"{option} takes whole numbers of subjects as sizes, not {shown(size)}"
            )
    return {place: int(size) for place, size in sized}


def look_like_sizes(names: tuple[str, ...], subjects: int) -> bool:
    """Whether these names of strata or sites are numbers that add up to the number of subjects."""
    return all(map(_WHOLE.fullmatch, names)) and sum(map(int, names)) == subjects


def parse_block_sizes(text: str | None) -> list[int] | str | None:
    """Read "4,8" as a list of sizes. Any other text, such as "auto", is left to `randomize`."""
    if text is None:
        return None
    items = split_names(text)
    return list(map(int, items)) if all(map(_WHOLE.fullmatch, items)) else text.strip().lower()
