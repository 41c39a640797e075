"""The tuned values of the search on subsets. Work is defined in `search/optimal/__init__.py`.

A pair of floats is a range, from which each leg draws its own value on a log scale.
"""

from __future__ import annotations

from typing import NamedTuple


class SubsetParams(NamedTuple):
    """The tuned values, grouped by the file that reads them."""

    # compromise.py
    compromise_steps: tuple[int, int] = (15, 200)
    """The fewest and the most steps that may be taken towards the compromise."""
    compromise_operations: int = 200_000_000
    """Between those, the steps end after so many multiplications."""
    compromise_gap: float = 1e-3
    """They also end this near the best. No claim rests on the compromise, so it may be rough."""
    emphasis_power: float = 4
    """How fast the emphasis goes to the worst model. Raising it may make the steps swing."""
    least_orbits: int = 2
    """A symmetry is tried only if the subset holds at least so many of its orbits."""
    most_left_over: int = 2
    """A symmetry is tried only if whole orbits leave at most so many sequences over."""

    # runs.py
    least_room: float = 1.7
    """The search suits a question if the sequences give this many equations for each effect. With
    fewer, good designs are far from the compromise, and the estimate misleads."""
    least_slots: int = 40
    """A loose cap is tightened, since each sequence slows every step, but never below this."""
    filling_work: float = 3e-9
    """The work of building a first subset, over the cube of its size."""
    most_symmetric_slots: int = 150
    """No symmetry is tried for more sequences than this."""
    close_gap: float = 0.015
    """The estimate is trusted while the best design is this near the compromise. Further off, the
    estimate may hide better designs."""
    close_gap_under_cap: float = 0.1
    """Takes the place of `close_gap` where a cap leaves many subjects on each sequence. Annealing
    does so badly there that even a rough estimate wins."""
    many_subjects: float = 2.5
    """So many subjects on each sequence count as many."""
    close_share: float = 0.75
    """This search's share of the work while its estimate is trusted. Annealing gets the rest."""
    wide_share: float = 0.3
    """Its share at a wider gap."""
    shortest_run: float = 5e-3
    """The least work of a run: about twice that of setting up a leg."""
    terms_to_double_work: int = 500
    """A leg takes twice as long with so many terms in the estimate, and so does less."""
    longest_leg: tuple[float, float] = (0.008, 0.04)
    """The most work of a leg, drawn once for each run."""
    symmetric_share: float = 0.4
    """The share of the fresh legs that begin under a symmetry."""
    emphasis_blur: float = 0.3
    """A leg moves the emphasis up to this share of the way towards an even one. With few sequences
    a model can fare worst that did not in the compromise."""

    # leg.py
    size_growth: float = 6000
    """A menu holds this number times the square root of the leg's work."""
    usual_loss: tuple[float, float] = (0.01, 0.1)
    """The share of a subject that a sequence on the menu may well waste."""
    barred_steps: tuple[float, float] = (5, 15)
    """The most steps for which a pick that has left may not come back."""
    held_steps: tuple[float, float] = (1.3, 4)
    """A pick that has entered stays for fewer than so many steps."""
    elite: int = 10
    """The number of designs from each kernel that get their true score."""
    even_shares: float = 0.03
    """The pull towards equal shares where each sequence has one subject, beside a pick's own term
    of the estimate. It falls as the square of the subjects on each sequence."""
    whole_subjects: float = 1.6
    """With so many subjects on each sequence, the two kernels share a leg evenly. The search on
    shares gets more where the subjects are more."""
    settling_steps: int = 40
    """The fewest moves that settle the counts of a leg's best subset."""
    subjects_per_settling_step: int = 20
    """One more such move is made for each so many subjects."""
    kernel_share: float = 0.5
    """The share of a leg's work that is left for the kernels, after setting up and scoring."""
    least_steps: int = 10
    """The fewest steps of a kernel."""
    share_work: float = 1.4e-9
    """The work for each slot and pick in a step on subsets. This and the next two fit timings."""
    count_work: float = 0.4e-9
    """The same in a step on whole subjects."""
    step_work: float = 5e-7
    """The work of any step beyond those."""


SUBSETS = SubsetParams()
