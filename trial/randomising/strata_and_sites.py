"""The strata and sites of a schedule, and how many subjects each is to get."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product

from tcdesign.model.arguments import argument, spelled
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import check_names, counted, listed, shown
from tcdesign.model.parameters import MAX_SUBJECTS, whole_number

from .blocks import site_shares

Named = int | Sequence[str] | Mapping[str, int]
"""Strata or sites: how many, their names, or each with its number of subjects."""
Place = tuple[str, str]
"""A stratum and a site. Either is empty where the schedule has none."""


def place_words(place: Place) -> str:
    """Name a place for a message, as in "the site 'Leeds'"."""
    pairs = zip(("stratum", "site"), place, strict=True)
    return " at ".join(f"the {kind} {shown(name)}" for kind, name in pairs if name)


def check_distinct(names: Iterable[str], many: str) -> None:
    """Refuse names that differ only in case. `many` is what the error calls them, as "sites"."""
    seen: dict[str, str] = {}
    for name in names:
        if (other := seen.setdefault(name.casefold(), name)) != name:
            raise InputError(f"the {many} {shown(other)} and {shown(name)} differ only in case")


def _names(given: Named | None, one: str, many: str) -> tuple[str, ...]:
    """Return the checked names of strata or sites; for a number, "1" up to that number.

    `one` and `many` are the singular and the plural noun for errors.
    """
    if given is None:
        return ()
    if isinstance(given, str):
        raise InputError(f"the {many} are a number or a list of names, not one string")
    names = tuple(map(str, given)) if isinstance(given, Iterable) else None
    count = given if names is None else len(names)
    count = whole_number(f"the number of {many}", count, 1, MAX_SUBJECTS)
    names = names or tuple(str(number + 1) for number in range(count))
    check_names(names, one)
    check_distinct(names, many)
    return names


def _sizes(given: Named | None, one: str, many: str, subjects: int) -> tuple[int, ...]:
    """Return the sizes of strata or sites, if any were given. They must add up to `subjects`."""
    if not isinstance(given, Mapping):
        return ()
    sizes = tuple(
        whole_number(f"the size of the {one} {shown(str(name))}", size, 1)
        for name, size in given.items()
    )
    if sum(sizes) != subjects:
        raise InputError(
            f"the {many} have {sum(sizes):,} subjects, but the design has {subjects:,}"
        )
    return sizes


@dataclass(frozen=True)
class Places:
    """The strata and sites of a schedule. A tuple is empty where nothing was given.

    Sites share a design's subjects among them, and so do strata that have sizes. Strata without
    sizes each get a whole copy of the design.
    """

    strata: tuple[str, ...]
    sites: tuple[str, ...]
    stratum_sizes: tuple[int, ...]
    site_sizes: tuple[int, ...]
    table: Mapping[Place, int] = field(default_factory=dict)
    """The size of each stratum at each site, if the IDs give it."""

    @classmethod
    def of(
        cls, subjects: int, strata: Named | None, sites: Named | None, ids: Mapping[Place, int]
    ) -> Places:
        """Check the arguments `strata` and `sites` of `randomize`, for a design of `subjects`.

        `ids` has the number of IDs at each place, which settles what the arguments leave open.
        """
        by_stratum, by_site = _totals(ids, 0), _totals(ids, 1)
        if strata is None and by_stratum:
            are_copies = set(by_stratum.values()) == {subjects}
            strata = list(by_stratum) if are_copies else by_stratum
        if sites is None and by_site:
            sites = by_site if strata is None else list(by_site)
        places = cls(
            _names(strata, "stratum", "strata"),
            _names(sites, "site", "sites"),
            _sizes(strata, "stratum", "strata", subjects),
            _sizes(sites, "site", "sites", subjects),
        )
        if places.stratum_sizes and by_stratum and by_site:
            places = replace(places, table=dict(ids))
            places._check_table()
        elif places.stratum_sizes and places.site_sizes:
            by_place = spelled(
                python="`ids` as a dictionary by (stratum, site)",
                command_line="--ids with a Stratum and a Site column",
            )
            raise InputError(
                "sizes for both strata and sites leave each stratum's size at each site open: "
                f"give sizes for one of them, or {by_place}"
            )
        return places

    def _check_table(self) -> None:
        """Refuse IDs whose strata, sites or totals differ from those that were stated."""
        kinds = ("strata", self.strata, self.stratum_sizes), ("sites", self.sites, self.site_sizes)
        for axis, (many, names, sizes) in enumerate(kinds):
            own = _totals(self.table, axis)
            if set(own) != set(names) or (sizes and sizes != tuple(own[x] for x in names)):
                held = listed([f"{name}:{size}" for name, size in own.items()])
                raise InputError(f"the IDs are for the {many} {held}, unlike {argument(many)}")

    @property
    def copies(self) -> tuple[str, ...]:
        """The strata that each get the whole design, or else one empty name."""
        return self.strata if self.strata and not self.stratum_sizes else ("",)

    @property
    def parts(self) -> list[Place]:
        """The places among which one copy of the design is shared."""
        every = product(self.strata if self.stratum_sizes else [""], self.sites or [""])
        return [place for place in every if not self.table or place in self.table]

    @property
    def shares_out(self) -> bool:
        """Whether the design is shared out at all, which is done in blocks."""
        return bool(self.sites or self.stratum_sizes)

    @property
    def nouns(self) -> tuple[str, str]:
        """The singular and the plural noun for the `parts`, for messages."""
        if not self.stratum_sizes:
            return "site", "sites"
        return ("stratum at a site", "strata at the sites") if self.sites else ("stratum", "strata")

    def shares(self, subjects: int, block_sizes: Sequence[int]) -> list[int]:
        """Return the number of subjects of each of the `parts`."""
        if self.table:
            return [self.table[place] for place in self.parts]
        sites, wholes = len(self.sites) or 1, self.stratum_sizes or [subjects]
        if self.stratum_sizes and sites > min(wholes):
            raise InputError(
                f"there are {sites:,} sites for a stratum of {counted(min(wholes), 'subject')}"
            )
        return list(self.site_sizes) or [
            share for whole in wholes for share in site_shares(whole, sites, block_sizes)
        ]

    def options(self) -> dict[str, object]:
        """Return the strata and sites as `Schedule.options` records them."""

        def stated(names: tuple[str, ...], sizes: tuple[int, ...]) -> object:
            return dict(zip(names, sizes, strict=True)) if sizes else list(names)

        return {
            "strata": stated(self.strata, self.stratum_sizes),
            "sites": stated(self.sites, self.site_sizes),
        }


def _totals(counts: Mapping[Place, int], axis: int) -> dict[str, int]:
    """Add up the counts by stratum (`axis` 0) or by site (`axis` 1), skipping empty names."""
    totals: dict[str, int] = {}
    for place, count in counts.items():
        if name := place[axis]:
            totals[name] = totals.get(name, 0) + count
    return totals
