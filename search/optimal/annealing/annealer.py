"""The annealer draws up each run that the portfolio asks for, and learns from its result."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from enum import Enum, auto
from functools import cached_property, partial
from itertools import cycle, islice
from math import inf
from typing import NamedTuple

import numpy as np

from tcdesign.evaluate.bounds.lower_bound import yardstick
from tcdesign.evaluate.bounds.paper.lemmas import lemma_5_bound
from tcdesign.evaluate.conflicts import fewest_rules, group_counts, rules_clause
from tcdesign.model.arrays import Ints
from tcdesign.model.design import Design
from tcdesign.model.parameters import DesignClass
from tcdesign.model.question import Question
from tcdesign.search.optimal.incumbent import Candidate, Incumbent
from tcdesign.search.run_control import RunControl

from .cooling import Cooling
from .even_controls import control_counts, even_start
from .exchange import run as exchange
from .fallback import with_tallies_mended
from .feasibility import obeying_designs, seems_empty
from .keep_tallies import anneal_within_tallies
from .ranking import Ranking, RunKind
from .run import anneal, anneal_narrowed
from .starts import SubjectGroups, equal_start, identity, in_groups, random_start, symmetries
from .state import UNMET
from .tables import Tables
from .tuning import EXCHANGE, GENERAL, RESCUE, RUN_CHOICE


class Role(Enum):
    """What a run in a batch is for."""

    REHEAT = auto()
    """To improve on a known design. While there is none, this is the same as `PLAIN`."""
    PLAIN = auto()
    """To start afresh with a leading kind of run that has no symmetry."""
    FAVOURED = auto()
    """To start afresh with any leading kind of run."""
    EXPLORE = auto()
    """To try the kind with the fewest runs so far. In a long run, the same as `FAVOURED`."""


class AnnealingRun(NamedTuple):
    """A run that has been drawn up, and can be made on any thread."""

    job: Callable[[], Candidate]
    kind: RunKind | None
    """The kind of run that is to be credited with the result."""
    is_ready: bool = False
    """Whether its kernel is known to need no compiling."""


class Annealer:
    """Draws up annealing runs for one question. It builds its tables only when first asked."""

    def __init__(
        self,
        question: Question,
        incumbent: Incumbent,
        target: float,
        rng: np.random.Generator,
        labels: Sequence[str],
    ) -> None:
        self._question, self._incumbent, self._target = question, incumbent, target
        self._rng, self._labels, self._ranking = rng, labels, Ranking()
        self._cells = question.most_sequences * question.size.periods
        self.uses_exchange_kernel = question.at_any_r0.is_paper
        self.why_hopeless: str | None = None
        """Set when no more work could find a design, to a clause that says why."""
        self._misses = 0
        """The number of runs that never had all their tallies at zero."""
        self._met_tallies = self._asked_solver = False
        self._solver_design: Ints | None = None
        """A design from CP-SAT. It obeys the rules, but need not be estimable."""

    @property
    def has_design(self) -> bool:
        """Whether there is a design to reheat."""
        return self._incumbent.candidate is not None or self._solver_design is not None

    @property
    def met_the_rules(self) -> bool:
        """False if runs were made, and none met a design that obeys the rules, estimable or not."""
        return self._met_tallies or self._solver_design is not None or not self._misses

    @property
    def shortest_run(self) -> float:
        """The work that a run needs to get anywhere."""
        if self.uses_exchange_kernel:  # its steps are cheap beside its set-up, so it takes more
            return _useful_steps(2 * self._cells) * exchange.step_work(self._question.size)
        return max(GENERAL.shortest_run, self._useful_work)

    @property
    def longest_run(self) -> float:
        """The work past which more starts do better than longer runs."""
        return inf if self.uses_exchange_kernel else RUN_CHOICE.longest_multiple * self._useful_work

    def record(self, kind: RunKind | None, found: Candidate) -> None:
        """Learn from the result of a run of any method."""
        self._misses += found.score >= UNMET
        self._met_tallies |= found.score < UNMET
        if kind is not None:
            self._ranking.record(kind, found)

    def fresh_run(
        self, work: float, run_control: RunControl, role: Role, is_long: bool, exchange_only: bool
    ) -> AnnealingRun:
        """Draw up a run from a new start, of a kind that fits its role."""
        rng, cooling = self._rng, self._cooling(work, run_control)
        explores = role is Role.EXPLORE and not is_long
        is_plain = role in (Role.REHEAT, Role.PLAIN)
        if kinds := self._exchange_kinds():
            if not (is_plain or exchange_only):  # symmetry is all that the exchange kernel lacks
                symmetric = [kind._replace(heat=GENERAL.heats[-1]) for kind in self._layouts[1:]]
                kinds += [kind for kind in symmetric if not self._ranking.is_spent(kind)]
        else:
            kinds = self._general_kinds(is_plain)
            if explores and self._may_shun and rng.random() < RUN_CHOICE.shunning_share:
                kinds = [self._layouts[0]._replace(heat=GENERAL.heats[0], shuns=True)]
        kind = self._ranking.choose(kinds, rng, explores, is_long)
        if kind.by_exchange:
            hot, cold = exchange.fresh_temperatures(self._question.size, work, rng)
            start = self._start(self._tables, kind).subjects()
            return self._exchange_run(start, cooling(hot, cold), kind)
        heat = kind.heat * 2 ** rng.normal(0, GENERAL.heat_spread)
        fresh = cooling(GENERAL.hot_rate * heat, GENERAL.cold_rate * heat)
        return AnnealingRun(self._general_job(kind, fresh), kind)

    def reheating_run(self, work: float, run_control: RunControl, is_last: bool) -> AnnealingRun:
        """Draw up a run that warms a known design and cools it again. It needs `has_design`."""
        rng, cooling = self._rng, self._cooling(work, run_control)
        if self.uses_exchange_kernel and (best := self._incumbent.candidate):
            warmth = rng.uniform(*(EXCHANGE.polish_range if is_last else EXCHANGE.reheat_range))
            reheat = cooling(EXCHANGE.hot * warmth, EXCHANGE.cold * EXCHANGE.reheat_cold)
            return self._exchange_run(best.rows, reheat, None)
        kind, known = self._design_to_reheat()
        added = self._question.added(known)
        assert added is not None
        warmth = 2 ** rng.uniform(*GENERAL.reheat_doublings)
        reheat = cooling(GENERAL.hot_rate * warmth, GENERAL.cold_rate * GENERAL.polish_cold)
        start = in_groups(self._tables, added, rng)
        return AnnealingRun(partial(anneal, self._tables, start, reheat), kind)

    def fallback_starts(self) -> Iterator[Ints]:
        """A few designs as subjects × periods, made without a kernel. Some may break a rule."""
        question, tables = self._question, self._tables
        kinds = self._layouts if question.equal_groups else self._layouts[:1]
        if self._starts_evenly:
            kinds = [RunKind(controls=self._control_counts[0])]
        for kind in islice(cycle(kinds), RESCUE.fallback_starts if len(tables.rules.pool) else 0):
            start = with_tallies_mended(tables, self._start(tables, kind), self._rng)
            yield np.vstack([question.enrolled, start.subjects()])

    def hold_tallies(self) -> bool:
        """Make all later runs keep the tallies at zero. False if that has no chance to help."""
        if not self._misses or self._tables.rules.held or self.why_hopeless:
            return False
        self._tables = self._tables.holding_tallies()
        self._ranking.forget_scores()
        return True

    def seek_any_design(self, run_control: RunControl, done: float, work: float) -> None:
        """Turn to stronger means, when `done` of the whole `work` has given no design."""
        if not len(self._tables.rules.pool):
            self.why_hopeless = "no sequence that obeys all the rules was met"
            return
        if self._misses >= RESCUE.misses_to_hold and self.hold_tallies():
            return
        # The exchange kernel starts from designs that obey the rules, so CP-SAT could add nothing.
        may_help = not (self._asked_solver or self.uses_exchange_kernel)
        if may_help and done >= min(RESCUE.solver_after, work / 2):
            self._ask_solver(run_control)

    def _ask_solver(self, run_control: RunControl) -> None:
        self._asked_solver, question = True, self._question
        designs = obeying_designs(question, self._tables.rules.pool, self._rng, run_control)
        for rows in designs or ():
            self._solver_design = rows
            self._incumbent.offer(Candidate(rows, 0.0, "cp-sat"))
        if designs is None and self._tables.pool_is_complete:
            needed = fewest_rules(question, lambda fewer: seems_empty(fewer, run_control))
            clause = rules_clause(needed.rules, self._labels)
            self.why_hopeless = f"{clause}CP-SAT finds no design at all, which is not yet a proof"

    @cached_property
    def _tables(self) -> Tables:
        return Tables(self._question)

    @cached_property
    def _symmetries(self) -> dict[str, Ints]:
        return symmetries(self._question)

    @cached_property
    def _layouts(self) -> list[RunKind]:
        """The ways in which the general kernel may group the subjects, the plainest first."""
        if self._question.equal_groups:
            return [RunKind(equal_groups=k) for k in reversed(group_counts(self._question))]
        return [RunKind(symmetry=name) for name in (None, *self._symmetries)]

    @cached_property
    def _control_counts(self) -> list[int]:
        return control_counts(self._question, self._tables.mixtures[0])

    @cached_property
    def _starts_evenly(self) -> bool:
        """Whether to prefer `even_start`: to meet the tallies, or with no design to round."""
        question = self._question
        is_wanted = bool(question.tally_table.size) or not len(self._tables.mixtures[0].shares)
        return is_wanted and not question.at_any_r0.other_rules and bool(self._control_counts)

    @cached_property
    def _control_bounds(self) -> dict[int, float]:
        """For each r0 to start from, Lemma 5's bound in Λ, or else 0; lowest first."""
        size, counts = self._question.size, self._control_counts
        if not size.in_paper_range or self._question.design_class is not DesignClass.LAMBDA:
            return dict.fromkeys(counts, 0.0)
        bounds = {x: float(lemma_5_bound(size, x) or inf) for x in counts}
        return dict(sorted(bounds.items(), key=lambda item: item[1]))

    @cached_property
    def _may_shun(self) -> bool:
        return bool(self._cells < RUN_CHOICE.few_cells * self._tables.effects.models.widths.max())

    @cached_property
    def _useful_work(self) -> float:
        """The work in which the general kernel tries each cell many times."""
        effects = float(self._tables.effects.models.widths.sum())
        return _useful_steps(self._cells) * effects * GENERAL.effect_work

    @cached_property
    def _ideal_score(self) -> float:
        """The bound, or a guess at it. Over several models the score is a ratio to that."""
        question = self._question
        return yardstick(question) if len(question.assumptions.carryover) == 1 else 1

    def _cooling(self, work: float, run_control: RunControl) -> Callable[[float, float], Cooling]:
        """Draw a run's settings. Returns a function from `hot` and `cold` to its `Cooling`."""
        scale = self._ideal_score
        if self.uses_exchange_kernel:  # which does not steer its temperature, so the unit matters
            scale = min(self._incumbent.score, EXCHANGE.worst_scale * scale)
            scale *= 2 ** self._rng.normal(0, EXCHANGE.heat_spread)
        return partial(
            Cooling,
            work,
            sharpness=self._cells * GENERAL.sharpness_spread ** self._rng.uniform(-1, 1),
            unit=scale * self._question.size.tests / self._cells**2,
            target=self._target,
            rng=self._rng.spawn(1)[0],
            run_control=run_control,
        )

    def _general_kinds(self, is_plain: bool) -> list[RunKind]:
        """The general kernel's kinds of run. Cool ones come first, as they suit short runs."""
        layouts = self._layouts
        if is_plain and not self._question.equal_groups:
            layouts = layouts[:1]
        kinds = [kind for kind in layouts if not self._ranking.is_spent(kind)]
        if self._may_shun:
            kinds.append(layouts[0]._replace(shuns=True))
        return [kind._replace(heat=heat) for heat in GENERAL.heats for kind in kinds]

    def _exchange_kinds(self) -> list[RunKind]:
        """The exchange kernel's kinds of run. With equal periods it keeps r0, so each is a kind."""
        if not self.uses_exchange_kernel:
            return []
        if not self._question.even_periods:
            controls = self._control_counts[0] if self._starts_evenly else None
            return [RunKind(by_exchange=True, controls=controls)]
        best = self._incumbent.candidate
        counts = [x for x, bound in self._control_bounds.items() if bound <= self._incumbent.score]
        if best is not None:
            own, most = int(np.count_nonzero(best.rows == 0)), RUN_CHOICE.control_counts
            p = self._question.size.periods
            counts = [x for i, x in enumerate(counts) if i < most or abs(x - own) <= p] or [own]
        return [RunKind(by_exchange=True, controls=count) for count in counts]

    def _start(self, tables: Tables, kind: RunKind) -> SubjectGroups:
        question, rng = self._question, self._rng
        if kind.controls is not None:
            return in_groups(tables, even_start(question, kind.controls, rng), rng)
        if kind.equal_groups is not None:
            return equal_start(tables, kind.equal_groups, rng)
        elements = identity(question) if kind.symmetry is None else self._symmetries[kind.symmetry]
        return random_start(tables, elements, rng)

    def _general_job(self, kind: RunKind, cooling: Cooling) -> Callable[[], Candidate]:
        tables = self._tables
        narrower = tables.shunning(self._rng) if kind.shuns else tables
        start = self._start(narrower, kind)
        run: Callable[[SubjectGroups, Cooling], Candidate] = partial(anneal, tables)
        if kind.symmetry is not None or narrower is not tables:
            run = partial(anneal_narrowed, tables, narrower, group=kind.symmetry)
        if tables.rules.held:
            return partial(anneal_within_tallies, narrower, start, cooling, run)
        return partial(run, start, cooling)

    def _exchange_run(self, start: Ints, cooling: Cooling, kind: RunKind | None) -> AnnealingRun:
        job = partial(exchange.anneal, self._question, start, cooling)
        return AnnealingRun(job, kind, exchange.is_ready())

    def _design_to_reheat(self) -> tuple[RunKind | None, Ints]:
        """The best design, or sometimes that of a lower-ranked kind of run, with that kind.

        Each kind may have found a valley of its own, and the deepest is not known before the end.
        """
        if (best := self._incumbent.candidate) is None:
            assert self._solver_design is not None
            return None, self._solver_design
        ranked, rank = (
            self._ranking.ranked(),
            int(self._rng.geometric(RUN_CHOICE.reheat_favour)) - 1,
        )
        if not 0 < rank < len(ranked):
            return None, best.rows
        rows = self._ranking.best[ranked[rank]].rows
        obeys = self._question.admits(Design(rows.T, self._question.size.tests))
        return ranked[rank], rows if obeys else best.rows


def _useful_steps(cells: int) -> int:
    return max(RUN_CHOICE.least_steps, RUN_CHOICE.steps_per_cell * cells)
