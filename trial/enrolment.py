"""Checking what the user says of a schedule's strata, sites, blocks and subject IDs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from ..model.errors import InputError
from ..model.names import check_names, counted, listed, shown
from ..model.parameters import MAX_SUBJECTS, whole_number

AUTOMATIC = "auto"
NO_BLOCKS = "none"

Ids = Iterable[str | int] | Mapping[str, Iterable[str | int]]
"""The subjects' IDs in the order of the schedule, or each site's."""


def place_names(places: int | Iterable[str], one: str, many: str) -> list[str]:
    """The names of the strata or sites: those that are given, or 1 to their number."""
    if isinstance(places, str):
        raise InputError(f"the {many} are a number or a list of names, not one string")
    names = list(map(str, places)) if isinstance(places, Iterable) else None
    count = places if names is None else len(names)
    count = whole_number(f"the number of {many}", count, 1, MAX_SUBJECTS)
    names = names or [str(number + 1) for number in range(count)]
    check_names(names, one)
    return names


def stated_shares(sites: Mapping[str, int], subjects: int) -> list[int]:
    """The sites' numbers of subjects, which must make up the design."""
    shares = [whole_number(f"the size of the site {shown(str(x))}", sites[x], 1) for x in sites]
    if sum(shares) != subjects:
        raise InputError(
            f"the sites have {sum(shares):,} subjects, but the design has {subjects:,}"
        )
    return shares


def block_sizes(given: int | str | Iterable[int]) -> tuple[int, ...] | None:
    """The sizes in rising order; None if they are to be chosen, and none for no blocks."""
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


def _exactly(ids: Iterable[str | int], subjects: int, whose: str) -> list[str]:
    if isinstance(ids, str):
        raise InputError("the IDs are a list, not one string")
    names = list(map(str, ids))
    if len(names) != subjects:
        examples = f" ({listed(names, 3)})" if names else ""
        raise InputError(
            f"{whose} has {counted(subjects, 'subject')}, but {counted(len(names), 'ID')}{examples}"
        )
    return names


def default_ids(subjects: int, after: int = 0) -> list[str]:
    """S001, S002, and so on, or from the number that follows `after`."""
    digits = max(3, len(str(after + subjects)))
    return [f"S{after + k:0{digits}}" for k in range(1, subjects + 1)]


def subject_ids(ids: Ids | None, subjects: int, sites: Sequence[str] | None) -> list[str]:
    """An ID for each row of the schedule, whose sites are `sites`."""
    if ids is None:
        return default_ids(subjects)
    if not isinstance(ids, Mapping):
        return _exactly(ids, subjects, "the schedule")
    own, shares = {str(site): each for site, each in ids.items()}, Counter(sites or ())
    if sites is None or set(own) != set(shares):
        raise InputError(
            f"the IDs are for the sites {listed(list(own))}, not {listed(list(shares))}"
        )
    sizes = listed([f"{site}: {share}" for site, share in shares.items()], 30)
    whole = f"; the sites' shares are {sizes}, unless --sites gives each a size, as A:30,B:20"
    try:
        pools = {x: iter(_exactly(own[x], shares[x], f"the site {shown(x)}")) for x in shares}
    except InputError as error:
        raise InputError(f"{error}{whole}") from None
    return [next(pools[site]) for site in sites]


def check_ids(ids: Sequence[str]) -> None:
    """Refuse IDs that people or programs could take for one another."""
    check_names(ids, "subject")
    seen: dict[str, str] = {}
    for name in ids:
        if (other := seen.setdefault(name.casefold(), name)) != name:
            raise InputError(f"the IDs {shown(other)} and {shown(name)} differ only in case")
