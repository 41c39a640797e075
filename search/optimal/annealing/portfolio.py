"""Which runs `optimize` makes on any question but the paper's."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from functools import cached_property, partial
from itertools import cycle, filterfalse, islice, product

import numpy as np

from tcdesign.evaluate.appraisal import yardstick
from tcdesign.evaluate.conflicts import fewest_rules, group_counts, rules_clause
from tcdesign.model.arrays import Ints
from tcdesign.model.design import Design
from tcdesign.model.question import Question
from tcdesign.search.optimal.batches import FALLBACK_STARTS, Batches, least_steps
from tcdesign.search.optimal.incumbent import Candidate, Incumbent
from tcdesign.search.run_control import RunControl

from .anneal import COLD, HOT, Descent, anneal, anneal_narrowed
from .fallback import with_tallies_mended
from .feasibility import obeying_designs, seems_empty
from .keep_tallies import anneal_held
from .state import UNMET
from .subject_groups import Roster, equal_start, identity, random_start, roster_of, symmetries
from .tables import Tables

_Form = int | str
"""A number of equal groups, or the name of a symmetry, with "" for none."""
_Arm = tuple[_Form, float, bool]
"""With a heat, and whether some carryover effect is shunned."""

_HEATS = 0.3, 3.0
"""Multiples of the usual rates. Few or large groups make deep valleys, which need the higher."""
_SHORTEST_RUN = 3e-3
"""Twice what it costs to set up a run and score its design. A shorter one only goes downhill."""
_LONGEST_RUN = 150
"""In units of the work that tries each cell often. Past that, more starts beat longer runs."""
_FEW_CELLS = 15
"""For each effect. With more, no effect is rare enough to be worth shunning."""
_SHUNNING_SHARE = 0.4
"""Of the runs that explore. Each shuns an effect of its own, so a few runs tell little."""
_REPEATS = 3
"""A symmetry whose best score has come up so often is spent."""
_EFFECT_SECONDS = 4e-8
"""About what each effect adds to the cost of a step."""
_SOLVER_AFTER = 0.3
"""Work without a design, after which CP-SAT looks for one that obeys the rules."""
_MISSES_TO_HOLD = 4
"""After so many runs have ended outside the tallies, with no design yet, the walks hold them."""


class GeneralPortfolio(Batches[_Arm]):
    """Anneals groups of subjects, with and without a symmetry."""

    def __init__(
        self,
        question: Question,
        incumbent: Incumbent,
        target: float,
        seed: int,
        labels: Sequence[str],
    ) -> None:
        super().__init__(question, incumbent, target, seed)
        self._labels = labels
        self._symmetric_scores: dict[str, list[float]] = defaultdict(list)
        self._asked_solver = False
        self._obeying: Ints | None = None
        self._misses, self._met_tallies = 0, False

    @property
    def met_the_rules(self) -> bool:
        return self._met_tallies or self._obeying is not None or not self._misses

    def mend_starts(self) -> bool:
        if not self._misses or self._tables.rules.held or self.tried:
            return False
        self._tables = self._tables.holding_tallies()
        self._symmetric_scores.clear()
        self._elite.clear()
        self._separate_scores.clear()
        return True

    # What only annealing needs is worked out when that begins, as the opening may settle all.
    @cached_property
    def _tables(self) -> Tables:
        return Tables(self._question)

    @cached_property
    def _symmetries(self) -> dict[str, Ints]:
        return {"": identity(self._question)} | symmetries(self._question)

    @cached_property
    def _forms(self) -> list[_Form]:
        if self._question.equal_groups:
            return [*reversed(group_counts(self._question))]
        return [*self._symmetries]

    @cached_property
    def _may_shun(self) -> bool:
        cells = self._question.most_sequences * self._question.size.periods
        return bool(cells < _FEW_CELLS * self._tables.models.widths.max())

    @cached_property
    def _unit(self) -> float:
        """About what one count out of balance adds to the score."""
        question, size = self._question, self._question.size
        scale = yardstick(question) if len(question.assumptions.carryover) == 1 else 1
        return scale * size.tests / (question.most_sequences * size.periods) ** 2

    def _least_work(self) -> float:
        return max(_SHORTEST_RUN, self._sweeping_work())

    def _sweeping_work(self) -> float:
        cells = self._question.most_sequences * self._question.size.periods
        return least_steps(cells) * float(self._tables.models.widths.sum()) * _EFFECT_SECONDS

    def _run_length(self, run_control: RunControl, work: float) -> float:
        return min(super()._run_length(run_control, work), _LONGEST_RUN * self._sweeping_work())

    def _take(self, arm: _Arm | None, future: Future[Candidate]) -> None:
        found = future.result()
        self._misses += found.score >= UNMET
        self._met_tallies |= found.score < UNMET
        if arm is not None and found.group is not None:
            self._symmetric_scores[found.group].append(found.score)
        super()._take(arm, future)

    def _is_spent(self, form: _Form) -> bool:
        """Whether a symmetry keeps giving the same best score, and so has no more to give."""
        lowest = sorted(self._symmetric_scores[str(form)])[:_REPEATS]
        return len(lowest) == _REPEATS and lowest[-1] < lowest[0] * (1 + 1e-8)

    def _starts(self) -> Iterator[Ints]:
        tables = self._tables
        forms = self._forms if self._question.equal_groups else self._forms[:1]
        for form in islice(cycle(forms), FALLBACK_STARTS if len(tables.rules.pool) else 0):
            start = with_tallies_mended(tables, self._roster(tables, form), self._rng)
            yield np.vstack([self._question.enrolled, start.subjects()])

    def _roster(self, tables: Tables, form: _Form) -> Roster:
        if isinstance(form, int):
            return equal_start(tables, form, self._rng)
        return random_start(tables, self._symmetries[form], self._rng)

    def _before_batch(self, run_control: RunControl, work: float) -> None:
        if not len(self._tables.rules.pool):
            self.tried.append("no sequence that obeys all the rules was met")
            self.done = work
            return
        wanting = self._incumbent.candidate is None
        if wanting and self._misses >= _MISSES_TO_HOLD and self.mend_starts():
            return
        stuck = wanting and self.done >= min(_SOLVER_AFTER, work / 2)
        if self._asked_solver or not stuck:
            return
        self._asked_solver, question = True, self._question
        designs = obeying_designs(question, self._tables.rules.pool, self._rng, run_control)
        for rows in designs or ():
            self._obeying = rows
            self._incumbent.offer(Candidate(rows, 0.0, "cp-sat"))
        if designs is None and self._tables.pool_is_complete:
            needed = fewest_rules(question, lambda fewer: seems_empty(fewer, run_control))
            clause = rules_clause(needed.rules, self._labels)
            self.tried.append(f"{clause}CP-SAT finds no design at all, which is not yet a proof")
            self.done = work

    def _job(
        self, slot: int, work: float, run_control: RunControl
    ) -> tuple[_Arm | None, Callable[[], Candidate]]:
        question, tables, rng, best = (
            self._question,
            self._tables,
            self._rng,
            self._incumbent.candidate,
        )
        cells = question.most_sequences * question.size.periods
        # The spreads in sharpness and heat, here and below, let some run suit each question.
        descent = partial(
            Descent,
            work,
            sharpness=cells * 4 ** rng.uniform(-1, 1),
            unit=self._unit,
            target=self._target,
            rng=rng.spawn(1)[0],
            run_control=run_control,
        )
        owner, known = None, self._obeying if best is None else best.rows
        # Each arm may have found a valley of its own, and the deepest is not known before the end.
        ranked = sorted(self._elite, key=self._score)
        if best is not None and (rank := int(rng.geometric(0.5)) - 1) < len(ranked) and rank:
            owner = ranked[rank]
            if question.admits(Design(self._elite[owner].rows.T, question.size.tests)):
                known = self._elite[owner].rows
        if (slot == 0 or self._polishing) and known is not None:
            added = question.added(known)
            assert added is not None
            reheat = descent(hot=HOT * 2 ** rng.uniform(-4, 1), cold=COLD / 4)
            return owner, partial(anneal, tables, roster_of(tables, added, rng), reheat)
        forms = self._forms if slot > 1 or question.equal_groups else self._forms[:1]
        arms: list[_Arm] = list(product(filterfalse(self._is_spent, forms), _HEATS, [False]))
        if self._may_shun:
            arms += product(forms[:1], _HEATS, [True])
        arms.sort(key=lambda arm: arm[1])  # they are opened in order, and short runs do best cool
        explores = slot == 3 and work <= (self.done - self._opened) / 4
        if explores and self._may_shun and rng.random() < _SHUNNING_SHARE:
            arms = [(forms[0], _HEATS[0], True)]
        arm = form, heat, shuns = self._choose(arms, slot, work)
        heat *= 2 ** rng.normal(0, 0.5)
        fresh = descent(hot=HOT * heat, cold=COLD * heat)
        group = form if isinstance(form, str) and form else None
        narrower = tables.shunning(rng) if shuns else tables
        start = self._roster(narrower, form)
        run: Callable[[Roster, Descent], Candidate] = partial(anneal, tables)
        if group is not None or narrower is not tables:
            run = partial(anneal_narrowed, tables, narrower, group=group)
        if tables.rules.held:
            return arm, partial(anneal_held, narrower, start, fresh, run)
        return arm, partial(run, start, fresh)
