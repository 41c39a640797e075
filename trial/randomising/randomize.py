"""Drawing a schedule from a design."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import groupby, product
from random import Random
from typing import NamedTuple

import numpy as np

from tcdesign.model.arguments import argument
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import check_names, counted, listed
from tcdesign.model.parameters import MAX_SUBJECTS, whole_number
from tcdesign.model.progress import Listener
from tcdesign.model.reporting import report_stage, reporting
from tcdesign.model.tabular import SURPLUS_HEADING
from tcdesign.trial.interchange import reason_to_doubt, reason_to_keep

from .blocks import Treatments, automatic_sizes, balancing_size, permuted_blocks
from .enrolment import (
    AUTOMATIC,
    NO_BLOCKS,
    Ids,
    block_sizes,
    ids_by_place,
    subject_ids,
)
from .schedule import Schedule
from .seeded_draws import shuffled
from .strata_and_sites import Named, Place, Places, check_distinct
from .surplus import surplus_blocks, surplus_ids

__all__ = ["Schedule", "randomize"]

_LISTED_SITES = 6
"""The most sites whose shares a note lists one by one."""


class _Row(NamedTuple):
    """One subject of a schedule."""

    place: Place
    group: str
    block: int
    treatments: Treatments
    is_surplus: bool = False


class _Blocking(NamedTuple):
    """How one group's subjects are put in blocks, with what to tell the user about that."""

    sizes: tuple[int, ...]
    """The block sizes to draw from."""
    shares: list[int]
    """The number of the group's subjects at each of `Places.parts`."""
    notes: list[str]
    warnings: list[str]


def _grouped(design: Design, groups: Sequence[str] | None) -> dict[str, list[Treatments]]:
    """Return the sequences of each group's subjects. Without groups, all are in the group ""."""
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
        check_distinct(members, "groups")
    return members


def _shares_text(shares: Sequence[int], one: str, many: str) -> str:
    """Word the shares: "16, 16, 14", or "8 each at 10 sites, then 7 each at 9 sites"."""
    if len(shares) <= _LISTED_SITES:
        return listed(list(map(str, shares)), _LISTED_SITES)
    runs = Counter(shares).items()
    return ", then ".join(
        f"{share:,} each at {parts:,} {many}" if parts > 1 else f"{share:,} at 1 {one}"
        for share, parts in runs
    )


def _blocking(
    group: str,
    members: list[Treatments],
    sizes: tuple[int, ...] | None,
    places: Places,
) -> _Blocking:
    """Settle a group's block sizes, which are automatic if `sizes` is None, and sites' shares."""
    counts, subjects = Counter(members), len(members)
    where = f" in the group {group}" if group else ""
    parts, (one, many) = len(places.parts), places.nouns
    if parts > subjects:
        raise InputError(f"there are {parts:,} {many} for {counted(subjects, 'subject')}{where}")
    sizes = automatic_sizes(counts, parts) if sizes is None else sizes
    shares, exact = places.shares(subjects, sizes), balancing_size(counts)
    used = [size for size in sizes if size <= max(shares)]
    notes, warnings = [], []
    if all(share in sizes and share < 2 * sizes[0] for share in shares):
        notes.append(f"{f'Each {one} is' if parts > 1 else 'The subjects are'} one block{where}.")
    elif used:
        chance = ", at random" if len(used) > 1 else ""
        notes.append(f"The blocks{where} hold {' or '.join(map(str, used))} subjects{chance}.")
        if any(share % size for share in shares for size in used):
            notes.append(f"The last block{f' of a {one}' if parts > 1 else ''} may be shorter.")
    if parts > 1:
        whose = "sites' shares" if many == "sites" else f"shares of the {many}"
        notes.append(f"The {whose}{where} are {_shares_text(shares, one, many)}.")
    if any(size % exact for size in used):
        notes.append(
            f"Not every block can hold the {len(counts):,} sequences in their exact proportions, "
            "so some hold a subject more or fewer on a sequence. The totals are the design's."
        )
    if unused := [str(size) for size in sizes if size not in used]:
        whose = f"no {one} has" if parts > 1 else "there are not"
        warnings.append(f"{whose} enough subjects{where} for a block of {listed(unused)}")
    return _Blocking(sizes, shares, notes, warnings)


