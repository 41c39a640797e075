"""Load the compiled kernels ahead of time."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from tcdesign.model.assumptions import MV, Assumptions
from tcdesign.model.balance.counting import Constants
from tcdesign.model.encodings.equations import Equations
from tcdesign.model.parameters import Parameters, Size
from tcdesign.model.question import Question
from tcdesign.model.symmetry.groups import candidate_groups
from tcdesign.search.balanced.blocks.block_sets import BlockSearch
from tcdesign.search.balanced.search import search_design
from tcdesign.search.balanced.tactics import Turn
from tcdesign.search.optimal.annealing.anneal import Descent, anneal
from tcdesign.search.optimal.annealing.keep_tallies import anneal_held
from tcdesign.search.optimal.annealing.subject_groups import identity, random_start
from tcdesign.search.optimal.annealing.tables import Tables
from tcdesign.search.optimal.optimize import optimize_design
from tcdesign.search.optimal.paper.exchange import COLD, HOT, Cooling
from tcdesign.search.optimal.paper.orbits import anneal_orbits

from .result import Result
from .run_control import RunControl


@cache
def compile_kernels(any_question: bool = False) -> None:
    """Compile the numba kernels, or load them from their cache, so that no search has to.

    With `any_question`, also the one for other assumptions and rules than the paper's. The first
    call on a machine takes some seconds.
    """
    searches: list[Callable[..., Result]] = [
        partial(search_design, 3, 3, 9, 9, method="anneal", time_limit=600),
        partial(optimize_design, 2, 2, 29, "all", prove=True, time_limit=600),
    ]
    if any_question:
        other = Assumptions(criterion=MV)  # which the tabu search leaves to annealing
        searches.append(partial(optimize_design, 3, 3, 22, "all", effort=0.001, assumptions=other))
    if any(search(workers=1).interrupted for search in searches):
        raise KeyboardInterrupt
    with RunControl(None, 1) as run_control:
        _run_later_kernels(np.random.default_rng(0), run_control)
        if any_question:
            _run_mending(np.random.default_rng(0), run_control)


def _run_later_kernels(rng: np.random.Generator, run_control: RunControl) -> None:
    """The walks on sets and on orbits, to which a whole search comes only late or by chance."""
    trivial = candidate_groups(7)[0]
    blocks = BlockSearch(Equations(Constants.of(Parameters(7, 4, 28, 28)), trivial), bib=True)
    blocks.run(Turn(blocks.least_work, rng, run_control))
    cooling = Cooling(1e-4, HOT, COLD, unit=1e-3, target=0.0, rng=rng, run_control=run_control)
    anneal_orbits(Question(Size(7, 4, 28)), None, trivial, cooling)


def _run_mending(rng: np.random.Generator, run_control: RunControl) -> None:
    """The walk on the tallies alone, which only a search that has met no design needs."""
    tables = Tables(Question.of(Size(3, 3, 22), "lambda")).holding_tallies()
    start = random_start(tables, identity(tables.question), rng)
    descent = Descent(1e-4, HOT, COLD, 1.0, unit=1e-3, target=0.0, rng=rng, run_control=run_control)
    anneal_held(tables, start, descent, partial(anneal, tables))
