"""Run the R package Crossover, where R and that package are installed."""

from __future__ import annotations

import shutil
from typing import NamedTuple

import numpy as np

from tcdesign import Assumptions, Design, evaluate_design

from .measure import run_process

MODELS = {
    "standard": (1, 2),
    "self-and-mixed": (2, 3),
    "proportional": (3, 1),
    "placebo": (4, 2),
    "not-into-self": (5, 2),
    "decay": (6, 2),
    "interactions": (7, 3),
    "second-order": (8, 3),
    "none": (9, 1),
}
"""Crossover's number for each model, and its blocks of parameters. Only the first block counts."""

# The first, tiny search pays for the package's one-off set-up, which is no part of the search time.
_PROGRAM = """
suppressMessages(library(Crossover))
search <- function(s, p, v, model, blocks, ...) searchCrossOverDesign(
    s=s, p=p, v=v, model=model, contrast="Dunnett", eff.factor=c(1, rep(0, blocks - 1)), ...)
invisible(search(6, 3, 3, 1, 2, n=c(10, 1)))
set.seed({seed})
used <- system.time(found <- search({n}, {p}, {t} + 1, {number}, {blocks}))
cat("", used[["user.self"]] + used[["sys.self"]], getDesign(found))
"""


class PeerRun(NamedTuple):
    """The outcome of one search by Crossover."""

    seconds: float
    """The time of the whole command."""
    search_seconds: float | None
    """The CPU time of the search alone. This and the trace are None after a time-out."""
    trace: float | None


def describe_peer() -> str | None:
    """The package's version and its BLAS, or None if it cannot be run."""
    if shutil.which("Rscript") is None:
        return None
    program = 'cat(format(packageVersion("Crossover")), basename(sessionInfo()$BLAS))'
    run = run_process(["Rscript", "-e", program])
    return None if run.status else run.output


def run_peer(size: tuple[int, int, int], model: str, seed: int, time_limit: float) -> PeerRun:
    """One default search, which uses one core. Its design is scored by tcdesign's referee."""
    (t, p, n), (number, blocks) = size, MODELS[model]
    program = _PROGRAM.format(t=t, p=p, n=n, number=number, blocks=blocks, seed=seed)
    run = run_process(["Rscript", "-e", program], time_limit)
    if run.status and run.seconds >= time_limit:
        return PeerRun(time_limit, None, None)
    if run.status:
        raise RuntimeError(f"Crossover failed at {size} under the model {model}")
    seconds, *cells = run.output.splitlines()[-1].split()
    design = Design(np.array(cells, dtype=int).reshape(n, p).T - 1, t)
    return PeerRun(run.seconds, float(seconds), evaluate_design(design, Assumptions(model)).trace)
