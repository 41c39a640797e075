"""A design's sequences, summed up in a few sentences."""

from __future__ import annotations

import numpy as np

from tcdesign.model.arrays import Ints, distinct_rows
from tcdesign.model.design import Design
from tcdesign.model.labels.names import counted
from tcdesign.trial.textbook import textbook_name

from .grammar import capitalised, joined, with_article


def _layout_sentence(design: Design, counts: Ints) -> str:
    """Name the layout, and say how many subjects each sequence has, as listed in `counts`."""
    low, high = int(counts.min()), int(counts.max())
    if low == high:
        subjects = counted(high, "subject")
    else:
        subjects = f"{low:,} {'or' if high == low + 1 else 'to'} {high:,} subjects"
    groups = f"{subjects} on {'each' if len(counts) > 1 else 'it'}"
    if name := textbook_name(design):
        return f"The layout is {with_article(name)}: {len(counts):,} sequences, with {groups}."
    return f"The design has {counted(len(counts), 'sequence')}, with {groups}."


def _subjects_get(count: int, total: int) -> str:
    """Return the start of a clause, such as "2 of the 3 subjects get"."""
    if count == 0:
        return "no subject gets"
    if count == total:
        return "every subject gets"
    return f"{count:,} of the {total:,} subjects {'gets' if count == 1 else 'get'}"


def sequence_sentences(design: Design) -> list[str]:
    """Say how the subjects are shared among the sequences, and which treatments they get."""
    rows, counts = distinct_rows(design.array.T)
    sentences = [_layout_sentence(design, counts)]
    # received[sequence, treatment] is how often the sequence gives the treatment.
    received = np.eye(design.tests + 1, dtype=np.int64)[rows].sum(axis=1)
    if absent := [design.labels[x] for x in np.flatnonzero(~received.any(axis=0))]:
        sentences.append(f"No subject gets {joined(absent, 'or')}.")
    if (received == 1).all():
        return [*sentences, "Every subject gets each treatment once."]
    twice = _subjects_get(int(counts[received.max(axis=1) > 1].sum()), design.subjects)
    control = _subjects_get(int(counts[received[:, 0] > 0].sum()), design.subjects)
    text = f"{twice} a treatment more than once, and {control} {design.labels[0]}."
    return [*sentences, capitalised(text)]
