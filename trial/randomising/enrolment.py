"""Checking what the user says of a schedule's blocks and subject IDs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from tcdesign.model.arguments import argument, spelled
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import counted, listed, shown
from tcdesign.model.parameters import MAX_SUBJECTS, whole_number
from tcdesign.trial.subject_ids import default_ids

from .strata_and_sites import Place, place_words

AUTOMATIC = "auto"
NO_BLOCKS = "none"

Ids = Iterable[str | int] | Mapping[Any, Iterable[str | int]]
"""The subjects' IDs: one list in the order of the schedule, or a list for each site, or a list for
each (stratum, site or None).
"""


def block_sizes(given: int | str | Iterable[int]) -> tuple[int, ...] | None:
    """Check the argument `block_size`. Return the sizes in rising order.

    The result is None for "auto", and empty for "none".
    """
    if isinstance(given, str):
        if given not in (AUTOMATIC, NO_BLOCKS):
            raise InputError(
                f"the block size is {AUTOMATIC}, {NO_BLOCKS}, or whole numbers such as 4,8, "
                f"not {shown(given)}"
            )
        return None if given == AUTOMATIC else ()
    listing = given if isinstance(given, Iterable) else [given]
    sizes = sorted(whole_number("a block's size", size, 2, MAX_SUBJECTS) for size in listing)
    if not 0 < len(set(sizes)) == len(sizes):
        raise InputError("give one block size or more, and each of them once")
    return tuple(sizes)


def _texts(ids: Iterable[str | int]) -> list[str]:
    if isinstance(ids, str):
        raise InputError("the IDs are a list, not one string")
    return list(map(str, ids))


def _exactly(names: list[str], subjects: int, whose: str) -> list[str]:
    """Return the IDs if there is one for each subject. `whose` names their place in the error."""
    if len(names) != subjects:
        examples = f" ({listed(names, 3)})" if names else ""
        raise InputError(
            f"{whose} has {counted(subjects, 'subject')}, but {counted(len(names), 'ID')}{examples}"
        )
    return names


def ids_by_place(ids: Ids | None) -> dict[Place, list[str]]:
    """Return the IDs for each (stratum, site). The result is empty unless they are a mapping."""
    if not isinstance(ids, Mapping):
        return {}
    found = {}
    for key, own in ids.items():
        stratum, site = key if isinstance(key, tuple) and len(key) == 2 else ("", key)
        place = "" if stratum is None else str(stratum), "" if site is None else str(site)
        found[place] = _texts(own)
    if len({(bool(stratum), bool(site)) for stratum, site in found}) != 1:
        raise InputError(
            "the IDs need a stratum for all or for none, and a site for all or for none"
        )
    return found


def subject_ids(ids: Ids | None, places: Sequence[Place]) -> list[str]:
    """An ID for each row of the schedule, whose strata and sites are `places`."""
    if ids is None:
        return default_ids(len(places))
    if not isinstance(ids, Mapping):
        return _exactly(_texts(ids), len(places), "the schedule")
    own = ids_by_place(ids)
    by_stratum, by_site = next(iter(own))
    keys = [(stratum if by_stratum else "", site if by_site else "") for stratum, site in places]
    many, shares = "strata" if by_stratum else "sites", Counter(keys)
    if set(own) != set(shares):
        theirs, ours = (
            listed([" at ".join(filter(None, x)) for x in each]) for each in (own, shares)
        )
        raise InputError(f"the IDs are for the {many} {theirs}, not {ours}")
    sizes = listed([f"{' at '.join(filter(None, x))}: {share}" for x, share in shares.items()], 30)
    whose = "strata's" if by_stratum else "sites'"
    example = spelled(python="{'A': 30, 'B': 20}", command_line="A:30,B:20")
    hint = f"; the {whose} shares are {sizes}, unless {argument(many)} gives each a size"
    try:
        pools = {x: iter(_exactly(own[x], shares[x], place_words(x))) for x in shares}
    except InputError as error:
        raise InputError(f"{error}{hint}, as {example}") from None
    return [next(pools[key]) for key in keys]
