"""The tuned values of branch and bound. None of them can make a proof wrong, only slow.

Work is defined in `search/optimal/__init__.py`. The tolerances of the interior point method are
compiled into its kernel, and stay in `kernel.py`.
"""

from __future__ import annotations

from typing import NamedTuple


class ProverParams(NamedTuple):
    """The order in which boxes are solved, and the effort spent on ties (`prover.py`)."""

    batch: int = 64
    """The most boxes that go to the referee at once. Raising it spreads NumPy's overhead further,
    but follows the best order of the boxes less closely."""
    longest_batch: float = 0.3
    """The most work of a batch. Costly boxes go in smaller batches, so that little is lost at the
    time limit."""
    most_open_entries: int = 15_000_000
    """Once open boxes × variables passes this, about 100 MB, only the deepest boxes are solved.
    Raising it takes more memory, and lets the overall bound rise for longer."""
    most_kept_entries: int = 2_000_000
    """The same limit where the open boxes are saved, or sent to a worker, every few seconds."""
    least_tests_for_patterns: int = 6
    """From this many alike tests on, the counts of patterns are split too. With fewer, their cost
    in each box outweighs the boxes that they save."""
    most_ties: int = 50
    """So many designs with the least trace compete on their MV value, each scored exactly."""
    tie_backoff: float = 0.8
    """Each failed exact test for a tie shrinks the gap that earns another by this factor.
    Raising it spends more on near misses, which come in thousands."""
    multiplication_work: float = 1.6e-10
    """The work that is counted for each multiplication in the kernel."""
    batch_work: float = 1e-3
    """The work that is counted for the overheads of a batch."""
    variable_work: float = 2e-7
    """The work that is counted for each variable of each box."""
    exact_work: float = 1e-3
    """The work that is counted for scoring a design in exact arithmetic."""


class PromiseParams(NamedTuple):
    """The most allowed sequences at which a proof is tried without being asked for (`reach.py`).

    Raising a limit proves a few more optima, and delays the many searches whose proof fails.
    """

    few_tests: int = 3
    """The most tests for which `with_few_tests` is the limit."""
    with_few_tests: int = 256
    """The limit for few tests."""
    with_two_periods: int = 81
    """The limit for more tests in two periods."""
    otherwise: int = 64
    """The limit for more tests in more periods."""
    with_rules_on_groups: int = 27
    """The limit with equal groups or a cap on the sequences, of which the bounds know nothing."""


PROVER = ProverParams()
PROMISE = PromiseParams()
