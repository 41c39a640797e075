"""The tuned values of annealing. Work is defined in `search/optimal/__init__.py`.

The values that are compiled into a kernel, such as the mix of moves, stay beside that kernel. If
the kernels imported this file, each edit of it would compile them all again.
"""

from __future__ import annotations

from typing import NamedTuple


class RunChoiceParams(NamedTuple):
    """Which runs the annealer makes, and how long they may be (`annealer.py`, `ranking.py`)."""

    favour: float = 0.6
    """A short run goes down the ranking, and takes each kind of run with this chance. Raising it
    gives the leading kinds more runs, and the others fewer chances to overtake."""
    long_favour: float = 0.95
    """Takes the place of `favour` for a long run, which is too costly to risk on a poor kind."""
    reheat_favour: float = 0.5
    """The chance that the general kernel reheats the best design, and not that of a lower-ranked
    kind of run. Raising it searches one valley more deeply, and the others less."""
    steps_per_cell: int = 40
    """The shortest useful run makes this many steps for each cell of the design."""
    least_steps: int = 3000
    """The shortest useful run also makes at least this many steps, to outweigh its set-up."""
    longest_multiple: float = 150
    """No run of the general kernel is longer than this multiple of the shortest useful run. Past
    that, more starts do better than longer runs."""
    spent_after: int = 3
    """A symmetry is dropped once so many of its runs have ended on its best score."""
    most_symmetries: int = 4
    """The most groups that are tried. Each takes short runs from the other kinds of run."""
    largest_order: int = 12
    """The most elements of such a group. A move costs more with each element."""
    subjects_per_leftover: int = 12
    """A group is tried only if whole orbits leave out at most one subject in so many."""
    control_counts: int = 4
    """With equal periods, the exchange kernel tries so many r0: those with the lowest bounds, or
    nearest to the approximate design's. Each takes short runs from the others."""
    small_start_cells: int = 4
    """A start is small if it has fewer cells than this for each effect."""
    arbitrary_start_share: float = 0.5
    """The share of the small starts that take any sequences, and not the approximate design's."""
    few_cells: int = 15
    """A run shuns a carryover effect if it takes no sequence that has it, which leaves one effect
    fewer to estimate. That is tried in designs with fewer cells than this for each effect. In
    larger designs no effect is rare enough for its absence to pay."""
    shunning_share: float = 0.4
    """The share of the exploring runs that shun an effect. Each draws an effect of its own, so it
    takes many runs to meet the right one."""
    rarity_power: float = 4.0
    """An effect that is half as frequent is 2 to this power times as likely to be shunned."""
    one_effect_chance: float = 0.85
    """The chance that a shunning run draws only one effect to shun."""


class GeneralKernelParams(NamedTuple):
    """A run of the general kernel (`run.py`), which sets its temperature by a *climbing rate*.

    The climbing rate is the number of clearly uphill moves taken for each move that is refused.
    """

    hot_rate: float = 6e-3
    """The climbing rate at which a run starts. Most designs are still fluid at this rate."""
    cold_rate: float = 5e-4
    """The climbing rate at which a run ends. Most designs have frozen at this rate."""
    heats: tuple[float, float] = (0.3, 3.0)
    """The multiples of both rates that are tried. The higher suits few or large groups of subjects,
    whose valleys are deep."""
    heat_spread: float = 0.5
    """The standard deviation of a run's heat about that multiple, in doublings."""
    reheat_doublings: tuple[float, float] = (-4, 1)
    """A reheating run starts at `hot_rate` times 2 to a power drawn from this range."""
    polish_cold: float = 0.25
    """Reheating and polishing end at this multiple of `cold_rate`."""
    polish_share: float = 0.15
    """The share of a run with a symmetry or with shunning that polishes its result without them."""
    sharpness_spread: float = 4
    """A run's sharpness is the number of cells, times or divided by up to this factor."""
    least_emphasis: float = 0.05
    """Under the MV criterion each variance has at least this share of an even weight in the energy.
    A variance that is slack in the approximate design may still be the largest in a real one."""
    levels: int = 12
    """The fewest climbing rates in a run. More cool it more smoothly, with more kernel calls."""
    quench: float = 0.25
    """The last level multiplies the temperature by this, to settle into the nearest minimum."""
    steering: float = 8
    """Within one level the temperature can rise by about e to this power. Raising it reaches the
    climbing rate sooner, but makes the temperature noisier."""
    most_agility: float = 0.3
    """The largest share by which one climb lowers the temperature. With more, a few climbs in a row
    would freeze the walk."""
    steps_per_work: float = 1.5e6
    """A rough number of steps in a unit of work, used only to set the speed of the steering."""
    effect_work: float = 4e-8
    """About the work that each effect of the model adds to a step."""
    shortest_run: float = 3e-3
    """The least work of a run: twice that of setting it up and scoring its design."""


