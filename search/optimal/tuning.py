"""The tuned values that decide how long `optimize` searches, and how it shares out the work.

Work and gaps are defined in `__init__.py`. The annealer, the tabu search and the proof each have a
`tuning.py` of their own. Judge a change with `benchmarks/against_checkout.py`.
"""

from __future__ import annotations

from typing import NamedTuple


class PacingParams(NamedTuple):
    """The stages of the default search (`pacing.py`). More work trades time for a lower score."""

    full_work: float = 12.5
    """The work that an effort of 1 stands for, and the most that all the stages add up to."""
    first_work: float = 0.1
    """The work of the first stage. The tabu search mostly ends that stage within 0.1% of the
    result of the full work, and annealing within 0.3%."""
    work_before_proof: float = 0.02
    """The part of that stage which comes before a proof. A proof needs only a good design."""
    main_work: float = 1.5
    """The work of the main stage at a wide gap. It ends within about 0.05% of the full work."""
    negligible_gap: float = 2e-4
    """The search stops at this gap, which is the information of one subject in 5,000."""
    worthwhile_gain: float = 1e-3
    """A further stage runs only if it is expected to lower the score by this share."""
    stage_growth: float = 2
    """Each further stage has this multiple of the work of the stage before."""
    confirmed_share: float = 0.2
    """The share of the main stage that is run if the best score is confirmed before it begins."""
    early_stop_share: float = 0.1
    """A stage ends early if the best score is confirmed once this share of it is done, which is
    about when its short runs end. Raising it past them gives the long runs their chance too."""
    few_subjects: int = 3
    """With fewer subjects than this for each treatment, symmetric runs join the exchange kernel in
    the main stage. With more they seldom win, and wait for a further stage."""
    two_period_proof_work: float = 1.536
    """The work for branch and bound at two periods. Annealing tends to miss the optimum there,
    because its information matrix is singular."""


class KernelPacingParams(NamedTuple):
    """The part of the pacing that depends on which kernel does the annealing."""

    slowdown: float
    """Annealing gets this multiple of the work, to make up for slower steps. The gap is multiplied
    by its square before it is compared with `wide_gap`."""
    wide_gap: float
    """The gap that earns `main_work` for the main stage. Other gaps earn work in proportion, so
    raising it shortens the search."""
    most_multiple: float
    """The main stage has at most this multiple of `main_work`, however wide the gap."""
    wide_gap_with_tabu: float
    """Takes the place of `wide_gap` for questions that suit the tabu search."""
    most_multiple_with_tabu: float
    """Takes the place of `most_multiple` for questions that suit the tabu search."""
    full_tests: int
    """With fewer tests than this, the main stage shrinks as the square of their number. Such
    designs have few counts to balance, so their search settles early whatever the gap."""
    next_gain_share: float
    """A further stage is expected to gain this share of what the last stage gained. Raising it runs
    further stages more often."""
    proof_work: float
    """The work for branch and bound. Raising it proves a few more optima, and delays each search
    whose proof fails. Most proofs with three tests and three periods need under 0.6."""


class PortfolioParams(NamedTuple):
    """How the work is cut into runs of the tabu search and of annealing (`portfolio.py`)."""

    opening_work: float = 0.1
    """The work that goes first to the tabu search alone. That search nears the best design a
    hundred times sooner than annealing does. Raising it delays annealing."""
    trial_work: float = 0.02
    """The opening ends after this much work if the question does not suit the tabu search."""
    trial_share: float = 1 / 3
    """Such an opening also takes no more than this share of all the work."""
    short_share: float = 0.11
    """The share of the work for short runs, which answer early and rank the kinds of run. Raising
    it ranks them more surely, and leaves less for the long runs, which end lowest."""
    polish_share: float = 0.25
    """The share of the work for reheating the best designs at the end, in place of fresh starts."""
    exchange_only_work: float = 0.1
    """Where the exchange kernel applies, symmetric runs of the general kernel join it only after
    this much work. Raising it spares more short searches the loading of that kernel."""
    shortest_run: float = 1e-4
    """The least work of any run. A shorter run would be all set-up."""
    brief_run: float = 0.01
    """A run with less work than this may be made on the calling thread, and is scored together with
    the rest of its batch. Raising it saves overheads, but delays Ctrl-C."""
    slowest_speed: float = 0.8
    """The work per second that a search with a time limit assumes until it has seen more."""
    planned_share: float = 0.9
    """The share of the remaining time that long runs are planned to fill. Raising it risks that the
    time limit stops them before they have cooled."""
    confirmations: int = 4
    """The best score counts as confirmed when so many separate runs have ended on it. Raising it
    makes an early stop rarer and safer."""


class TotalBalanceParams(NamedTuple):
    """The turns of the search for a totally balanced design, within `optimize`."""

    opening_work: float = 0.004
    """The work that it gets before any other search, if its design would be near the bound."""
    opening_margin: float = 1.01
    """A design is near the bound if its trace is below this multiple of the bound."""
    resume_after: float = 0.05
    """It gets further turns once the portfolio has done this much work."""
    share: float = 0.5
    """Those turns go on until it has had this share of the work so far. Raising it finds harder
    balanced designs, and takes the work from annealing."""


class PlanParams(NamedTuple):
    """How an effort or a time limit is shared between searching and proving (`plan.py`)."""

    quick_proof_share: float = 0.12
    """The share of the work for a first, short proof. One that finishes saves all the rest."""
    least_work_for_proof: float = 6.0
    """A search with less work tries no proof unasked, since loading the kernel would not pay."""
    work_before_proof: float = 0.15
    """The work that finds the short proof a design to beat. A design that is nearly best will do,
    as the proof soon improves on it."""
    proof_charge: float = 2
    """Each unit of the short proof's work takes this many from the search, because the referee
    checks a proof on one core only."""
    search_share: float = 1 / 3
    """With `prove`, the most of the time limit that is planned for the search before the proof."""
    resumed_search_share: float = 0.03
    """The same share where the proof goes on from an earlier run."""
    lead_of_resumed_proof: float = 10.0
    """A resumed proof first gets this many times the search's work, and only then does the search
    run. So a proof that is stopped often does not pay for a search each time."""
    most_search_time: float = 0.5
    """With `prove`, the search is stopped after this share of the remaining time, so that a slow
    machine still leaves time for the proof."""


class BoundTimeParams(NamedTuple):
    """How much of a time limit goes to lower bounds, and not to the search (`bound_time.py`)."""

    share: float = 0.4
    """The largest share of the time limit that the bounds may take."""
    least_seconds: float = 0.3
    """The bounds may always take this long, so that small questions keep theirs under any limit."""
    others_share: float = 0.25
    """The share of the bounds' time that is kept for those only shown beside the answer."""


PACING = PacingParams()
EXCHANGE_PACING = KernelPacingParams(
    slowdown=1,
    wide_gap=4.2e-3,
    most_multiple=2.5,
    wide_gap_with_tabu=6e-3,
    most_multiple_with_tabu=2.2,
    full_tests=5,
    next_gain_share=0.12,
    proof_work=0.6,
)
GENERAL_PACING = KernelPacingParams(
    slowdown=1.6,
    wide_gap=2.5e-3,
    most_multiple=1,
    wide_gap_with_tabu=6e-3,
    most_multiple_with_tabu=2,
    full_tests=1,
    next_gain_share=0.35,
    proof_work=1.536,
)
PORTFOLIO = PortfolioParams()
TOTAL_BALANCE = TotalBalanceParams()
PLAN = PlanParams()
BOUND_TIME = BoundTimeParams()
