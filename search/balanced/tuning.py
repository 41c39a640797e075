"""The tuned constants of the balanced search, in one frozen class for each of its parts.

They change how soon a design is found, and which one. They never change whether an answer is true.
`python -m benchmarks.census` and `python -m benchmarks.spectrum` measure the effect of a change.

*Work* is in nominal seconds of one core, which are counted and never timed (see `tactics.py`). The
formula for a tactic's penalty is beside that tactic.

A kernel must not import this file: it is compiled again whenever a file that it imports changes.
"""

from typing import NamedTuple


class PortfolioTuning(NamedTuple):
    """What the portfolio tries, and how it shares out the work."""

    growth: float = 1.5
    """Each turn of a tactic gets this many times the work of its last. Raising it reaches long
    runs sooner, with fewer restarts on the way."""
    most_work: float = 1e6
    """The most work in one turn. It only keeps the growth finite."""
    opening_work: float = 0.02
    """One worker does this much work alone before the others start. Raising it lets more easy cases
    end before a heavy library is imported, and delays the other workers."""
    near_miss: int = 12
    """A tactic whose last turn left this many equations unmet gets half its share of the work.
    Raising it is more patient with tactics that end far from a solution."""
    most_solvers: int = 2
    """The most CP-SAT models in memory at once. Raising it keeps more workers busy, and takes more
    memory."""
    most_settings: int = 24
    """The most settings of a problem with full orbits, and the most with short ones. Raising it
    tries less promising groups too, and spreads the work more thinly."""
    construction_groups: int = 8
    """The most groups under which a construction of the paper's Section 5 searches. Raising it
    tries less promising groups too, and spreads the work more thinly."""
    small_parts: int = 7
    """How many of the smallest admissible parts are combined into unions. Raising it offers more
    unions, with larger parts."""
    most_partitions: int = 16
    """The most ways to split a design into parts. Raising it helps where the smallest parts have no
    design, and spreads the work more thinly."""
    part_delay: float = 0.003
    """The work by which each part starts later than the part before it. Raising it favours the
    first parts."""
    exclusion_delay: float = 1.0
    """Groups are ruled out only once the search has had this much work in all."""
    exclusion_penalty: float = 2.0
    """The penalty of the tactics that rule out a group. Raising it leaves more to the search."""
    enumeration_delay: float = 2.0
    """A search for one design begins the enumeration once it has had this much work in all."""
    enumeration_share: float = 0.3
    """The share of the work that the enumeration then gets. Raising it ends the enumeration sooner,
    and slows the other tactics."""
    longest_shared_turn: float = 0.5
    """The most work in one turn of a tactic that has a fixed share."""
    longest_enumeration: float = 3e7
    """The enumeration is given up if it would take more seconds than this, about a year."""
    longest_resumed_turn: float = 0.1
    """A tactic that has run before starts with a turn of at most this share of the time left."""
    time_kept_for_r0_n: float = 0.25
    """The share of the time limit that the other r0 leave to r0 = n, which has constructions.
    Raising it makes some design more likely, and a design with a better r0 less likely."""