def _test_places(
    design: Design, groups: Sequence[str] | None, keep: bool, source: Random
) -> tuple[list[int], str, list[str]]:
    """Draw the number that each treatment becomes. Also return a sentence on that, and warnings."""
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
            f"{argument('keep_labels', True)}, or the tests change places at random"
        )
    if moved:
        return places, f"The tests changed places: {', '.join(moved)}.", warnings
    return places, "The tests kept their places.", warnings


def _draw(
    places: Places,
    members: dict[str, list[Treatments]],
    blockings: dict[str, _Blocking],
    source: Random,
) -> list[_Row]:
    """Draw the rows of the schedule. Each group in each copy of the design is drawn separately."""
    rows: list[_Row] = []
    parts = places.parts
    for copy in places.copies:
        for group, sequences in members.items():
            if blockings:
                sizes, shares, *_ = blockings[group]
                blocks = permuted_blocks(Counter(sequences), sizes, shares, source)
            else:
                blocks = iter([(0, shuffled(sequences, source))])
            for part, block in blocks:
                report_stage("ordering the subjects")
                number, (stratum, site) = rows[-1].block + 1 if rows else 1, parts[part]
                rows += (_Row((copy or stratum, site), group, number, each) for each in block)
    return rows


def _with_surplus(
    rows: list[_Row],
    places: Places,
    members: dict[str, list[Treatments]],
    blockings: dict[str, _Blocking],
    surplus: int,
    source: Random,
) -> list[_Row]:
    """Return the rows with `surplus` more after the last of each place and group."""
    extra: dict[tuple[Place, str], list[_Row]] = {}
    number, parts = rows[-1].block, places.parts
    for copy, (group, sequences) in product(places.copies, members.items()):
        sizes = blockings[group].sizes if blockings else ()
        for part, block in surplus_blocks(sequences, sizes, len(parts), surplus, source):
            number, place = number + 1, (copy or parts[part][0], parts[part][1])
            own = extra.setdefault((place, group), [])
            own += (_Row(place, group, number, each, is_surplus=True) for each in block)
    by_place = groupby(rows, lambda row: (row.place, row.group))
    return [row for key, own in by_place for row in (*own, *extra[key])]


