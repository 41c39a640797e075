"""What a campaign achieved."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from tcdesign.catalog.records.case import Case
from tcdesign.catalog.records.codec import case_fields
from tcdesign.model.arguments import argument, spelled

from .classifying import ClassCount
from .job import Failure

_LISTED = 10


@dataclass(frozen=True, kw_only=True)
class CampaignSummary:
    """The cases of one run of a campaign, grouped by how their records changed."""

    cases: int
    attempts: int
    """The number of searches that this run made."""
    settled: tuple[Case, ...]
    """The cases that got their first design, or a proof that there is none."""
    improved: tuple[Case, ...]
    """The cases that had a design before the run, and got a better one or a proof of optimality."""
    open: tuple[Case, ...]
    """The cases that still have neither a design nor a proof that there is none."""
    unproved: tuple[Case, ...]
    """The cases whose design is not proved optimal in its class."""
    failures: tuple[tuple[Case, Failure], ...]
    """The attempts that crashed, hung, ran out of memory or were rejected."""
    interrupted: bool
    out_of_time: bool
    seconds: float
    all_listed: bool = True
    """False if the campaign ended while it listed its cases, so that there may be more."""
    known: int = 0
    """The number of cases that got a record from the bundle, or from a sum of known designs."""
    without_group: tuple[Case, ...] = ()
    """Those of the `open` cases that have no design under the campaign's group."""
    classes: tuple[ClassCount, ...] = ()
    """If the campaign classifies, how many classes each case has so far."""

    @property
    def unanswered(self) -> int:
        """How many of the open cases a longer run of the same campaign could settle."""
        unfinished = {each.case for each in self.classes if not each.exhausted}
        return len({*self.open, *unfinished}) - len(self.without_group)

    def to_json(self) -> dict[str, Any]:
        """The value that `tcdesign campaign --json` prints."""
        return {
            "cases": self.cases,
            "attempts": self.attempts,
            "settled": len(self.settled),
            "improved": len(self.improved),
            "known": self.known,
            "open": len(self.open),
            "unproved": len(self.unproved),
            "open_cases": [case_fields(case) for case in self.open],
            "without_group": [case_fields(case) for case in self.without_group],
            "classes": [
                case_fields(x.case) | {"classes": x.classes, "exhausted": x.exhausted}
                for x in self.classes
            ],
            "failures": [
                case_fields(case) | {"outcome": failure.outcome.value, "detail": failure.why}
                for case, failure in self.failures
            ],
            "interrupted": self.interrupted,
            "out_of_time": self.out_of_time,
            "all_listed": self.all_listed,
            "seconds": self.seconds,
        }

    def __str__(self) -> str:
        ruled_out = set(self.without_group)
        lines = [
            f"{self.cases:,} case(s), {self.attempts:,} attempt(s) in {self.seconds:.1f} s.",
            f"Newly settled: {len(self.settled):,}",
            f"Improved: {len(self.improved):,}",
            f"Still open: {len(self.open):,}",
            *_listed([str(case) for case in self.open if case not in ruled_out]),
        ]
        if self.without_group:
            lines.append(f"Open, but with no design under the group: {len(self.without_group):,}")
            lines += _listed([str(case) for case in self.without_group])
        if self.classes:
            lines.append(f"Classified in full: {sum(x.exhausted for x in self.classes):,}")
            lines += _listed(
                [
                    f"{x.case}: {'' if x.exhausted else 'at least '}{x.classes:,} class(es)"
                    for x in self.classes
                ]
            )
        if self.known:
            lines.append(f"Taken from the bundle, or summed from known designs: {self.known:,}")
        if self.unproved:
            lines.append(f"With a design that is not proved optimal: {len(self.unproved):,}")
        if self.failures:
            lines.append(f"Failed attempts: {len(self.failures):,}")
            lines += _listed([f"{case}: {f.outcome}: {f.why}" for case, f in self.failures])
        if not self.all_listed:
            lines.append("The campaign ended before it had listed all of its cases.")
        if self.interrupted or self.out_of_time:
            cause = "Interrupted" if self.interrupted else "The time is up"
            call = spelled(python="call", command_line="command")
            lines.append(f"{cause}. Every result is kept, and the same {call} resumes.")
        elif self.unanswered or self.unproved:
            rounds, time_limit = argument("rounds"), argument("time_limit")
            lines.append(f"To search harder, raise {rounds} or give a longer {time_limit}.")
        return "\n".join(lines)


def _listed(items: list[str]) -> list[str]:
    """The first few items as indented lines, and a line that counts the rest."""
    more = [f"and {len(items) - _LISTED:,} more"] if len(items) > _LISTED else []
    return [f"  {item}" for item in items[:_LISTED] + more]