class AnnealingTuning(NamedTuple):
    """The annealing of base sequences. `annealing/kernel.py` explains *pressure*."""

    steps_per_second: float = 15e6
    """The steps in one unit of work. Raising it gives annealing more time beside other tactics."""
    load_delay: float = 0.02
    """The work that other tactics get before the kernel is loaded. Raising it lets more easy cases
    end without the kernel, and slows the rest."""
    near_miss_delay: float = 0.2
    """The work of the whole search after which it also anneals with no group, for a near miss."""
    near_miss_work: float = 0.02
    """The work of the first such turn."""
    near_miss_share: float = 0.02
    """The share of the work that those turns get."""
    short_orbit_delay: float = 0.3
    """The work after which settings with short orbits join. Raising it speeds up the cases that
    full orbits settle, and slows the rest."""
    temperature: float = 0.1
    """The temperature, in units of the error that one full orbit too many adds to an equation.
    Raising it accepts more uphill moves, so that the walk roams further and settles less."""
    first_gain: float = 0.25
    """The share of each residual that an update adds to its pressure, at the start of a run. The
    gain falls during the run, as a temperature would. Raising it makes the start more violent."""
    last_gain: float = 1.1
    """The gain at the end of a run, times the number of equations. Raising it leaves local minima
    sooner, and may keep the walk from settling."""
    fade: float = 0.3
    """The share of each pressure that an update removes, as a multiple of the gain. Raising it
    forgets sooner which equations were hard to meet."""
    least_levels: int = 12
    """The fewest values that the gain takes in a run. Raising it makes the fall smoother, with more
    calls of the kernel."""
    chunk_steps: int = 200_000
    """About the most steps in one call of the kernel. Raising it saves calls, and delays the
    response to Ctrl-C and to the time limit."""
    roomy_share: float = 0.16
    """The first setting is *roomy* if its surprise is below this share of its freedom, as with
    many subjects and a small group. Solutions are then plentiful, however many the equations."""
    roomy_hardness: float = 10
    """The most hardness that a roomy setting is taken to have. Raising it lengthens its first turn.
    """
    roomy_penalty: float = 0.03
    """The penalty of a roomy setting whose hardness is past that. It is low, since dozens of
    searches for blocks would otherwise share the work. Raising it gives them more."""
    give_up_bits: int = 12
    """A setting is dropped once a run would take 2 to this power times as many steps as there are
    ways to fill its base sequences. Raising it spends longer on settings that have no design."""


class BlockTuning(NamedTuple):
    """The strategies of `blocks/`, which choose the blocks first and their order second."""

    delay: float = 0.3
    """The work that other tactics get before these strategies start. Raising it speeds up the easy
    cases, and slows those that need a block search."""

    # larger_group.py
    larger_groups: int = 6
    """The most groups that are tried for the blocks. Raising it spreads the work more thinly."""
    short_orbit_draws: int = 30
    """How often a short orbit, and a whole set of them, is drawn before a group is dropped. Raising
    it keeps groups whose short orbits are rare, and wastes time on those that have none."""

    # set_strategies.py
    first_work: float = 0.01
    """The least work in a tactic's first turn. Raising it looks at fewer groups, for longer."""
    largest_group: int = 12
    """The largest order of a group, in multiples of t. Raising it adds groups that take long to
    list, and seldom leave room for a design."""
    missed_per_error: int = 10
    """How many unmet equations a residual of length 1 is reported as. Raising it takes work away
    sooner from a group whose blocks are not found."""
    worst_error: int = 4
    """A larger squared error is reported as this one, since one unlucky draw of orbits may have
    caused it. Raising it punishes such a group more."""
    cached_searches: int = 256
    """How many block searches keep their tables, of up to 1 MB each. A request with many r0 and
    parts has thousands. Raising it saves rebuilding them, and takes more memory."""
    subgroups_tried: int = 3
    """How many subgroups are tried for the order of each set of blocks. Raising it adds smaller
    subgroups, under which an order is harder to find."""
    easy_order_equations: int = 120
    """An ordering's penalty grows as the square of its equations divided by this number. Raising it
    moves work from finding blocks to ordering them."""
    most_order_equations: int = 600
    """An ordering with more equations is not tried. Raising it adds runs that mostly stall with
    some 5% of the equations unmet, since a swap changes twelve of them at once."""
    most_solver_clauses: int = 10_000
    """The largest ordering model, in clauses, that CP-SAT tries beside the annealer. Raising it
    takes work from the annealer, which CP-SAT beats only on few heads with very few good orders."""
    order_sweeps: int = 10
    """About how often an ordering's first turn tries each swap. Raising it makes that turn more
    likely to succeed, and later to start."""

    # block_sets.py
    set_steps_per_second: float = 7e6
    """The steps of the walk on sets in one unit of work. Raising it gives that walk more time."""
    draw_steps: int = 3_000
    """What one draw of stabilisers is charged, in steps. Raising it makes fewer draws in a turn."""
    probe_steps: int = 1_500
    """The steps for each base block in the first look at a draw. Raising it ranks the draws better,
    and looks at fewer."""
    most_short_orbits: int = 8
    """The most short orbits for each kind of subject. Raising it admits more groups, and more draws
    that lead nowhere."""
    uphill_share: float = 0.02
    """The share of uphill moves that the walk on sets steers its temperature to accept. Raising it
    makes the walk roam further and settle less."""
    steering: float = 0.05
    """About the share by which an accepted uphill move lowers that temperature. Raising it makes
    the temperature adapt faster, and fluctuate more."""


