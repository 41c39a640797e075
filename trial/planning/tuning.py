"""The tuned constants of planning.

They decide how good a plan is and how long it takes. None decides whether a plan obeys its rules
or reaches its power, as those are checked afterwards.
"""

from __future__ import annotations

from typing import NamedTuple


class PlanTuning(NamedTuple):
    """The tuned constants of planning, grouped by the file that reads them."""

    # plan_trial.py
    choosing_share: float = 0.8
    """The share of a time limit that goes to choosing a design. Raising it leaves less time to
    score the plan, so that the limit is more often overrun."""

    # first_design.py
    pilot_subjects: int = 24
    """The pilot has at least this many new subjects, and more for each treatment. Raising it
    gives the pilot better proportions, but makes its search slower."""
    pilot_subjects_per_treatment: int = 4
    """The subjects added to the pilot for each treatment, with the same trade as its base size."""

    # least_subjects.py
    sizes_always_tried: int = 2
    """Power need not rise with n, as the design changes too, so this many smaller sizes in a row
    must fall short. Raising it may find a smaller n, at the cost of one choice for each size."""
    most_misses: int = 12
    """The most smaller sizes in a row that are tried while a better design could still reach the
    power. Raising it may find a smaller n, at the cost of more searches."""
    most_anchored_misses: int = 24
    """The limit that replaces `most_misses` at sizes that use the anchor, and so need no search.
    Raising it may find a smaller n, at a small cost in time."""
    luck: float = 1.02
    """The factor by which a design at an untried size is hoped to beat the best seen. Raising it
    tries more of the smaller sizes, which takes longer."""
    smooth_luck: float = 1.003
    """Takes the place of `luck` where subjects move freely, so that one n is much like the next.
    One smaller size that falls short is then enough, in place of `sizes_always_tried`."""
    most_sizes_without_design: int = 60
    """The number of sizes without any design after which the search for n stops. Raising it
    serves rules that few sizes can meet, but delays the answer "unknown"."""
    most_sizes_after_stop: int = 8
    """The most sizes that are tried after an interruption. Raising it makes a plan likelier, but
    keeps the user waiting."""

    # contest_searches.py
    effort_per_cell: float = 4e-5
    """The effort of one search, as a share of `optimize`'s default, for each of sequences ×
    periods × treatments. Raising it gives better designs in more time."""
    least_effort: float = 0.003
    """The floor on that effort. Raising it makes small plans better and slower."""
    most_effort: float = 0.02
    """The ceiling on that effort. Raising it makes large plans better and slower."""
    quick_effort: float = 0.0016
    """The effort of a quick search, in which a tabu search does nearly all the work."""
    pilot_boost: float = 0.4
    """The factor on the effort of the pilot's search, which only guesses at n. Raising it gives a
    closer guess in more time."""
    anchor_boost: float = 2
    """The factor on the effort of the anchor's searches. Raising it improves the plan at every
    large n, for time that is spent once."""
    capped_boost: float = 3
    """The factor on the effort under a tight limit on the sequences, where a short search ends
    about 1% from the best. Raising it narrows that gap in more time."""
    small_gain: float = 0.003
    """A quick search is trusted if annealing gains no more than this share."""
    anchored_from: int = 3
    """The anchor is used once n gives this many subjects to each of the usual number of
    sequences. Raising it gives more sizes searches of their own, which are slower."""
    quickly_anchored_from: int = 2
    """Takes the place of `anchored_from` where the search on subsets applies. That search can mend
    the anchor's sequences at each size, and makes the anchor cheap."""
    anchor_subjects_each: int = 6
    """The anchor's subjects for each of the usual number of sequences. Raising it makes the
    anchor's sequences suit large trials better, and small ones worse."""
    sequences_resolution: float = 0.9
    """The searches for fewer sequences end once a limit of this share of the winner's sequences
    has failed; thinning does the rest. Raising it may save a sequence, for more searches."""
    capped_single_steps: int = 4
    """Under a tight limit, this many searches each ask for just one sequence fewer, before
    bisection starts. Raising it saves searches if few sequences can go, and adds some if many."""

    # design_at_size.py
    most_recalled: int = 4
    """How many of the latest designs found compete after an interruption. Raising it may give a
    better plan, but keeps the user waiting."""
    last_search_seconds: float = 0.5
    """The time limit of the search after an interruption, if no design is in hand. Raising it
    makes a plan likelier, but keeps the user waiting."""

    # fewest_sequences.py
    near_gap: float = 0.012
    """The quick searches settle a size if its best design is this near the compromise. Raising it
    spares more small trials the slower searches, and may leave their designs that much worse."""
    most_reallocated: int = 30
    """The best design's subjects are also moved by the exact criterion if it has at most so many
    sequences. With more, that is slow and gains little."""
    legs_for_a_cap: int = 4
    """The most legs of the search on subsets for one cap. Raising it may save a sequence."""
    share_before_giving_up: float = 0.25
    """The share of those that are made even if the cap looks hopeless."""
    hopeless_margins: float = 0.6
    """A cap looks hopeless if its design misses the limits by this many times the user's margin."""
    polishing_multiple: float = 1
    """The further legs that improve the winner, as a multiple of those for one cap."""
    first_cap: float = 0.55
    """The first cap to try, as a share of the usual number of sequences."""
    longest_stride: float = 1.3
    """The next cap is at most this factor from the last."""
    spare_sequences: int = 3
    """The most sequences that may be added to the winner's, to help its weakest comparison."""
    legs_after_resizing: int = 2
    """The most legs for one cap at a size that starts from the anchor's designs."""

    # textbook_candidates.py
    most_textbook_operations: float = 2e9
    """The limit on allocations × effects³ in filling one textbook design, which is about a second.
    Raising it tries more places for the odd subjects of a large design, in more time."""

    # allocation.py
    most_effects: int = 64
    """The most effects that a model may have for allocations to be improved. At this many, that
    takes as long as a search; raising it makes large plans slower."""
    most_listed_sequences: int = 300
    """The most allowed sequences for which every set of them is tried for estimability. Raising
    it spares more searches that are bound to fail, but lists more sequences."""
    most_sequence_sets: int = 60_000
    """The most sets of sequences that are tried for estimability. Raising it spares more searches
    that are bound to fail, but the check itself takes longer."""
    shortlist: int = 5
    """Moves are tried between this many of the best sequences to add to, and to take from.
    Raising it misses fewer good moves, at a cost that grows as its square."""
    most_moving_share: float = 0.2
    """At most this share of the sequences gain subjects in one move. Raising it scores more moves
    that are too bold to gain."""
    sharpness: int = 32
    """The order of the norm that stands in for the largest variance. Raising it follows the
    largest more closely, but gives less credit for lowering one of two that are equal."""
    subjects_shaken: int = 4
    """The subjects that one restart moves at random. Raising it escapes deeper local minima, but
    throws away more of a good allocation."""
    detours: int = 3
    """For each tally, the extra moves that are allowed in bringing the tallies to 0. Raising it
    mends more allocations, but spends longer on those that cannot be mended."""
    tie_weight: float = 0.01
    """The weight of the sum of the models' inefficiencies, beside the largest of them. Raising it
    favours a good average over a good worst case."""

    # sequence_exchange.py
    pool_size: int = 400
    """The most sequences among which the subjects are shared anew. Raising it offers better
    sequences, but makes every move slower."""
    restart_budget: int = 4000
    """The number of restarts is this, divided by the pool's sequences and by the subjects, since
    small trials have the worst local minima. Raising it escapes more of them, in more time."""
    most_restarts: int = 20
    """The ceiling on the restarts. Raising it makes the smallest trials better and slower."""
    thinning_grace: float = 0.02
    """Sequences are dropped until the design is this share past the user's margin, since dropping
    another can also gain. Raising it may save a sequence, but scores more designs."""

    # contest.py
    evening_cost: float = 0.003
    """The share of the criterion that may be given up to help the weakest comparison. This much
    lowers that variance by several per cent; raising it buys more, at a rising price."""
    weakest_margin: float = 0.5
    """The share of the user's margin that the weakest comparison may lose before more sequences
    are tried. Raising it saves a sequence more often, and costs a subject more often."""

    # aim_criterion.py
    least_need: float = 1 / 9
    """With `favour_weakest`, the floor on a comparison's need, where the greatest need is 1.
    Raising it protects a treatment whose effect is said to be huge, at the weakest's expense."""
    later_models_weight: float = 2**-12
    """The weight of the later models beside an analysis of two at a time, which has no bound to
    put it on their scale. Raising it gives up precision in the analysis for robustness."""


TUNING = PlanTuning()
