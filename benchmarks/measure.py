"""What the benchmarks share: fresh processes, sizes from a seed, Markdown tables and plots."""

from __future__ import annotations

import json
import os
import random
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Sequence
from math import ceil, floor
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

SEED = 201
"""The default seed of the searches, and of the sizes that are drawn. Nothing was tuned on it."""
RESULTS = Path(__file__).parent / "results"
ONE_BLAS_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
_LAUNCHER = Path(__file__).with_name("launcher.py")


class Process(NamedTuple):
    """How a command ended, what it printed, and what it took."""

    status: int
    output: str
    seconds: float
    peak_mb: float
    cpu_seconds: float


def run_process(command: list[str], time_limit: float = 3600, **environment: str) -> Process:
    """Run a command, and measure it from outside. It is killed at the time limit."""
    # An installed package has its bytecode on disk.
    inherited = {x: y for x, y in os.environ.items() if x != "PYTHONDONTWRITEBYTECODE"}
    with tempfile.TemporaryFile("w+", encoding="utf-8") as output:
        launched = subprocess.run(
            [sys.executable, "-I", "-S", _LAUNCHER, str(time_limit), *command],
            stdout=output,
            stderr=subprocess.PIPE,
            env=inherited | ONE_BLAS_THREAD | environment,
            check=True,
        )
        output.seek(0)
        return Process(output=output.read(), **json.loads(launched.stderr))


def run_python(*arguments: object, **environment: str) -> Process:
    """Run Python in a new process."""
    return run_process([sys.executable, *map(str, arguments)], **environment)


def run_command(line: str, **environment: str) -> Process:
    """Run a tcdesign command line."""
    return run_python("-m", "tcdesign", *line.split(), **environment)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, each row as soon as it is known."""
    print("\n| " + " | ".join(header) + " |\n|---|" + "--:|" * (len(header) - 1))
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def drawn_sizes(
    seed: object, count: int, tests: range, periods: range, subjects: Callable[[int], range]
) -> list[tuple[int, int, int]]:
    """Distinct (t, p, n), with t and p drawn evenly and n from the range for that t."""
    rng, sizes = random.Random(str(seed)), set()
    while len(sizes) < count:
        t = rng.choice(tests)
        sizes.add((t, rng.choice(periods), rng.choice(subjects(t))))
    return sorted(sizes)


class Ratio(NamedTuple):
    """The ratio of two times. If one of them ran into its limit, the ratio is only a bound."""

    value: float
    is_floor: bool = False
    is_ceiling: bool = False

    def __str__(self) -> str:
        marks = {(True, False): "> ", (False, True): "< ", (True, True): "? "}
        mark = marks.get((self.is_floor, self.is_ceiling), "")
        digits = 1 if self.value < 20 else 0
        rounded = floor if self.is_floor else ceil if self.is_ceiling else round
        return f"{mark}{rounded(self.value * 10**digits) / 10**digits:,.{digits}f}"


def mean_ratio(ratios: Sequence[Ratio]) -> Ratio:
    """The geometric mean, which is a bound if any of them is."""
    values, floors, ceilings = zip(*ratios, strict=True)
    return Ratio(geometric_mean(values), any(floors), any(ceilings))


def save_cactus(name: str, curves: dict[str, list[float]], settled: str, limit: float) -> None:
    """Plot the seconds of the settled cases of each curve, quickest first, in results/."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    figure = Figure(figsize=(6.5, 3.4), layout="constrained")
    panel = figure.subplots()
    for label, times in curves.items():
        panel.plot(range(1, len(times) + 1), sorted(times), ".-", label=label, linewidth=1.2)
    panel.axhline(limit, color="grey", linestyle=":", label="time limit of a search")
    panel.set(yscale="log", xlabel=f"{settled}, quickest first", ylabel="seconds for one")
    panel.xaxis.set_major_locator(MaxNLocator(integer=True))
    panel.grid(alpha=0.3)
    figure.legend(loc="outside right upper")
    RESULTS.mkdir(exist_ok=True)
    figure.savefig(RESULTS / name, dpi=100)
    print(f"\nThe cactus plot is {RESULTS / name}")