class SolverTuning(NamedTuple):
    """The strategies of `cpsat/`.

    CP-SAT does not enforce a memory limit, so each model is sized before it is built. Raising a
    limit on a model's size reaches larger cases, and takes more memory.
    """

    # exact.py
    load_delay: float = 0.15
    """The work that other tactics get before OR-Tools is imported. Raising it lets more easy cases
    end without that import, and slows the cases that need CP-SAT."""
    work_per_variable: float = 1e-4
    """The work that a model's first turn gets for each orbit or Boolean. Raising it starts large
    models later, with longer turns."""
    work_per_node: float = 1e-4
    """What one node of backtracking is charged. Raising it gives backtracking less time."""
    lean_share: float = 0.6
    """The share of turns without presolve and linear relaxation. Raising it favours equations with
    small targets over those with large ones."""
    most_work: float = 60.0
    """The most work in one solve under a group. Raising it lets harder models finish, and their
    learnt clauses take more memory."""
    most_coefficients: int = 10_000_000
    """The size limit of an orbit model, in orbits times equations."""
    most_arrangements: int = 400_000
    """The size limit of an orbit model, in arrangements of tests that are listed to build it."""
    most_base_booleans: int = 30_000
    """The size limit of a cell model of base sequences, in Booleans."""
    most_cell_booleans: int = 150_000
    """The size limit of the cell model of a whole design, in Booleans."""

    # cpsat_call.py
    solutions_per_second: int = 2_000
    """The solutions that one unit of work may list. Raising it ends a listing in fewer turns, each
    of which overruns its work by more."""
    most_solutions: int = 50_000
    """The most solutions that one solve keeps. Raising it lets larger listings finish, and takes
    more memory."""

    # staged.py
    stage_first_work: float = 0.3
    """The work of each stage in a tactic's first turn. Raising it tries fewer settings, for
    longer."""
    stage_most_work: float = 20.0
    """The most work in one solve of a stage. Raising it lets harder models finish, and their learnt
    clauses take more memory."""
    short_orbit_delay: float = 1.0
    """The work after which settings with short orbits join. Raising it speeds up the cases that
    full orbits settle, and slows the rest."""
    offered_blocks: int = 1_500
    """The blocks of each kind that a block model chooses among. Raising it makes a solution more
    likely to be among them, and slows the solver by more than that gains."""
    few_block_orbits: int = 700
    """Up to this many orbits of blocks, the block model goes before the neighbourhood search.
    Raising it favours cases with scarce solutions over cases with many choices."""
    few_base_sequences: int = 24
    """Up to this many base sequences, the ordering model goes before the neighbourhood search.
    Raising it favours cases with scarce solutions over cases with many choices."""
    most_equations: int = 3_000
    """The size limit of a setting, in equations."""
    most_entries: int = 20_000_000
    """The size limit of a block model, in entries of the arrays that build it."""
    most_clauses: int = 400_000
    """The size limit of an ordering model, in clauses."""


class NeighbourhoodTuning(NamedTuple):
    """The search of `cpsat/neighbourhoods.py`, in which each step solves one small repair model.

    On the hardest cases of the census, many short steps with few options beat fewer, longer ones.
    """

    rows: int = 20
    """How many base sequences one step may change. Raising it makes steps stronger and slower."""
    options: int = 3
    """How many changes each of those sequences is offered. Raising it makes steps stronger and
    slower."""
    candidates: int = 200
    """The most random changes from which a sequence's options are picked. Raising it gives better
    options, which take longer to find."""
    step_work: float = 0.003
    """The solver's work in one step. Raising it gives better steps, and fewer."""
    building_work: float = 0.005
    """What a step is charged for its time outside the solver. Raising it gives a turn fewer
    steps."""
    fade_steps: int = 10
    """An unmet equation's price rises by one at each step, and all prices are halved after this
    many steps. Raising it remembers for longer which equations were hard to meet."""
    noise: int = 4
    """The random part of a change's score, in mean prices. Raising it makes the options more
    varied, and worse on average."""


