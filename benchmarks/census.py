"""Time the search on every case of the census, and compare it with `--method cells`.

Each seed and tier gets a new process, which calls `search_design` on every case and keeps no design
from one case for the next. The sorted times are plotted in results/cactus.png. With a `--method`
other than auto, only the table of tiers is printed, and the plot is left as it is.
"""

from __future__ import annotations

import argparse
import json
import time
from collections.abc import Iterator
from dataclasses import astuple
from statistics import geometric_mean, median

import tcdesign
from tcdesign.search.balanced.strategies import METHODS

from .measure import RESULTS, SEED, Ratio, print_table, run_python

HEADLINE = [(7, 4, 28), (5, 5, 25), (7, 5, 35)]
"""The sizes behind the headline ratio of the default search to `cells`."""
SUBSET = [(3, 3, 9), (4, 4, 16), (5, 3, 30), (4, 3, 36), (5, 6, 6), (4, 5, 10), *HEADLINE]
"""The sizes on which `cells` is run: six small ones that it can solve, and the headline three."""
_AFTER_OR_TOOLS = "import ortools.sat.python.cp_model, tcdesign.cli.main as cli; cli.main()"
"""Runs the command with OR-Tools already imported, so that the search's own time omits the import.
"""


def run_seed(seed: int, tier: str, **settings: object) -> None:
    """Search each case of a tier, and print its parameters, status and seconds as JSON."""
    core = tcdesign.census(12, 8, 200)
    rows = []
    for asked in core if tier == "core" else sorted(set(tcdesign.census()) - set(core)):
        started = time.perf_counter()
        result = tcdesign.search_design(*astuple(asked), seed=seed, **settings)
        rows.append((astuple(asked), result.status, time.perf_counter() - started))
    print(json.dumps(rows))


def tier_rows(options: argparse.Namespace, curves: dict[str, list[list[float]]]) -> Iterator[list]:
    """Yield a table row for each tier and seed, and add the times of its cases to `curves`."""
    for tier in options.tiers:
        for seed in options.seeds:
            arguments = (
                "--child",
                "--seeds",
                seed,
                "--tiers",
                tier,
                "--time-limit",
                options.time_limit,
                "--method",
                options.method,
                *(["--workers", options.workers] if options.workers else []),
            )
            process = run_python("-m", __spec__.name, *arguments)
            rows = json.loads(process.output)
            settled = [row for row in rows if row[1] != "unknown"]
            times = [row[2] for row in settled]
            curves.setdefault(f"{tier} tier ({len(rows)} sets)", []).append(times)
            slowest = max(settled, key=lambda row: row[2])
            yield [
                tier,
                seed,
                f"{len(settled)} of {len(rows)}",
                sum(row[1] == "impossible" for row in rows),
                f"{process.seconds:.1f}",
                f"{1000 * median(times):.0f}",
                f"{slowest[2]:.1f} at {tuple(slowest[0])}",
                f"{process.peak_mb:.0f}",
                " ".join(str(tuple(row[0])) for row in rows if row[1] == "unknown") or "none",
            ]


def compare_with_cells(options: argparse.Namespace, curves: dict[str, list[list[float]]]) -> None:
    """Print the times of the default method and of `cells` on `SUBSET`, each in a new process.

    A run that times out counts as the time that it ran, which makes its ratio only a bound.
    """
    searches, commands, limit, timed_out = {}, {}, options.time_limit, set()
    for method, program in ("auto", ["-m", "tcdesign"]), ("cells", ["-c", _AFTER_OR_TOOLS]):
        for seed in options.seeds[: options.cells_seeds if method == "cells" else None]:
            found = []
            for t, p, n in SUBSET:
                line = f"search -t {t} -p {p} -n {n} --r0 {n} --method {method} --seed {seed}"
                process = run_python(*program, *line.split(), "--time-limit", limit, "--json")
                seconds = json.loads(process.output)["seconds"]
                if process.status == 0:
                    found.append(seconds)
                else:
                    timed_out.add((method, t, p, n))
                for times, value in ((searches, seconds), (commands, process.seconds)):
                    times.setdefault((method, t, p, n), []).append(value)
            curves.setdefault(f"{method}, subset ({len(SUBSET)} sets)", []).append(found)

    def row(name: str, sizes: list) -> list[object]:
        cells: list[object] = [name]
        ours, theirs = ([(method, *size) for size in sizes] for method in ("auto", "cells"))
        is_floor, is_ceiling = (not timed_out.isdisjoint(keys) for keys in (theirs, ours))
        for times in (searches, commands):
            auto, baseline = (
                geometric_mean(x for key in keys for x in times[key]) for keys in (ours, theirs)
            )
            cells.append(f"> {auto:.3f}" if is_ceiling else f"{auto:.3f}")
            cells.append(f"> {baseline:.2f}" if is_floor else f"{baseline:.2f}")
            cells.append(Ratio(baseline / auto, is_floor, is_ceiling))
        return cells

    header = ["(t, p, n)", "Search: default s", "cells s", "Ratio", "Command: default s"]
    rows = [*(row(str(size), [size]) for size in SUBSET), row("The last three", HEADLINE)]
    print_table([*header, "cells s", "Ratio"], rows)


def plot(curves: dict[str, list[list[float]]]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.6), layout="constrained")
    panels = list(figure.subplots(1, 2, width_ratios=(3, 2), sharey=True))
    for colour, (name, runs) in enumerate(curves.items()):
        subset = "subset" in name
        for number, times in enumerate(runs):
            style = {"color": f"C{colour}", "marker": "o" if subset else None, "linewidth": 1.2}
            label = None if number else name
            panels[subset].plot(range(1, len(times) + 1), sorted(times), label=label, **style)
    for panel in panels:
        panel.set(yscale="log", xlabel="sets settled, quickest first (a line for each seed)")
        panel.grid(alpha=0.3)
        if panel.lines:
            panel.legend(loc="upper left")
    panels[0].set_ylabel("seconds for one set")
    RESULTS.mkdir(exist_ok=True)
    figure.savefig(RESULTS / "cactus.png", dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[SEED])
    parser.add_argument(
        "--tiers", nargs="*", choices=["core", "extended"], default=["core", "extended"]
    )
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--method", choices=METHODS, default="auto")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--cells-seeds", type=int, default=1, help="how many seeds cells gets")
    parser.add_argument("--child", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.child:
        settings = {name: getattr(options, name) for name in ("time_limit", "method", "workers")}
        run_seed(options.seeds[0], options.tiers[0], **settings)
        return
    tcdesign.compile_kernels()
    curves: dict[str, list[list[float]]] = {}
    header = ["Tier", "Seed", "Settled", "Impossible", "Total s", "Median ms", "Slowest s"]
    print_table([*header, "Peak MB", "Open"], tier_rows(options, curves))
    if options.method != "auto":
        return
    if options.cells_seeds:
        compare_with_cells(options, curves)
    plot(curves)


if __name__ == "__main__":
    main()
