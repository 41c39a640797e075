"""Meet in the middle: where equations are few, a design in milliseconds, with no solver or kernel.

Each equation gets a random key, and the hash of a sequence is the sum of the keys of the equations
that count it. The hashes of a solution's base sequences then add up to a known total. The search
samples many random fillings of each half of the base sequences, and looks for two whose hashes make
that total.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from .problem import Problem, Setting
from .tactics import Finding, Found, Retired, Tactic, Turn
from .tuning import COLLISION


def tactics(problem: Problem) -> Iterator[Tactic]:
    """Yield a tactic for each setting in which two halves are likely to match."""
    for rank, setting in enumerate(problem.settings):
        rows = len(setting.layout.layer_of)
        if setting.surprise <= COLLISION.most_surprise and rows <= COLLISION.most_rows:
            work = max(2048, 2 ** (setting.surprise / 2 - 2)) / COLLISION.samples_per_second
            yield Tactic("collision", partial(_run, setting), work, setting.name, 1 + rank)


def _run(setting: Setting, turn: Turn) -> Finding:
    samples = int(turn.work * COLLISION.samples_per_second)
    if samples > COLLISION.most_samples:
        return Retired()
    system, layout, rng = setting.system, setting.layout, turn.rng
    keys = rng.integers(0, 2**63, len(system.targets))  # sums wrap around, which is harmless
    keys[0] = 0
    fillings = COLLISION.fillings
    rows = layout.random_rows(rng, fillings)
    hashes = keys[system.hits(rows)].sum(axis=1) * np.repeat(layout.weights, fillings)
    count = len(rows) // fillings
    picks = rng.integers(0, fillings, (count, samples), dtype=np.int16)
    picks += fillings * np.arange(count, dtype=np.int16)[:, None]
    left = hashes[picks[::2]].sum(axis=0)
    right = keys @ system.targets - hashes[picks[1::2]].sum(axis=0)
    ordered, wanted = np.sort(left), np.sort(right)
    matches = wanted[ordered[np.searchsorted(ordered, wanted) % samples] == wanted]
    if not len(matches):
        return None
    chosen = picks[:, np.argmax(right == matches[0])].copy()
    chosen[::2] = picks[::2, np.argmax(left == matches[0])]
    base = rows[chosen]
    if (layout.weights @ system.matrix(base) != system.targets).any():  # equal hashes by chance
        return None
    return Found(layout.develop(base))
