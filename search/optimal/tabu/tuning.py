"""The tuned values of the tabu search. Work and gaps are defined in `search/optimal/__init__.py`.

A pair of numbers is a range, from which each leg draws its own value on a log scale, so that some
leg suits each question. The values that are compiled into the kernel stay in `kernel.py`.
"""

from __future__ import annotations

from math import inf
from typing import NamedTuple


class Tier(NamedTuple):
    """The tabu search's share of the work, for the questions that are within all three limits."""

    share: float
    most_useful: float = inf
    widest_gap: float = inf
    most_periods: float = inf


class TabuShareParams(NamedTuple):
    """Which questions the tabu search takes, and how much work it gets (`share.py`)."""

    most_families: int = 5000
    """It is skipped if there are more families of sequences. This is enough for seven periods; with
    more, a menu would hold too few members of each family."""
    most_unknowns: int = 600
    """It is skipped if effects × tests is larger, as menus then cost too much to set up."""
    useful_loss: float = 0.05
    """A sequence counts as useful if its loss is below this share of a subject."""
    tiers: tuple[Tier, ...] = (
        Tier(0.75, most_useful=2000, widest_gap=0.02),
        Tier(0.45, most_useful=12_000, widest_gap=0.1),
        Tier(0.15),
    )
    """The first tier that fits the number of useful sequences and the gap gives the share. The rest
    of the work goes to annealing. A menu holds about a thousand sequences. In the last tier
    annealing does better, but a symmetry may still be lucky. In the first, the default search does
    not anneal until its main stage is over, which spares it the compiling of a kernel."""
    tiers_beside_exchange: tuple[Tier, ...] = (
        Tier(0.75, most_useful=2000, widest_gap=0.02),
        Tier(0.7, most_useful=12_000, widest_gap=0.1, most_periods=3),
        Tier(0.45, most_useful=12_000, widest_gap=0.1, most_periods=4),
        Tier(0.15, most_periods=4),
        Tier(0.15, most_useful=12_000),
        Tier(0.03),
    )
    """Takes the place of `tiers` where annealing has the faster exchange kernel. Where the useful
    sequences are many, that kernel mostly wins from five periods on, and loses at three."""
    token_share: float = 0.15
    """A question suits the tabu search if it gets more than this share. It then has the full
    opening, and a pacing of its own."""
    close_gap: float = 0.02
    """At a wider gap the estimate may hide the best design. The opening is then cut short, and tabu
    runs do not count towards confirming the best score."""
    shortest_run: float = 1.4e-3
    """The least work of a run: about twice that of setting up a leg."""
    sequences_per_multiple: int = 1000
    """The first runs last one `shortest_run` for each so many useful sequences, to afford a longer
    menu. Raising it answers easy questions sooner."""
    most_multiple: int = 4
    """The first runs last at most this multiple of `shortest_run`."""


class MenuParams(NamedTuple):
    """Which sequences and symmetries a leg may use (`landscape.py`)."""

    least_size: int = 96
    """The fewest sequences on a menu, where there are that many."""
    size_growth: float = 6000
    """A menu holds this number times the square root of the leg's work. Setting it up then takes
    about a third of the work. Raising it offers more choice, and leaves fewer steps."""
    cut: tuple[float, float] = (0.03, 0.5)
    """The largest loss of a sequence on the menu, as a share of a subject."""
    fall: float = 4
    """How fast a family's room on the menu falls with its loss: from 1 at no loss to exp(−fall) at
    the cut. Raising it concentrates the menu on the best families.
    """
    forgiven: float = 0.8
    """Among families with the same tallies, this share of their least loss is taken off the loss of
    each. Raising it lets in more of the poor sequences that may be needed to zero the tallies.
    """
    least_blur: float = 0.02
    """Losses are measured with this many subjects spread over all sequences, so that effects that
    the approximate design lacks can still be estimated."""
    least_alike: int = 6
    """A symmetry is tried only with at least so many alike tests. With fewer it did not pay."""
    least_orbits: int = 3
    """A symmetry is tried only if the design holds at least so many of its orbits."""
    most_left_over: int = 3
    """A symmetry is tried only if whole orbits leave out at most so many subjects."""
    most_symmetries: int = 5
    """The most groups that are tried. Each takes legs from the others."""


class LegParams(NamedTuple):
    """How one leg searches its menu (`runs.py`)."""

    longest: tuple[float, float] = (0.015, 0.06)
    """The most work of a leg, drawn once for each run. Long legs afford long menus, and short ones
    visit more valleys. A time limit or Ctrl-C is noticed after each leg."""
    blur: tuple[float, float] = (0.1, 3.0)
    """How many subjects are spread over all sequences in the matrix about which the estimate is
    expanded. With few, it avoids the effects that the approximate design lacks; with more, it lets
    them in.
    """
    barred_steps: tuple[float, float] = (5, 20)
    """The most steps for which a sequence that has lost a subject may gain none. Short bars search
    a valley well, and long ones leave it."""
    held_steps: tuple[float, float] = (1.3, 4)
    """A sequence that has gained a subject may lose none for fewer than so many steps."""
    nearness: float = 0.5
    """In a leg from a known design, the share of the centre that is that design's own information.
    Raising it makes the estimate better near that design, and worse elsewhere."""
    most_known: int = 500
    """A leg starts afresh if the known design has more distinct sequences, which slow each step."""
    stiffness: tuple[float, float] = (0.01, 0.2)
    """How much the estimate penalises tallies that are off zero; see `Subproblem`. A low penalty
    lets the search pass freely between the designs that obey the rules, but meet fewer of them."""
    probe_share: float = 0.05
    """A leg starts again with a stiffer penalty if this share of it meets no such design."""
    stiffening: float = 5
    """The factor by which the stiffness then grows."""
    most_stiffness: float = 10
    """A leg whose stiffness is past this does not start again."""
    least_search_share: float = 1 / 3
    """The kernel gets at least this share of a leg's work, however long the set-up took."""
    least_symmetric_work: float = 0.01
    """A leg with less work never has a symmetry."""
    symmetric_share: float = 0.5
    """The share of the other fresh legs that have a symmetry."""
    same_symmetry_share: float = 0.5
    """The share of those that take the best design's own symmetry, and not a random one."""
    polish_share: float = 0.25
    """The share of a symmetric leg that polishes its result without the symmetry."""


TABU_SHARE = TabuShareParams()
MENU = MenuParams()
LEG = LegParams()
