"""The work that has gone into one open case, in a form that adds up over runs and machines.

A search gets the earlier work from a `Keeper`, goes on from there, and hands in its own every few
seconds. Only work that the user's own runs did may close a case. Work from `elsewhere` is shown,
and decides what is done first.
"""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import cached_property, lru_cache, reduce
from typing import Any, NamedTuple, Protocol
from uuid import uuid4

from tcdesign.evaluate.appraisal import standing
from tcdesign.model.design import Design
from tcdesign.model.parameters import Parameters
from tcdesign.model.question import Question
from tcdesign.model.symmetry.group_text import parse_group
from tcdesign.model.symmetry.larger_groups import group_of, holds_conjugate
from tcdesign.search.balanced.classifying.stretches import EnumerationParts
from tcdesign.search.optimal.proof.parts import ProofParts, still_open

Subject = Parameters | Question
"""What is worked on: total balance at one r0, or the proof of an optimum."""
Parts = EnumerationParts | ProofParts

_LEAST_SECONDS_BETWEEN_SAVES = 2.0
_SAVING_SHARE = 0.06
"""Saves are spaced so that they take at most this share of the time."""


def utc_now() -> str:
    """The date and time, as a catalogue stores them."""
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


@dataclass(frozen=True)
class RunLog:
    """What one call of a search, or one campaign, has spent on the case."""

    seconds: Mapping[str, float] = field(default_factory=dict)
    """The seconds of one worker, by the method that they went to."""
    boxes: int = 0
    """The boxes that branch and bound solved."""
    date: str = field(default_factory=utc_now)

    def plus(self, other: RunLog) -> RunLog:
        """This run with what another has spent added to it."""
        seconds = Counter(self.seconds)
        seconds.update(other.seconds)
        return replace(self, seconds=dict(seconds), boxes=self.boxes + other.boxes)


def new_run_name() -> str:
    """A random name for a run. Merging goes by it, so no run is counted twice."""
    return uuid4().hex[:16]


class ExcludedGroup(NamedTuple):
    """No totally balanced design has these automorphisms."""

    generators: str
    """As `Steering` takes them."""
    reason: str
    checked: bool = True
    """False if only a catalogue from elsewhere says so."""


class NearMiss(NamedTuple):
    """A design that keeps the rules on single sequences, and how far its counts are from equal."""

    design: Design
    imbalance: int


@dataclass(frozen=True, eq=False)
class Work:
    """What has been done on one subject."""

    subject: Subject
    runs: Mapping[str, RunLog] = field(default_factory=dict)
    excluded: tuple[ExcludedGroup, ...] = ()
    nearest: NearMiss | None = None
    blocks: NearMiss | None = None
    """The nearest miss whose blocks are balanced, so that only their order is wrong."""
    parts: Parts | None = None
    """The user's own unfinished enumeration or proof."""
    elsewhere: tuple[Parts, ...] = ()
    """Those of others, which have not been checked."""

    def __bool__(self) -> bool:
        return any((self.runs, self.excluded, self.nearest, self.parts, self.elsewhere))

    @cached_property
    def spent(self) -> RunLog:
        """All the runs together."""
        return reduce(RunLog.plus, self.runs.values(), RunLog())

    @property
    def seconds(self) -> float:
        """The seconds of one worker that all the runs have taken."""
        return sum(self.spent.seconds.values())

    @cached_property
    def reported_parts(self) -> Parts | None:
        """What is done if the work from elsewhere is believed."""
        return reduce(self.joined_parts, self.elsewhere, self.parts)

    def joined_parts(self, one: Parts | None, other: Parts | None) -> Parts | None:
        """What two runs have done between them. If they cannot be joined, it is `one`'s."""
        if isinstance(one, EnumerationParts) and isinstance(other, EnumerationParts):
            return one.joined(other)
        if (
            isinstance(one, ProofParts)
            and isinstance(other, ProofParts)
            and one.layout == other.layout
        ):
            best = min(one.design, other.design, key=lambda rows: self._standing(rows.T))
            return ProofParts(one.layout, best, still_open(one.open, other.open))
        return one or other

    def _standing(self, array: Any) -> Any:
        assert isinstance(self.subject, Question)
        return standing(self.subject, Design(array, self.subject.size.tests))

    def joined(self, other: Work) -> Work:
        """The work of both. Joining the same work twice adds nothing."""
        runs = dict(self.runs)
        for name, run in other.runs.items():
            runs[name] = max(run, runs.get(name, run), key=lambda x: sum(x.seconds.values()))
        checked_last = sorted((*self.excluded, *other.excluded), key=lambda group: group.checked)
        return Work(
            self.subject,
            runs,
            _without_implied(
                tuple({x.generators: x for x in checked_last}.values()), self.subject.size.tests
            ),
            _nearer(self.nearest, other.nearest),
            _nearer(self.blocks, other.blocks),
            self.joined_parts(other.parts, self.parts),
            (*self.elsewhere, *(x for x in other.elsewhere if x not in self.elsewhere)),
        )

    def continued(self, later: Work) -> Work:
        """Like `joined`, for work that went on from this, so that its parts replace these."""
        return replace(self, parts=None if later.parts else self.parts).joined(later)

    def to_json(self) -> dict[str, Any]:
        """The key `progress`."""
        by_time = sorted(self.spent.seconds.items(), key=lambda item: -item[1])
        value: dict[str, Any] = {
            "work": round(self.seconds, 3),
            "runs": len(self.runs),
            "methods": {method: round(seconds, 3) for method, seconds in by_time},
        }
        if isinstance(self.subject, Parameters):
            value |= {
                "r0": self.subject.controls,
                "least_imbalance": self.nearest and self.nearest.imbalance,
                "balanced_blocks": self.blocks is not None,
                "excluded_groups": [x.generators for x in self.excluded if x.checked],
                "unchecked_groups": [x.generators for x in self.excluded if not x.checked],
            }
        else:
            value["boxes"] = self.spent.boxes
        reported = self.reported_parts if self.elsewhere else None
        return value | {"parts": _parts_json(self.parts), "unchecked_parts": _parts_json(reported)}


