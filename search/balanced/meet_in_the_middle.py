"""Meet in the middle: for few equations, a design in milliseconds with no solver or compiler.

Each base sequence gets a hash that is linear in its coefficients. Random fillings of one half of
the base sequences are matched against what random fillings of the other half leave to be done.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from .problem import Problem, Setting
from .tactics import Finding, Found, Retired, Tactic, Turn

_SAMPLES_PER_SECOND = 1e7
_MOST_SAMPLES = 2**17
_MOST_SURPRISE = 40
_MOST_ROWS = 24
_FILLINGS = 128


def tactics(problem: Problem) -> Iterator[Tactic]:
    """One tactic for each setting in which a collision is likely."""
    for rank, setting in enumerate(problem.settings):
        if setting.surprise <= _MOST_SURPRISE and len(setting.layout.layer_of) <= _MOST_ROWS:
            work = max(2048, 2 ** (setting.surprise / 2 - 2)) / _SAMPLES_PER_SECOND
            yield Tactic("collision", partial(_run, setting), work, setting.name, 1 + rank)


def _run(setting: Setting, turn: Turn) -> Finding:
    samples = int(turn.work * _SAMPLES_PER_SECOND)
    if samples > 2 * _MOST_SAMPLES:
        return Retired()
    system, layout, rng = setting.system, setting.layout, turn.rng
    keys = rng.integers(0, 2**63, len(system.targets))  # sums wrap around, which is harmless
    keys[0] = 0
    rows = layout.random_rows(rng, _FILLINGS)
    hashes = keys[system.hits(rows)].sum(axis=1) * np.repeat(layout.weights, _FILLINGS)
    count = len(rows) // _FILLINGS
    picks = rng.integers(0, _FILLINGS, (count, samples), dtype=np.int16)
    picks += _FILLINGS * np.arange(count, dtype=np.int16)[:, None]
    left = hashes[picks[::2]].sum(axis=0)
    right = keys @ system.targets - hashes[picks[1::2]].sum(axis=0)
    ordered, wanted = np.sort(left), np.sort(right)
    matches = wanted[ordered[np.searchsorted(ordered, wanted) % samples] == wanted]
    if not len(matches):
        return None
    chosen = picks[:, np.argmax(right == matches[0])].copy()
    chosen[::2] = picks[::2, np.argmax(left == matches[0])]
    base = rows[chosen]
    if (layout.weights @ system.matrix(base) != system.targets).any():
        return None
    return Found(layout.develop(base))