class CollisionTuning(NamedTuple):
    """The search of `meet_in_the_middle.py`."""

    samples_per_second: float = 1e7
    """The samples in one unit of work. Raising it gives this search more time beside the others."""
    most_samples: int = 2**18
    """A setting is dropped once a turn would take more samples. Raising it reaches harder settings,
    and takes more memory."""
    most_surprise: int = 40
    """The largest `Setting.surprise` that is tried, in bits. Raising it adds settings in which a
    match is unlikely."""
    most_rows: int = 24
    """The most base sequences in a setting. Raising it adds settings whose samples are slower."""
    fillings: int = 128
    """The random fillings of each base sequence that a turn draws from. Raising it makes the
    samples more varied, and a turn slower to start. Times `most_rows`, it must stay below 2¹⁵."""


class NearestTuning(NamedTuple):
    """The brief searches of `nearest_sizes.py`.

    Raising any field decides more of the nearby sizes, and delays the answer "impossible".
    """

    work: float = 0.015
    """The work of the search for a design, at each n and r0."""
    most_sequences: int = 8_000
    """With more possible sequences than this, no certificate and no backtracking is tried."""
    few_sequences: int = 200
    """With at most this many possible sequences, backtracking is tried up to n = 12t, not 2t."""
    most_nodes: int = 3_000
    """The most nodes of one backtracking search."""
    most_undecided: int = 3
    """After this many r0 of one n stay undecided, its other r0 are skipped."""


class SteeredTuning(NamedTuple):
    """The search of `steered/`. `python -m benchmarks.steering` measures it."""

    first_round: float = 0.4
    """The work of the first round over the values of r0, and of each way to a nearest design. Each
    later round has twice as much."""
    delay_of_worse_r0: float = 3.0
    """The work that an open r0 gets before the next one starts. Raising it favours a better r0."""
    delay_with_cells: float = 0.3
    """That delay where cells are given, which as a rule leave only one r0 that can be completed."""
    most_orbits: int = 40_000
    """The size limit of the complete model, in variables."""
    most_entries: int = 3_000_000
    """The size limit of a model over sequences, in coefficients that are not 0."""
    most_extra_orbits: int = 5_000
    """The size limit of a model under a larger group, and of the one for a nearest design."""
    complete_penalty: float = 0.5
    """The penalty of the complete model. Raising it delays proofs, and favours finding designs."""
    cells_penalty: float = 0.2
    """The penalty of the model over cells, where some are given."""
    symmetry_delay: float = 0.05
    """The work that other tactics get before larger groups are looked for."""
    symmetry_penalty: float = 1.0
    """The penalty of the first of those groups. Raising it favours designs with no symmetry."""
    most_groups: int = 16
    """The most larger groups that are tried. Raising it spreads the work more thinly."""
    steps_per_second: float = 8e6
    """The annealer's steps in one unit of work. Raising it gives annealing more time."""
    chunk_steps: int = 100_000
    """About the most steps in one call of the annealer's kernel."""
    temperature: float = 0.1
    """The annealer's temperature. Raising it makes the walk roam further and settle less."""
    work_per_cell: float = 1e-4
    """The work of the annealer's first turn, for each cell of the base sequences."""
    most_spreads: int = 4
    """The most spreads of the controls that the annealer tries, if (iv) is dropped."""
    share_for_balance: float = 0.25
    """The share of the time limit that `nearest_design` first gives to the search for balance."""
    patience: float = 1.5
    """With no time limit, `nearest_design` ends once a round of more work than this fails."""
    near_groups: int = 4
    """How many larger groups `nearest_design` anneals under: one for each of the least orders."""
    minor_share: float = 0.3
    """In `nearest_design`, the work of CP-SAT and of each larger group, as a share of a round."""
    provable_rows: int = 9
    """Up to this many subjects or base sequences, `nearest_design` spends most on its proof."""


PORTFOLIO = PortfolioTuning()
ANNEALING = AnnealingTuning()
BLOCK_SEARCH = BlockTuning()
SOLVER = SolverTuning()
NEIGHBOURHOODS = NeighbourhoodTuning()
COLLISION = CollisionTuning()
NEAREST = NearestTuning()
STEERED = SteeredTuning()
