"""Time `search --blocks` and `search --complete` as whole commands, on the paper's designs.

Each design has its tests renamed and its subjects shuffled. Its blocks are given in rising order,
and a third of its cells are left free. The table has the slowest of several such draws.
"""

from __future__ import annotations

import argparse
import json
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import tcdesign
from tcdesign import Design

from .measure import SEED, print_table, run_command
from .references import examples


def seconds(design: Design, flag: str, rows: np.ndarray, seed: int) -> float:
    """The time of a search that is given these rows in a file. It must find a design."""
    with TemporaryDirectory() as folder:
        (file := Path(folder, "given.txt")).write_text("\n".join(map(" ".join, rows.tolist())))
        size = f"-t {design.tests} -p {design.periods} -n {design.subjects}"
        process = run_command(f"search {size} {flag} {file} --seed {seed} --json")
    if not json.loads(process.output)["design"]:
        raise RuntimeError(f"{flag} found no design for {design.size}")
    return process.seconds


def table_rows(seed: int, draws: int) -> Iterator[list]:
    rng = np.random.default_rng(seed)
    for name in [*"123456", "own"]:
        by_blocks, by_cells = [], []
        for draw in range(seed, seed + draws):
            if name == "own":
                design = tcdesign.search_design(7, 5, 35, seed=draw, workers=1).design
            else:
                design = examples()[name].design
            renamed = np.append(0, 1 + rng.permutation(design.tests))[design.array]
            array = rng.permutation(renamed, axis=1)
            is_free = rng.permutation(array.size).reshape(array.shape) < array.size / 3
            by_blocks.append(seconds(design, "--blocks", np.sort(array.T).astype(str), draw))
            partial = np.where(is_free, "?", array.astype(str))
            by_cells.append(seconds(design, "--complete", partial, draw))
        title = "Found by `search`" if name == "own" else f"Example {name}"
        size = design.tests, design.periods, design.subjects
        yield [title, size, f"{max(by_blocks):.1f}", f"{max(by_cells):.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=SEED)
    parser.add_argument("--draws", type=int, default=5)
    options = parser.parse_args()
    tcdesign.compile_kernels(True)
    header = ["Design", "(t, p, n)", "`--blocks` s", "`--complete` s"]
    print_table(header, table_rows(options.seed, options.draws))


if __name__ == "__main__":
    main()
