"""The published figures that benchmarks and tests compare with."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import numpy as np

from tcdesign import Design

BOUND_4_1 = {
    (5, 5, 50, 60): 0.24179,
    (5, 5, 50, 50): 0.24299,
    (6, 5, 30, 30): 0.55044,
    (7, 5, 35, 35): 0.61529,
    (7, 4, 28, 28): 1.02327,
}
"""The values of (4.1) that Hedayat and Yang print, by (t, p, n, r0)."""


class Example(NamedTuple):
    design: Design
    trace: float
    failed: tuple[str, ...]


def _lines(name: str) -> list[str]:
    lines = (Path(__file__).parent / name).read_text(encoding="utf-8").splitlines()
    return [line for line in lines if not line.startswith("#")]


def examples() -> dict[str, Example]:
    """Examples 1 to 9 of the paper. Example 8 is its two halves side by side."""
    found = {}
    for line in _lines("paper-examples.txt"):
        name, trace, failed, words = line.split(" | ")
        design = Design(np.array([list(map(int, word)) for word in words.split()]).T)
        found[name] = Example(design, float(trace), () if failed == "none" else (*failed.split(),))
    halves = np.hstack([found["8-d1"].design.array, found["8-d2"].design.array])
    return dict(sorted((found | {"8": Example(Design(halves), 0.307647256, ())}).items()))


def table_1() -> dict[tuple[int, ...], tuple[float, ...]]:
    """e_c, e_0, e_1 and e_2 in per cent, by (t, p, n, r0)."""
    rows = (line.split() for line in _lines("paper-table-1.txt"))
    return {tuple(map(int, row[:4])): tuple(map(float, row[4:])) for row in rows}


def reference_traces() -> dict[tuple[int, ...], dict[str, float]]:
    """The known traces (`lambda`, `all`, `crossover`), by (t, p, n)."""
    names = ("lambda", "all", "crossover")
    return {
        tuple(map(int, row[:3])): {
            name: float(value) for name, value in zip(names, row[3:], strict=True) if value != "-"
        }
        for row in map(str.split, _lines("reference-traces.txt"))
    }
