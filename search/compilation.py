"""Load the compiled kernels ahead of time."""

from .balanced.search import search_design


def compile_kernels() -> None:
    """Compile the numba kernels, or load them from their cache, so that no search has to.

    The first call on a machine takes some seconds.
    """
    search_design(3, 3, 9, 9, method="anneal", workers=1, time_limit=600)