def progress_json(works: Sequence[Work]) -> dict[str, Any] | None:
    """The key `progress`. The work at several r0 is summed, and also listed under `by_r0`."""
    if len(works) < 2:
        return works[0].to_json() if works else None
    each = [work.to_json() for work in works]
    misses = [work.nearest.imbalance for work in works if work.nearest]
    groups = each[0]["excluded_groups"]
    return {
        "work": round(sum(work.seconds for work in works), 3),
        "least_imbalance": min(misses, default=None),
        "excluded_groups": [x for x in groups if all(x in own["excluded_groups"] for own in each)],
        "by_r0": each,
    }


@lru_cache(maxsize=256)
def _without_implied(groups: tuple[ExcludedGroup, ...], tests: int) -> tuple[ExcludedGroup, ...]:
    """The groups, by rising order, without those that hold a checked one before them."""
    built = {x: group_of(parse_group(x.generators, tests), tests) for x in groups}
    kept: list[ExcludedGroup] = []
    for each in sorted(groups, key=lambda x: (built[x].order, not x.checked, len(x.generators))):
        if not any(x.checked and holds_conjugate(built[each], built[x].permutations) for x in kept):
            kept.append(each)
    return tuple(kept)


def _nearer(one: NearMiss | None, other: NearMiss | None) -> NearMiss | None:
    return min(filter(None, (one, other)), key=lambda miss: miss.imbalance, default=None)


def _parts_json(parts: Parts | None) -> dict[str, Any] | None:
    if parts is None:
        return None
    value = {"finished": parts.finished, "open": len(parts.open)}
    if isinstance(parts, ProofParts):
        return value | {"bound": parts.bound}
    return value | {"classes": parts.by_order.total(), "share_done": parts.share_done}


class Keeper(Protocol):
    """Where a search finds earlier work, and leaves its own. `WorkKeeper` uses a catalogue."""

    def earlier(self, subject: Subject) -> Work:
        """All that has been done on the subject."""

    def keep(self, work: Work, is_last: bool) -> None:
        """Store a run's work so far. Its `parts` include the earlier ones that the run took up."""


class WorkInMemory:
    """A `Keeper` that is given the earlier work, and holds on to the new."""

    def __init__(self, *earlier: Work) -> None:
        self._earlier = {work.subject: work for work in earlier}
        self.kept: dict[Subject, Work] = {}

    def earlier(self, subject: Subject) -> Work:
        return self._earlier.get(subject, Work(subject))

    def keep(self, work: Work, is_last: bool) -> None:
        self.kept[work.subject] = work


def earlier_work(keeper: Keeper | None, subject: Subject) -> Work:
    """What the keeper has on the subject. With no keeper, that is nothing."""
    return Work(subject) if keeper is None else keeper.earlier(subject)


class Saving:
    """Hands a run's work to a keeper, if there is one: now and then, and at the end."""

    def __init__(self, keeper: Keeper | None, work: Callable[[], Work]) -> None:
        self._keeper, self._work = keeper, work
        self._due = time.monotonic() + _LEAST_SECONDS_BETWEEN_SAVES

    def when_due(self) -> None:
        """Save, unless the last save was only just made. Call it often."""
        if self._keeper is not None and (started := time.monotonic()) >= self._due:
            self._keeper.keep(self._work(), is_last=False)
            now = time.monotonic()
            self._due = now + max(_LEAST_SECONDS_BETWEEN_SAVES, (now - started) / _SAVING_SHARE)

    def last(self) -> Work:
        """Save for the last time, and return what was saved."""
        work = self._work()
        if self._keeper is not None:
            self._keeper.keep(work, is_last=True)
        return work