class ExchangeKernelParams(NamedTuple):
    """A run of the exchange kernel (`exchange/run.py`).

    Temperatures are in units of about what one count out of balance adds to the trace.
    """

    hot: float = 0.47
    """The temperature at which a fresh run starts. Most designs are still fluid there."""
    cold: float = 0.29
    """The temperature at which a fresh run ends. Most designs have frozen there."""
    reheat_range: tuple[float, float] = (0.75, 1.15)
    """A reheating run starts at a multiple of `hot` from this range. More would melt the design."""
    polish_range: tuple[float, float] = (0.65, 1.0)
    """Takes the place of `reheat_range` in the last stage of a search."""
    reheat_cold: float = 0.75
    """A reheating run ends at this multiple of `cold`."""
    heat_spread: float = 0.1
    """The standard deviation of the temperatures of like runs, in doublings."""
    few_subjects: int = 12
    """Few subjects make deep valleys. With this many a run is on average twice as hot, and the
    extra heat falls as 1/n²."""
    most_extra_heat: float = 20
    """The largest average of that extra heat, as a multiple of the usual temperature."""
    few_periods: float = 4.6
    """Designs with fewer periods than this freeze at higher temperatures."""
    period_power: float = 1.6
    """Their temperatures are multiplied by `few_periods` / p to this power."""
    settled_steps: int = 2000
    """A run with fewer steps than this for each cell cannot keep up with its cooling."""
    lag_power: float = 0.3
    """Such a run ends colder, by its share of `settled_steps` to this power."""
    worst_scale: float = 4
    """The unit of temperature follows the best score, up to this multiple of the bound."""
    levels: int = 10
    """The fewest temperatures in a run. More cool it more smoothly, with more inversions."""
    quench: float = 0.25
    """The last level has this multiple of the coldest temperature, and hardly ever climbs."""


class RescueParams(NamedTuple):
    """What the annealer does while it has met no design that obeys the rules."""

    misses_to_hold: int = 4
    """After so many runs have failed to bring the tallies to zero, later runs hold them there."""
    free_share: float = 0.1
    """The share of such a run that first walks without the tallies. Holding them fixes the number
    of controls, so this walk has to choose that number."""
    mending_temperatures: tuple[float, ...] = (0.05, 0.15, 0.3, 0.6, 0.3, 0.15)
    """The cycle of temperatures that brings the tallies to zero, in units of what one group's cell
    adds to a tally. The low ones settle, and the high ones get the walk out of a dead end."""
    mending_steps: int = 5000
    """The steps at each of those temperatures."""
    mending_steps_per_work: float = 2e6
    """The most mending steps for each unit of a run's work. Mending mostly ends long before."""
    solver_after: float = 0.3
    """After this much work without a design, CP-SAT looks for one that obeys the rules."""
    solver_work: float = 2.0
    """The work that CP-SAT may spend on that."""
    fallback_starts: int = 4
    """The starts that are offered as they are when a search is stopped with no design."""
    fallback_steps: int = 3000
    """The most greedy steps that bring the tallies of such a start to zero."""
    fallback_choices: tuple[int, int] = (16, 64)
    """Each of those steps weighs so many groups of subjects against so many sequences."""


RUN_CHOICE = RunChoiceParams()
GENERAL = GeneralKernelParams()
EXCHANGE = ExchangeKernelParams()
RESCUE = RescueParams()
