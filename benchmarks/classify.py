"""`search --count all` and `evaluate --symmetry`, as whole commands with warm kernels."""

from __future__ import annotations

import argparse
import json
import tempfile
from collections.abc import Iterator
from itertools import permutations
from pathlib import Path

import numpy as np

import tcdesign

from .measure import SEED, Process, print_table, run_command

SIZES = [
    *[(3, 4, 24, 24), (4, 5, 10, 10), (4, 4, 16, 16), (4, 5, 15, 15)],
    *[(3, 4, 48, 48), (5, 3, 30, 30), (6, 4, 14, 8), (7, 8, 8, 8), (4, 4, 20, 16), (5, 6, 12, 12)],
]


def regular_designs(seed: int) -> dict[str, np.ndarray]:
    """Designs that are large, or hard for a search for automorphisms, as subjects × periods."""
    pentagons = [(5 * k + i, 5 * k + (i + 1) % 5) for k in range(10) for i in range(5)]
    affine = [[(a * x + b) % 47 for x in range(5)] for a in range(1, 47) for b in range(47)]
    return {
        "Every ordered pair of 50 tests": 1 + np.array(list(permutations(range(50), 2))),
        "Every ordered triple of 20 tests": 1 + np.array(list(permutations(range(20), 3))),
        "Ten pentagons": 1 + np.array(pentagons + [pair[::-1] for pair in pentagons]),
        "Affine maps of GF(47)": 1 + np.array(affine),
        "Random, with 50 tests": np.random.default_rng(seed).integers(51, size=(5000, 8)),
    }


def cost(process: Process) -> list[str]:
    return [f"{process.seconds:.2f}", f"{process.cpu_seconds:.2f}", f"{process.peak_mb:.0f}"]


def classification_rows(workers: int, time_limit: float) -> Iterator[list[object]]:
    for t, p, n, r0 in SIZES:
        process = run_command(
            f"search -t {t} -p {p} -n {n} --r0 {r0} --count all --json "
            f"--workers {workers} --time-limit {time_limit}"
        )
        answer = json.loads(process.output)
        more = "" if answer["exhausted"] else "≥ "
        counts = [f"{more}{answer[key]:,}" for key in ("classes", "labelled")]
        yield [(t, p, n, r0), *counts, *cost(process)]


def symmetry_rows(seed: int) -> Iterator[list[object]]:
    with tempfile.TemporaryDirectory() as folder:
        for name, rows in regular_designs(seed).items():
            tcdesign.write_design(tcdesign.Design(rows.T), file := Path(folder, "design.json"))
            plain = run_command(f"evaluate {file} --json")
            process = run_command(f"evaluate {file} --symmetry --json")
            order = json.loads(process.output)["automorphisms"]
            yield [name, f"{len(rows):,}", f"{order:.4g}", *cost(process), f"{plain.seconds:.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=SEED)
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--time-limit", type=float, default=60.0, help="for each size")
    options = parser.parse_args()
    tcdesign.classify_designs(2, 3, 6, time_limit=600)  # this compiles the kernels
    costs = ["Seconds", "CPU s", "MB"]
    rows = classification_rows(options.workers, options.time_limit)
    print_table(["(t, p, n, r0)", "Classes", "Labelled", *costs], rows)
    header = ["Design", "n", "Automorphisms", *costs, "Seconds without --symmetry"]
    print_table(header, symmetry_rows(options.seed))


if __name__ == "__main__":
    main()
