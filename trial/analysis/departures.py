"""The subjects whose treatments were not those that were planned."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tcdesign.model.design import Design
from tcdesign.model.observations import MISSING

from .data import TrialData

Allocation = Mapping[str, Sequence[str]]
"""A schedule: the labels of each subject's treatments, by the subject's ID."""


@dataclass(frozen=True)
class Departure:
    """A subject who did not get what was planned. Merely leaving early is no departure."""

    subject: str
    received: tuple[str | None, ...]
    """The treatment in each period, or None where there was none."""
    reason: str


def _agrees(received: Sequence[str | None], planned: Sequence[str]) -> bool:
    """Whether every treatment that was received is the planned one of its period."""
    return all(
        label is None or (k < len(planned) and label.casefold() == planned[k].casefold())
        for k, label in enumerate(received)
    )


def departures(
    data: TrialData, design: Design | None, allocation: Allocation | None
) -> Iterator[Departure]:
    """Yield the subjects who fit no sequence of the design, or not their own in the allocation."""
    rows = np.unique(design.array.T, axis=0).tolist() if design else []
    sequences = [[design.labels[a] for a in row] for row in rows] if design else []
    allocated = {name.casefold(): own for name, own in (allocation or {}).items()}
    is_planned: dict[tuple[str | None, ...], bool] = {}
    for subject, row in zip(data.ids, data.treatments.tolist(), strict=True):
        received = tuple(None if a == MISSING else data.labels[a] for a in row)
        if received not in is_planned:
            is_planned[received] = not design or any(_agrees(received, x) for x in sequences)
        own = allocated.get(subject.casefold())
        if own is not None and not _agrees(received, own):
            yield Departure(subject, received, f"the schedule has {' → '.join(own)}")
        elif not is_planned[received]:
            yield Departure(subject, received, "that is no sequence of the plan")


def unscheduled(data: TrialData, allocation: Allocation) -> tuple[str, ...]:
    """Return the subjects whose IDs the allocation lacks."""
    allocated = {name.casefold() for name in allocation}
    return tuple(subject for subject in data.ids if subject.casefold() not in allocated)
