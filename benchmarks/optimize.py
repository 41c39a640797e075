"""`optimize` on the reference sizes, over several seeds: traces, and speed beside Crossover."""

from __future__ import annotations

import argparse
import time
from collections.abc import Iterator
from statistics import geometric_mean

import tcdesign
from tcdesign.evaluate.approximate import approximate_design
from tcdesign.evaluate.paper_bounds import best_controls
from tcdesign.evaluate.shapes import shapes

from .measure import print_table
from .peer import describe_peer, run_peer
from .references import reference_traces

_ROUNDING = 5e-7


def quality(seeds: list[int]) -> None:
    """Default effort and default workers."""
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
                row += [f"{known[name]:.6f}", f"{worst.trace:.6f}" + " !" * (outcomes[-1] > 0), gap]
            yield row

    header = ["(t, p, n)", "Λ: known", "Worst seed", "Gap", "All: known", "Worst seed", "Gap"]
    print_table(header, rows())
    print(
        f"\nWith the worst seed: {sum(x < 0 for x in outcomes)} beaten, {outcomes.count(0)} "
        f"matched, {sum(x > 0 for x in outcomes)} missed (!). Longest run {max(seconds):.1f} s."
    )


def time_to_reach(size: tuple[int, ...], trace: float, seed: int) -> float:
    """CPU seconds of the whole call on one worker, with no bound left over from an earlier one."""
    for cached in (approximate_design, best_controls, shapes):
        cached.cache_clear()
    started = time.process_time()
    result = tcdesign.optimize_design(
        *size, "all", target=trace + _ROUNDING, time_limit=60, seed=seed, workers=1
    )
    if result.trace > trace + _ROUNDING:
        print(f"{size}, seed {seed}: not reached, so counted at the time limit")
    return time.process_time() - started


def race(seeds: list[int]) -> None:
    """The CPU time to reach the trace of a default run of Crossover."""
    peer = describe_peer()
    if peer is None:
        print("\nR or its package Crossover is not installed: only tcdesign is timed, against")
        print("the trace recorded for one default run.")
    else:
        print(f"\nCrossover and its BLAS: {peer}")
    ratios = []

    def rows() -> Iterator[list[str]]:
        for size, known in reference_traces().items():
            if "crossover" not in known:
                continue
            runs = [run_peer(*size, seed) for seed in seeds] if peer else []
            targets = [run.trace for run in runs] or [known["crossover"]] * len(seeds)
            ours = geometric_mean(map(time_to_reach, [size] * len(seeds), targets, seeds))
            row = [str(size), f"{geometric_mean(targets):.6f}", "", f"{1000 * ours:.1f}", ""]
            if runs:
                theirs = geometric_mean(run.cpu_seconds for run in runs)
                ratios.append(theirs / ours)
                row[2], row[4] = f"{theirs:.1f}", f"{ratios[-1]:,.0f}"
            yield row

    print_table(["(t, p, n)", "Its trace", "Crossover s", "tcdesign ms", "Ratio"], rows())
    if ratios:
        print(f"\nGeometric mean of the ratios: {geometric_mean(ratios):,.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[101, 102, 103])
    parser.add_argument("--only", choices=["quality", "race"])
    options = parser.parse_args()
    started = time.perf_counter()
    tcdesign.compile_kernels()
    print(
        f"Imports and kernels, left out of all times below: {time.perf_counter() - started:.1f} s"
    )
    for part in (quality, race):
        if options.only in (None, part.__name__):
            part(options.seeds)


if __name__ == "__main__":
    main()
