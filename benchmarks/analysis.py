"""Simulated power beside PowerTOST's simulation of subjects, and the analysis of large trials.

The first table needs R with the package PowerTOST, and is left out without them.
"""

from __future__ import annotations

import shutil
import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import tcdesign

from .measure import print_table, run_command, run_process

TRIALS, REPEATS = 100_000, 5
BESIDE_POWERTOST = [
    ("ema", "TRTR/RTRT", 14, 'power.scABEL.sdsims(design="2x2x4", {})'),
    ("ema", "TRR/RTR/RRT", 13, 'power.scABEL.sdsims(design="2x3x3", {})'),
    ("ema", "TRT/RTR", 21, 'power.scABEL.sdsims(design="2x2x3", {})'),
    ("ema", "TRTR/RTRT", 50, 'power.scABEL.sdsims(design="2x2x4", {})'),
    (None, "TR/RT", 40, 'power.TOST.sds(design="2x2", gmodel=3, {})'),
]
"""The scaled method, the sequences, the subjects on each, and the peer's call."""
_PROGRAM = """
library(PowerTOST)
seconds <- system.time(power <- {call})[["elapsed"]]
cat("\\n", seconds, power)
"""


def _has_peer() -> bool:
    program = "library(PowerTOST)"
    return bool(shutil.which("Rscript")) and not run_process(["Rscript", "-e", program]).status


def _call_seconds(
    design: tcdesign.Design, *given: object, trials: int = TRIALS
) -> tuple[float, float]:
    """The median time of one simulation, and its power. Each has a new seed, so none is cached."""
    times = []
    for seed in range(REPEATS):
        start = time.perf_counter()
        power = tcdesign.compute_power(design, *given, simulate=tcdesign.Simulation(trials, seed))
        times.append(time.perf_counter() - start)
    return statistics.median(times), power.of()


def _beside_peer(folder: Path) -> Iterator[list[object]]:
    for method, letters, each, call in BESIDE_POWERTOST:
        rows = [["RT".index(x) for x in sequence] for sequence in letters.split("/")]
        design = tcdesign.Design(np.repeat(rows, each, axis=0).T)
        tcdesign.write_design(design, folder / "design.json")
        seconds, power = _call_seconds(design, tcdesign.Equivalence(0.45, 0.9, scaled=method))
        how = f"--scaled {method}" if method else "--simulate"
        line = f"power {folder / 'design.json'} --cv 0.45 --ratio 0.9 {how}"
        given = f"CV=0.45, theta0=0.9, n={design.subjects}, nsims={TRIALS}, progress=FALSE"
        program = ["Rscript", "-e", _PROGRAM.format(call=call.format(given))]
        runs = [(run_command(line), run_process(program)) for _ in range(REPEATS)]
        inside = np.array([peer.output.split()[-2:] for _, peer in runs], dtype=float)
        whole = np.median([[run.seconds for run in pair] for pair in runs], axis=0)
        yield [
            f"{method.upper() if method else 'Unscaled'}, {letters}, n = {design.subjects}",
            f"{power:.3f} / {inside[0, 1]:.3f}",
            f"{seconds:.2f} / {np.median(inside[:, 0]):.2f}",
            f"{whole[0]:.2f} / {whole[1]:.2f}",
        ]


def _harder_simulations() -> Iterator[list[object]]:
    design, aim = tcdesign.williams_design(3, 12), tcdesign.Dunnett(1.5, 1)
    for given in {}, {"icc": 0.6}, {"icc": 0.6, "ar1": 0.4}:
        assumptions = tcdesign.Assumptions("none", dropout=0.3, **given)
        trials = TRIALS // 10 if given else TRIALS
        seconds, power = _call_seconds(design, aim, assumptions, trials=trials)
        null = tcdesign.Simulation(TRIALS)
        level = tcdesign.compute_power(design, tcdesign.Dunnett(0, 1), assumptions, simulate=null)
        yield [
            f"`{' '.join(assumptions.options(design.labels)[1:])}`",
            f"{trials:,}",
            f"{seconds:.2f}",
            f"{power:.3f} / {tcdesign.compute_power(design, aim, assumptions).of():.3f}",
            f"{level.power_any:.3f}",
        ]


def _large_analyses(folder: Path) -> Iterator[list[object]]:
    rng = np.random.default_rng(0)
    for tests, options in [
        (1, "--log --limits 0.8,1.25"),
        (3, "--covariate Baseline --carryover standard"),
        (3, "--covariate Baseline --carryover standard --random --correlated"),
        (3, f"--random -o {folder / 'page.html'}"),
        (19, "--random --carryover standard"),
    ]:
        design = tcdesign.williams_design(tests, 100_000 // (tests + 1))
        period, subject = np.indices(design.array.shape).reshape(2, -1)
        level = rng.normal(100, 5, design.subjects)[subject]
        columns = {"Subject": subject + 1, "Period": period + 1, "Treatment": design.array.ravel()}
        frame = pd.DataFrame(columns | {x: rng.normal(level, 3) for x in ("Baseline", "Y")})
        frame.loc[rng.random(len(frame)) < 0.03, "Y"] = np.nan
        frame.round(3).to_csv(folder / "data.csv", index=False)
        run = run_command(f"analyze {folder / 'data.csv'} --response Y {options}")
        assert run.status == 0
        shown = options.replace(f"{folder}/", "")
        yield [f"{tests + 1}, `{shown}`", f"{run.seconds:.1f}", f"{run.peak_mb:.0f}"]


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        if _has_peer():
            header = ["tcdesign / PowerTOST", "Power", "The call, s", "The whole command, s"]
            print_table(header, _beside_peer(Path(name)))
        header = [
            "Assumptions",
            "Trials",
            "Seconds",
            "Power: simulated / formula",
            "False findings",
        ]
        print_table(header, _harder_simulations())
        print_table(["Treatments, and options", "Seconds", "MB"], _large_analyses(Path(name)))


if __name__ == "__main__":
    main()
