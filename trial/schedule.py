"""Drawing a schedule from a design."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from random import Random
from typing import NamedTuple

import numpy as np

from ..model.design import Design
from ..model.errors import InputError
from ..model.names import check_names, counted, listed
from ..model.parameters import MAX_SUBJECTS, whole_number
from .blocks import Treatments, automatic_sizes, balancing_size, permuted_blocks, site_shares
from .chance import shuffled
from .enrolment import (
    AUTOMATIC,
    NO_BLOCKS,
    Ids,
    block_sizes,
    check_ids,
    place_names,
    stated_shares,
    subject_ids,
)
from .interchange import reason_to_doubt, reason_to_keep
from .roster import Schedule

__all__ = ["Schedule", "randomize"]

_LISTED_SITES = 6
"""More shares than this are hard to count by eye."""


class _Place(NamedTuple):
    """One row of a schedule."""

    stratum: str
    group: str
    site: int
    block: int
    treatments: Treatments


class _Blocking(NamedTuple):
    """The blocks of one group."""

    sizes: tuple[int, ...]
    shares: list[int]
    notes: list[str]
    warnings: list[str]


def _grouped(design: Design, groups: Sequence[str] | None) -> dict[str, list[Treatments]]:
    """The sequences of each group's subjects."""
    if groups is not None and len(groups) != design.subjects:
        raise InputError(
            f"the design has {counted(design.subjects, 'subject')}, but a group is given for "
            f"{len(groups):,}"
        )
    members: dict[str, list[Treatments]] = {}
    for subject, sequence in enumerate(design.array.T.tolist()):
        members.setdefault(groups[subject] if groups else "", []).append(tuple(sequence))
    if groups is not None:
        if "" in members:
            raise InputError(f"subject no. {groups.index('') + 1} has no group: fill it in")
        check_names(list(members), "group")
    return members


def _shares_text(shares: Sequence[int]) -> str:
    """Such as "16, 16, 14", or for many sites "8 each at 10 sites, then 7 each at 9 sites"."""
    if len(shares) <= _LISTED_SITES:
        return listed(list(map(str, shares)), _LISTED_SITES)
    runs = Counter(shares).items()
    return ", then ".join(
        f"{share:,} {'each ' * (sites > 1)}at {counted(sites, 'site')}" for share, sites in runs
    )


def _blocking(
    group: str,
    members: list[Treatments],
    sizes: tuple[int, ...] | None,
    sites: int,
    shares: list[int],
) -> _Blocking:
    """A group's block sizes and, unless they are given, its sites' shares; with notes on both."""
    counts, subjects = Counter(members), len(members)
    where = f" in the group {group}" if group else ""
    if sites > subjects:
        raise InputError(f"there are {sites:,} sites for {counted(subjects, 'subject')}{where}")
    sizes = automatic_sizes(counts, sites) if sizes is None else sizes
    shares, exact = shares or site_shares(subjects, sites, sizes), balancing_size(counts)
    used = [size for size in sizes if size <= max(shares)]
    notes, warnings = [], []
    if all(share in sizes and share < 2 * sizes[0] for share in shares):
        notes.append(f"{'Each site is' if sites > 1 else 'The subjects are'} one block{where}.")
    elif used:
        chance = ", at random" if len(used) > 1 else ""
        notes.append(f"The blocks{where} hold {' or '.join(map(str, used))} subjects{chance}.")
    if sites > 1:
        notes.append(f"The sites' shares{where} are {_shares_text(shares)}.")
    if any(size % exact for size in used):
        notes.append(
            f"Not every block can hold the {len(counts):,} sequences in their exact proportions, "
            "so some hold a subject more or fewer on a sequence. The totals are the design's."
        )
    if unused := [str(size) for size in sizes if size not in used]:
        whose = "no site has" if sites > 1 else "there are not"
        warnings.append(f"{whose} enough subjects{where} for a block of {listed(unused)}")
    return _Blocking(sizes, shares, notes, warnings)


def _test_places(
    design: Design, groups: Sequence[str] | None, keep: bool, source: Random
) -> tuple[list[int], str, list[str]]:
    """Each treatment's new place, a sentence on that, and warnings."""
    # Drawn in every case, so that keeping the labels leaves the order of the subjects as it is.
    places = [0, *shuffled(range(1, design.tests + 1), source)]
    reason = reason_to_keep(design, groups)
    if keep or reason:
        return sorted(places), f"The tests kept their places{f': {reason}' if reason else ''}.", []
    pairs = zip(design.labels, places, strict=True)
    moved = [f"{old} → {design.labels[new]}" for old, new in pairs if old != design.labels[new]]
    warnings = []
    if doubt := reason_to_doubt(design):
        warnings.append(
            f"the tests may not be interchangeable: in the design, {doubt}. If that is meant, give "
            "--keep-labels, or the tests change places at random"
        )
    if moved:
        return places, f"The tests changed places: {', '.join(moved)}.", warnings
    return places, "The tests kept their places.", warnings


