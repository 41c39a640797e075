"""Load the compiled kernels ahead of time."""

from collections.abc import Callable
from functools import cache, partial

from ..model.assumptions import Assumptions
from .balanced.search import search_design
from .optimal.optimize import optimize_design
from .result import Result


@cache
def compile_kernels(any_question: bool = False) -> None:
    """Compile the numba kernels, or load them from their cache, so that no search has to.

    With `any_question`, also the one for other assumptions and rules than the paper's. The first
    call on a machine takes some seconds.
    """
    searches: list[Callable[..., Result]] = [
        partial(search_design, 3, 3, 9, 9, method="anneal", time_limit=600),
        partial(optimize_design, 3, 3, 21, "all", effort=0.012),
        partial(optimize_design, 2, 2, 29, "all", prove=True, time_limit=600),
    ]
    if any_question:
        other = Assumptions(icc=0.5)
        searches.append(partial(optimize_design, 3, 3, 22, "all", effort=0.001, assumptions=other))
    if any(search(workers=1).interrupted for search in searches):
        raise KeyboardInterrupt
