"""The default `optimize` of this checkout beside that of another, in trace and in CPU time.

Each checkout runs in a process of its own, on one worker and with its kernels loaded. The two take
turns on each search, so that a change in the machine's speed affects both alike.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import geometric_mean, mean
from typing import Any, NamedTuple

from .measure import ONE_BLAS_THREAD, SEED, drawn_sizes, print_table

_FOLDER = Path(__file__).resolve().parent
_TESTS, _PERIODS = range(2, 13), range(3, 8)


class Outcome(NamedTuple):
    """What one search found, and the CPU seconds that it took."""

    trace: float
    optimal: bool
    seconds: float


Pair = tuple[Outcome, Outcome]
"""The same search in the other checkout, and in this one."""


def _subjects(tests: int) -> range:
    return range(2 * tests + 4, 10 * tests + 10)


@contextmanager
def searcher(checkout: Path) -> Iterator[Callable[[dict[str, Any]], Outcome]]:
    """Start a process on a checkout. Yields a function that runs one `timed_search` in it."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "tcdesign").symlink_to(checkout.resolve())
        with subprocess.Popen(
            [sys.executable, "-P", _FOLDER / "timed_search.py"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | ONE_BLAS_THREAD | {"PYTHONPATH": folder},
        ) as process:

            def search(arguments: dict[str, Any]) -> Outcome:
                print(json.dumps(arguments), file=process.stdin, flush=True)
                if not (answer := process.stdout.readline()):
                    sys.exit(f"error: the search of {checkout} failed on {arguments}")
                return Outcome(**json.loads(answer))

            yield search


def summary(pairs: list[Pair]) -> list[str]:
    """The cells of a row: the mean change in trace, both mean times, and the optima proved."""
    others, ours = zip(*pairs, strict=True)
    return [
        f"{mean(own.trace / other.trace - 1 for other, own in pairs):+.4%}",
        *(f"{mean(x.seconds for x in side):.2f}" for side in (others, ours)),
        f"{geometric_mean(own.seconds / other.seconds for other, own in pairs):.2f}",
        ", ".join(str(sum(x.optimal for x in side)) for side in (others, ours)),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path, help="the root of the other checkout")
    parser.add_argument("--seed", type=int, default=SEED, help="draws the sizes")
    parser.add_argument("--sizes", type=int, default=40, choices=range(1, 501), metavar="1..500")
    parser.add_argument("--seeds", type=int, default=3, choices=range(1, 101), metavar="1..100")
    parser.add_argument("--class", dest="design_class", default="lambda")
    parser.add_argument("--control-for-all", action="store_true")
    parser.add_argument("--carryover", default="standard")
    options = parser.parse_args()
    if not (options.checkout / "search").is_dir():
        parser.error(f"{options.checkout} is not a checkout of tcdesign")
    asked = {x: getattr(options, x) for x in ("design_class", "control_for_all", "carryover")}
    sizes = drawn_sizes(f"checkout {options.seed}", options.sizes, _TESTS, _PERIODS, _subjects)
    seeds = range(options.seed, options.seed + options.seeds)

    def rows() -> Iterator[list[object]]:
        every_pair = []
        with searcher(options.checkout) as other, searcher(_FOLDER.parent) as own:
            for size in sizes:
                searches = [{"size": size, "seed": seed, **asked} for seed in seeds]
                pairs = [(other(each), own(each)) for each in searches]
                every_pair += pairs
                yield [size, *summary(pairs)]
        yield ["All", *summary(every_pair)]

    times = ["CPU s: other", "this", "Ratio"]
    print_table(["(t, p, n)", "Change in trace", *times, "Optimal: other, this"], rows())


if __name__ == "__main__":
    main()
