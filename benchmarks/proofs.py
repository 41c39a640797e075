"""`optimize --prove` on one core: the time to a proof, or the bound that the time limit leaves."""

from __future__ import annotations

import argparse
from collections.abc import Iterator

import tcdesign

from .measure import SEED, drawn_sizes, print_table, save_cactus

KNOWN = {
    (1, 5, 9): 0.0926326, (1, 5, 59): 0.0141243, (2, 2, 29): 0.8055556, (2, 2, 60): 0.3887582,
    (2, 3, 26): 0.1823043, (2, 3, 59): 0.0802629, (2, 4, 17): 0.1827111, (2, 4, 44): 0.0704879,
    (3, 2, 23): 1.9500000, (3, 2, 52): 0.8612440, (4, 2, 19): 3.8095238, (3, 3, 8): 1.2979560,
    (3, 3, 16): 0.6237387, (3, 4, 6): 1.0782350,
}  # fmt: skip
"""The least traces over all designs, from a separate branch and bound in floating point."""
HARDER = (
    (2, 4, 58),
    (2, 5, 9),
    (3, 3, 31),
    (3, 4, 31),
    (4, 2, 50),
    (8, 2, 30),
    (4, 3, 9),
    (4, 4, 13),
)


def rows(time_limit: float) -> Iterator[list[str]]:
    """A row for each fixed size. Its seconds include the search and the referee, not compiling."""
    tcdesign.compile_kernels()
    for size in (*KNOWN, *HARDER):
        result = tcdesign.optimize_design(
            *size, "all", prove=True, time_limit=time_limit, workers=1
        )
        wrong = size in KNOWN and abs(result.trace - KNOWN[size]) > 1e-7
        yield [
            str(size),
            f"{result.trace:.7f} !" if wrong else f"{result.trace:.7f}",
            "optimal" if result.optimal else f"{result.bound:.7f}",
            f"{result.boxes:,}",
            f"{result.seconds:.1f}",
        ]


def cactus(seed: int, count: int, time_limit: float) -> None:
    """Try to prove `count` drawn sizes for each t, and print and plot their times."""
    curves = {}

    def by_tests() -> Iterator[list[object]]:
        for t in 2, 3, 4:
            tests, subjects = range(t, t + 1), lambda t: range(t + 3, 61)
            sizes = drawn_sizes(f"proofs {seed} {t}", count, tests, range(2, 5), subjects)
            results = [
                tcdesign.optimize_design(
                    *size, "all", prove=True, time_limit=time_limit, seed=seed, workers=1
                )
                for size in sizes
            ]
            times = curves[f"t = {t} ({count} sizes)"] = [x.seconds for x in results if x.optimal]
            left = " ".join(str(x) for x, y in zip(sizes, results, strict=True) if not y.optimal)
            yield [t, f"{len(times)} of {count}", f"{max(times, default=0):.1f}", left or "none"]

    print_table(["t", f"Proved in {time_limit:g} s", "Slowest s", "Open"], by_tests())
    save_cactus("proofs.png", curves, "sizes proved", time_limit)


def main() -> None:
    """Print the tables. A trace that differs from the known one is marked with "!"."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=5.0)
    parser.add_argument("--seed", type=int, default=SEED)
    parser.add_argument("--sizes", type=int, default=12, help="drawn for each t, at most 160")
    options = parser.parse_args()
    if not 0 <= options.sizes <= 160:
        parser.error("--sizes must be from 0 to 160")
    print_table(["(t, p, n)", "Trace", "Bound", "Boxes", "Seconds"], rows(options.time_limit))
    cactus(options.seed, options.sizes, options.time_limit)


if __name__ == "__main__":
    main()