def _draw(
    strata: Sequence[str],
    members: dict[str, list[Treatments]],
    blockings: dict[str, _Blocking],
    source: Random,
) -> list[_Place]:
    """The rows of the schedule. Each group of each stratum is drawn on its own."""
    rows: list[_Place] = []
    for stratum in strata:
        for group, sequences in members.items():
            if blockings:
                sizes, shares, *_ = blockings[group]
                blocks = permuted_blocks(Counter(sequences), sizes, shares, source)
            else:
                blocks = iter([(0, shuffled(sequences, source))])
            for site, block in blocks:
                number = rows[-1].block + 1 if rows else 1
                rows += (_Place(stratum, group, site, number, each) for each in block)
    return rows


def randomize(
    design: Design,
    seed: int,
    *,
    strata: int | Sequence[str] | None = None,
    keep_labels: bool = False,
    block_size: int | str | Iterable[int] | None = None,
    sites: int | Sequence[str] | Mapping[str, int] | None = None,
    ids: Ids | None = None,
    replacements: bool = False,
    groups: Iterable[str] | None = None,
    group_heading: str = "Group",
) -> Schedule:
    """Assign the sequences to subjects, and the tests to their places, at random.

    The periods and the control never move, so Tr(M⁻¹) and the balance stay as they are. The tests
    stay too with `keep_labels`, with any of the options from `block_size` to `replacements`, and
    where doses rise or fall. Read the schedule's `description` and `warnings`.

    `strata`, a number or a list of names, puts a whole copy of the design in each stratum; `sites`
    shares its subjects out in whole blocks, or in the numbers that a dictionary gives. `block_size`
    is a size, several to choose from at random, "auto" (the default with `sites`) or "none". `ids`
    lists the subjects' IDs, or each site's. `replacements` adds a spare ID for each subject.
    `groups` has a group for each subject of the design, in which its sequence stays.

    The same design, seed and options give the same schedule on every machine and in every release.
    """
    seed = whole_number("the seed", seed, 0)
    stratum_names = None if strata is None else place_names(strata, "stratum", "strata")
    subjects = design.subjects * len(stratum_names or [""])
    whole_number("the number of subjects in all strata", subjects, 1, MAX_SUBJECTS)
    if sites is None and isinstance(ids, Mapping):
        ids = {site: own if isinstance(own, str) else list(own) for site, own in ids.items()}
        sized = {site: len(list(own)) for site, own in ids.items()}
        sites = sized if strata is None and groups is None else list(ids)
    shares = stated_shares(sites, design.subjects) if isinstance(sites, Mapping) else []
    if shares and groups is not None:
        raise InputError("each group is shared among the sites evenly, so sites take no sizes")
    site_names = None if sites is None else place_names(sites, "site", "sites")
    sizes = (None if site_names else ()) if block_size is None else block_sizes(block_size)
    if site_names and sizes == ():
        raise InputError("sites get whole blocks, so the block size cannot be none")
    group_names = None if groups is None else tuple(map(str, groups))
    members, site_count = _grouped(design, group_names), len(site_names or [""])
    blockings = {
        group: _blocking(group, sequences, sizes, site_count, shares)
        for group, sequences in members.items()
        if sizes != ()
    }
    numbered = replacements or any(each is not None for each in (block_size, sites, ids))

    source = Random(seed)
    places, fate, warnings = _test_places(design, group_names, keep_labels or numbered, source)
    rows = _draw(stratum_names or [""], members, blockings, source)

    at_sites = tuple(site_names[row.site] for row in rows) if site_names else None
    names = subject_ids(ids, subjects, at_sites)
    spares = [f"{name}-R" for name in names] if replacements else []
    check_ids(names + spares)
    numbers = {x: i for i, x in enumerate(dict.fromkeys(map(tuple, design.array.T.tolist())), 1)}
    options = {
        "strata": stratum_names,
        "keep_labels": keep_labels,
        "block_size": None if block_size is None and not site_names else _stated(sizes),
        "sites": dict(zip(site_names or (), shares, strict=True)) if shares else site_names,
        "ids": ids is not None,
        "replacements": replacements,
        "groups": groups is not None and group_heading,
    }
    notes = [*dict.fromkeys(note for each in blockings.values() for note in each.notes)]
    if notes and stratum_names:
        notes.insert(0, f"What follows holds for each stratum, of {design.subjects:,} subjects.")
    return Schedule(
        design=Design(np.array(places)[[row.treatments for row in rows]].T, labels=design.labels),
        ids=tuple(names),
        strata=tuple(row.stratum for row in rows) if stratum_names else None,
        relabelled={
            design.labels[old]: design.labels[new] for old, new in enumerate(places) if old
        },
        seed=seed,
        groups=tuple(row.group for row in rows) if group_names else None,
        group_heading=group_heading,
        sites=at_sites,
        blocks=tuple(row.block for row in rows) if blockings else None,
        sequences=tuple(numbers[row.treatments] for row in rows) if numbered else None,
        replacements=tuple(spares) or None,
        options={name: value for name, value in options.items() if value},
        description="\n".join(
            [f"Randomised {counted(subjects, 'subject')} with seed {seed}. {fate}", *notes]
        ),
        warnings=(*warnings, *(text for each in blockings.values() for text in each.warnings)),
    )


def _stated(sizes: tuple[int, ...] | None) -> list[int] | str:
    """The inverse of `block_sizes`."""
    return AUTOMATIC if sizes is None else list(sizes) or NO_BLOCKS
