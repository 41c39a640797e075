"""A randomised schedule: which subject gets what, and when."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from tcdesign.model.design import Design
from tcdesign.model.labels.names import check_names, join_names
from tcdesign.model.tabular import (
    KEY_HEADING,
    SCHEDULE_FORMAT,
    SURPLUS_HEADING,
    Rows,
    csv_text,
    document_head,
    period_headings,
    sequences,
    with_key,
)

if TYPE_CHECKING:
    import pandas as pd


def _json_key(heading: str | int) -> str:
    return str(heading).lower().replace(" ", "_")


@dataclass(frozen=True)
class Schedule:
    """A design whose subjects have IDs, in the order in which to enrol them."""

    design: Design
    ids: tuple[str, ...]
    strata: tuple[str, ...] | None
    """Each subject's stratum."""
    relabelled: dict[str, str]
    """For each test of the original design, the test that takes its place."""
    seed: int
    groups: tuple[str, ...] | None = None
    """Each subject's group in the original design."""
    group_heading: str = "Group"
    """The heading of the column of `groups`."""
    sites: tuple[str, ...] | None = None
    """Each subject's site."""
    blocks: tuple[int, ...] | None = None
    """Each subject's block, numbered from 1 through the whole schedule."""
    sequences: tuple[int, ...] | None = None
    """Each subject's sequence, numbered from 1 in the order of the original design."""
    replacements: tuple[str, ...] | None = None
    """For each subject, the ID of the one who takes over their sequence if they withdraw."""
    options: dict[str, Any] = field(default_factory=dict)
    """The options of `randomize` that were given, for the record."""
    description: str = ""
    """Sentences that say whether the tests changed places, and how the blocks were made."""
    warnings: tuple[str, ...] = ()
    """What to check before the schedule is used."""
    surplus: tuple[bool, ...] | None = None
    """For each subject, whether theirs is a surplus number, beyond the design's subjects."""

    def columns(self) -> dict[str, Sequence[str | int]]:
        """Return the columns that describe the subjects, by heading, without the treatments."""
        every: list[tuple[str | None, Sequence[str | int] | None]] = [
            ("Subject", self.ids),
            ("Replacement", self.replacements),
            (SURPLUS_HEADING, self.surplus and ["yes" if x else "no" for x in self.surplus]),
            ("Stratum", self.strata),
            (None, self.groups),
            ("Site", self.sites),
            ("Block", self.blocks),
            ("Sequence", self.sequences),
        ]
        group = self.group_heading
        if any(
            column and heading and heading.lower() == group.lower() for heading, column in every
        ):
            group = f"Group ({group})"
        return {heading or group: column for heading, column in every if column}

    def rows(self, long: bool = False) -> Rows:
        """A header, then a row for each subject, or with `long` for each subject and period."""
        header = self.columns()
        plan = zip(zip(*header.values(), strict=True), sequences(self.design), strict=True)
        if not long:
            return [[*header, *period_headings(self.design)], *([*x, *row] for x, row in plan)]
        rows: list[list[str | int]] = [[*header, "Period", "Treatment"]]
        for subject, labels in plan:
            rows.extend([*subject, period, label] for period, label in enumerate(labels, start=1))
        return rows

    def keyed_rows(self, long: bool = False) -> Rows:
        """Return the `rows` as a file holds them, with any column that lists the treatments."""
        rows = with_key(self.rows(long), self.design)
        if (self.sequences is None and self.surplus is None) or rows[0][-1] == KEY_HEADING:
            return rows
        # The key also tells a reader that an ID such as 101-104 is one subject, and not four.
        key = [KEY_HEADING, join_names(self.design.labels)] + [""] * (len(rows) - 2)
        return [[*row, cell] for row, cell in zip(rows, key, strict=True)]

    def to_csv(self, long: bool = False) -> str:
        """The text that `tcdesign randomize` prints."""
        return csv_text(self.keyed_rows(long))

    def to_json(self, long: bool = False) -> dict[str, Any]:
        """The value that `tcdesign randomize --json` prints."""
        check_names(self.design.labels)
        header, *body = self.rows(long)
        keys = list(map(_json_key, header))
        return document_head(self.design, SCHEDULE_FORMAT) | {
            "seed": self.seed,
            "relabelled": self.relabelled,
            "schedule": [dict(zip(keys, row, strict=True)) for row in body],
        }

    def to_frame(self, long: bool = False) -> pd.DataFrame:
        """The `rows` as a pandas DataFrame."""
        import pandas as pd

        header, *body = self.rows(long)
        return pd.DataFrame(body, columns=header)

    @property
    def checksum(self) -> str:
        """The SHA-256 of `to_csv()` in UTF-8. It is the same whichever file holds the schedule."""
        return hashlib.sha256(self.to_csv().encode()).hexdigest()
