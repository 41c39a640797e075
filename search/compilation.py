"""Load the compiled kernels ahead of time."""

from functools import cache

from .balanced.search import search_design
from .optimal.optimize import optimize_design


@cache
def compile_kernels() -> None:
    """Compile the numba kernels, or load them from their cache, so that no search has to.

    The first call on a machine takes some seconds.
    """
    searched = search_design(3, 3, 9, 9, method="anneal", workers=1, time_limit=600)
    if (
        searched.interrupted
        or optimize_design(3, 3, 21, "all", effort=0.012, workers=1).interrupted
    ):
        raise KeyboardInterrupt