def randomize(
    design: Design,
    seed: int,
    *,
    strata: Named | None = None,
    keep_labels: bool = False,
    block_size: int | str | Iterable[int] | None = None,
    sites: Named | None = None,
    ids: Ids | None = None,
    replacements: bool = False,
    surplus: int = 0,
    groups: Iterable[str] | None = None,
    group_heading: str = "Group",
    progress: bool | Listener = False,
) -> Schedule:
    """Assign the sequences to subjects, and the tests to their places, at random.

    The periods and the control never move, so Tr(M⁻¹) and the balance stay as they are. The tests
    stay too with `keep_labels`, with any of the options from `block_size` to `replacements`, and
    where doses rise or fall. Read the schedule's `description` and `warnings`.

    `strata`, a number or a list of names, puts a whole copy of the design in each stratum; `sites`
    shares its subjects out in whole blocks. A dictionary of sizes, for either, shares them out in
    those numbers. `block_size` is a size, several to choose from at random, "auto" (the default
    where subjects are shared out) or "none". `ids` lists the subjects' IDs, or is a dictionary of
    lists by site or by (stratum, site or None). `replacements` adds a spare ID for each subject.
    `surplus` adds that many rows, X001 and so on, at each site or stratum, and changes no other
    row. `groups` has a group for each subject of the design, in which its sequence stays.

    `progress` is True for a line on the terminal, or a function that takes each `Progress`. If that
    function raises `Cancelled`, so does this one.

    The same design, seed and options give the same schedule on every machine and in every release.
    """
    seed = whole_number("the seed", seed, 0)
    if by_place := ids_by_place(ids):
        ids = by_place
    if groups is not None and sites is None:  # the IDs then name the sites, but do not size them
        sites = [*dict.fromkeys(site for _, site in by_place if site)] or None
    places = Places.of(design.subjects, strata, sites, {x: len(own) for x, own in by_place.items()})
    subjects = design.subjects * len(places.copies)
    whole_number("the number of subjects in all strata", subjects, 1, MAX_SUBJECTS)
    if groups is not None and (places.site_sizes or places.stratum_sizes):
        many = "strata" if places.stratum_sizes else "sites"
        raise InputError(f"each group is shared among the sites evenly, so {many} take no sizes")
    default_blocks = AUTOMATIC if places.shares_out else NO_BLOCKS
    sizes = block_sizes(default_blocks if block_size is None else block_size)
    if places.shares_out and sizes == ():
        raise InputError(f"{places.nouns[1]} get whole blocks, so the block size cannot be none")
    group_names = None if groups is None else tuple(map(str, groups))
    members = _grouped(design, group_names)
    blockings = {
        group: _blocking(group, sequences, sizes, places)
        for group, sequences in members.items()
        if sizes != ()
    }
    lists = len(places.copies) * len(places.parts) * len(members)
    surplus = whole_number(argument("surplus"), surplus, 0, (MAX_SUBJECTS - subjects) // lists)
    # With any of these options, the schedule numbers its sequences and the tests keep their places.
    numbered = replacements or places.shares_out or block_size is not None or ids is not None

    source = Random(seed)
    with reporting(progress):
        report_stage("placing the tests")
        moves, about_tests, warnings = _test_places(
            design, group_names, keep_labels or numbered, source
        )
        rows = _draw(places, members, blockings, source)
        names = subject_ids(ids, [row.place for row in rows])
        if surplus:
            rows = _with_surplus(rows, places, members, blockings, surplus, source)
            own, more = iter(names), iter(surplus_ids(len(rows) - subjects, names))
            names = [next(more if row.is_surplus else own) for row in rows]

    spares = [f"{name}-R" for name in names] if replacements else []
    check_names(names + spares, "subject")
    check_distinct(names + spares, "IDs")
    numbers = {x: i for i, x in enumerate(dict.fromkeys(map(tuple, design.array.T.tolist())), 1)}
    stated = places.options()
    options = {
        "strata": stated["strata"],
        "keep_labels": keep_labels,
        "block_size": None if block_size is None and not places.shares_out else _stated(sizes),
        "sites": stated["sites"],
        "ids": ids is not None,
        "replacements": replacements,
        "surplus": surplus,
        "groups": groups is not None and group_heading,
    }
    notes = [*dict.fromkeys(note for each in blockings.values() for note in each.notes)]
    if notes and places.copies != ("",):
        notes.insert(0, f"What follows holds for each stratum, of {design.subjects:,} subjects.")
    if surplus:
        where = f" after each of the {lists:,} lists" if lists > 1 else ""
        notes.append(
            f"The column {SURPLUS_HEADING} marks {counted(surplus, 'more number')}{where}, for "
            "subjects beyond those planned."
        )
    return Schedule(
        design=Design(np.array(moves)[[row.treatments for row in rows]].T, labels=design.labels),
        ids=tuple(names),
        strata=tuple(row.place[0] for row in rows) if places.strata else None,
        relabelled={design.labels[old]: design.labels[new] for old, new in enumerate(moves) if old},
        seed=seed,
        groups=tuple(row.group for row in rows) if group_names else None,
        group_heading=group_heading,
        sites=tuple(row.place[1] for row in rows) if places.sites else None,
        blocks=tuple(row.block for row in rows) if blockings else None,
        sequences=tuple(numbers[row.treatments] for row in rows) if numbered else None,
        replacements=tuple(spares) or None,
        surplus=tuple(row.is_surplus for row in rows) if surplus else None,
        options={name: value for name, value in options.items() if value},
        description="\n".join(
            [f"Randomised {counted(subjects, 'subject')} with seed {seed}. {about_tests}", *notes]
        ),
        warnings=(*warnings, *(text for each in blockings.values() for text in each.warnings)),
    )


def _stated(sizes: tuple[int, ...] | None) -> list[int] | str:
    """Return a result of `block_sizes` as the argument `block_size` that gives it."""
    return AUTOMATIC if sizes is None else list(sizes) or NO_BLOCKS
