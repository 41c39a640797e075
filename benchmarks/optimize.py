"""What the default `optimize` gives up by stopping early, and its traces on known sizes."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from statistics import geometric_mean, mean

import tcdesign

from .measure import SEED, drawn_sizes, print_table
from .references import reference_traces

_ROUNDING = 5e-7


def early(seeds: list[int]) -> None:
    """Compare the default with `--effort 1`, on sizes drawn from the first seed."""
    sizes = drawn_sizes(f"early {seeds[0]}", 10, range(4, 11), range(3, 7), _subjects)
    losses, shares = [], []

    def rows() -> Iterator[list[str]]:
        for index, size in enumerate(sizes):
            name = ("all", "lambda")[index % 2]
            default = tcdesign.optimize_design(*size, name, seed=seeds[0])
            full = tcdesign.optimize_design(*size, name, seed=seeds[0], effort=1)
            losses.append(default.trace / full.trace - 1)
            shares.append(default.seconds / full.seconds)
            cells = [(f"{x.trace:.6f}", f"{x.seconds:.2f}") for x in (default, full)]
            yield [str(size), name, *cells[0], *cells[1], f"{losses[-1]:.3%}"]

    print_table(["(t, p, n)", "Class", "Default", "Seconds", "Effort 1", "Seconds", "Loss"], rows())
    print(
        f"\nThe default takes {geometric_mean(shares):.0%} of the time, and loses "
        f"{mean(losses):.3%} on average and at most {max(losses):.3%}."
    )


def _subjects(tests: int) -> range:
    return range(3 * tests, 10 * tests)


def quality(seeds: list[int]) -> None:
    """The default search on the reference sizes, on which it was tuned."""
    outcomes, seconds = [], []

    def rows() -> Iterator[list[str]]:
        for size, known in reference_traces().items():
            row = [str(size)]
            for name in ("lambda", "all"):
                if name not in known:
                    row += [""] * 3
                    continue
                results = [tcdesign.optimize_design(*size, name, seed=seed) for seed in seeds]
                worst = max(results, key=lambda result: result.trace)
                outcomes.append(round((worst.trace - known[name]) / (2 * _ROUNDING)))
                seconds.extend(result.seconds for result in results)
                gap = "optimal" if worst.optimal else f"{100 * (1 - worst.efficiency):.3f}%"
                mark = " !" if outcomes[-1] > 0 else ""
                row += [f"{known[name]:.6f}", f"{worst.trace:.6f}{mark}", gap]
            yield row

    found = "Worst seed" if len(seeds) > 1 else "Found"
    header = ["(t, p, n)", "Λ: known", found, "Gap", "All: known", found, "Gap"]
    print_table(header, rows())
    print(
        f"\nIn sample: {sum(x < 0 for x in outcomes)} beaten, {outcomes.count(0)} "
        f"matched, {sum(x > 0 for x in outcomes)} missed (!). Longest run {max(seconds):.1f} s."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[SEED])
    parser.add_argument("--only", choices=["early", "quality"])
    options = parser.parse_args()
    tcdesign.compile_kernels()
    for part in (early, quality):
        if options.only in (None, part.__name__):
            part(options.seeds)


if __name__ == "__main__":
    main()
