"""Compile or load the kernels ahead of time, by giving each a very short search."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from tcdesign.model.balance.counting import Constants
from tcdesign.model.encodings.equations import Equations
from tcdesign.model.parameters import Parameters, Size
from tcdesign.model.question import Question
from tcdesign.model.rules.built_in import MaxSequences
from tcdesign.model.steering import Steering
from tcdesign.model.symmetry.groups import candidate_groups
from tcdesign.search.balanced.blocks.block_sets import BlockSearch
from tcdesign.search.balanced.search import search_design
from tcdesign.search.balanced.tactics import Turn
from tcdesign.search.optimal.annealing import run as general
from tcdesign.search.optimal.annealing.cooling import Cooling
from tcdesign.search.optimal.annealing.exchange import run as exchange
from tcdesign.search.optimal.annealing.keep_tallies import anneal_within_tallies
from tcdesign.search.optimal.annealing.starts import identity, random_start
from tcdesign.search.optimal.annealing.tables import Tables
from tcdesign.search.optimal.optimize import optimize_design

from .result import Result
from .run_control import RunControl


@cache
def compile_kernels(any_question: bool = False) -> None:
    """Compile the numba kernels, or load them from their cache, so that no search has to.

    With `any_question`, also those that only a steering, or other assumptions and rules, need.
    The first call on a machine takes some seconds.
    """
    searches: list[Callable[..., Result]] = [
        partial(search_design, 3, 3, 9, 9, method="anneal", time_limit=600),
        partial(optimize_design, 2, 2, 29, "all", prove=True, time_limit=600),
    ]
    if any_question:
        steered = Steering(relax="neighbours", complete=[[0] + [None] * 17] + [[None] * 18] * 2)
        searches.append(
            partial(search_design, 4, 3, 18, steering=steered, method="anneal", time_limit=600)
        )
        searches.append(
            partial(optimize_design, 4, 3, 40, "all", rules=[MaxSequences(12)], effort=1e-3)
        )
    if any(search(workers=1).interrupted for search in searches):
        raise KeyboardInterrupt
    with RunControl(None, 1) as run_control:
        rng = np.random.default_rng(0)
        _run_block_kernel(rng, run_control)
        _run_annealing_kernels(rng, run_control, any_question)


def _run_block_kernel(rng: np.random.Generator, run_control: RunControl) -> None:
    """Run the walk on sets of blocks, which a whole balanced search reaches only late."""
    trivial = candidate_groups(7)[0]
    blocks = BlockSearch(Equations(Constants.of(Parameters(7, 4, 28, 28)), trivial), bib=True)
    blocks.run(Turn(blocks.least_work, rng, run_control))


def _run_annealing_kernels(
    rng: np.random.Generator, run_control: RunControl, any_question: bool
) -> None:
    """Run both annealing kernels and, for any question, the walk that mends the tallies."""
    question = Question.of(Size(3, 3, 22), "lambda")
    tables = Tables(question)
    start = random_start(tables, identity(question), rng)
    cooling = Cooling(1e-4, 0.1, 0.01, unit=1e-3, target=0.0, rng=rng, run_control=run_control)
    exchange.anneal(question, start.subjects(), cooling)
    general.anneal(tables, start, cooling)
    if any_question:
        holding = tables.holding_tallies()
        anneal_within_tallies(holding, start, cooling, partial(general.anneal, holding))
