"""Time the R package Crossover, where R and that package are installed."""

from __future__ import annotations

import os
import shutil
import subprocess
from typing import NamedTuple

import numpy as np

from tcdesign import Design, evaluate_design

from .measure import ONE_BLAS_THREAD

# The first, tiny search pays for the package's one-off set-up, which is not timed.
_PROGRAM = """
suppressMessages(library(Crossover))
search <- function(s, p, v, ...)
    searchCrossOverDesign(s=s, p=p, v=v, contrast="Dunnett", eff.factor=c(1, 0), ...)
invisible(search(6, 3, 3, n=c(10, 1)))
set.seed({seed})
used <- system.time(found <- search({n}, {p}, {t} + 1))
cat("\\n", used[["user.self"]] + used[["sys.self"]], getDesign(found))
"""


class PeerRun(NamedTuple):
    trace: float
    cpu_seconds: float


def _run(program: str) -> subprocess.CompletedProcess[str]:
    environment = os.environ | ONE_BLAS_THREAD
    return subprocess.run(
        ["Rscript", "-e", program], capture_output=True, text=True, env=environment
    )


def describe_peer() -> str | None:
    """The package's version and its BLAS, or None if it cannot be run."""
    if shutil.which("Rscript") is None:
        return None
    run = _run('library(Crossover); cat(format(packageVersion("Crossover")), sessionInfo()$BLAS)')
    return None if run.returncode else run.stdout


def run_peer(t: int, p: int, n: int, seed: int) -> PeerRun:
    """One default search on one core. Its design is scored by tcdesign's referee."""
    run = _run(_PROGRAM.format(t=t, p=p, n=n, seed=seed))
    run.check_returncode()
    seconds, *cells = run.stdout.splitlines()[-1].split()
    design = Design(np.array(cells, dtype=int).reshape(n, p).T - 1, t)
    return PeerRun(evaluate_design(design).trace, float(seconds))
