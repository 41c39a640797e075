"""Choosing the design to run at each n: nearly the best, on as few sequences as that allows.

Once each sequence has a few subjects, good sequences stay good as n grows. So they are searched
for once, at an *anchor* size, and only their counts are fitted to each n. The choice at one n
depends on nothing but the question, the aim and the preferences.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from math import sqrt

from tcdesign.evaluate.conflicts import group_counts, obstacle
from tcdesign.evaluate.fair_share import with_every_treatment
from tcdesign.model.parameters import MAX_SEARCH_SUBJECTS
from tcdesign.model.question import Question
from tcdesign.model.rules.built_in import ControlForAll, EqualGroups, MaxSequences
from tcdesign.search.optimal.optimize import optimize_question
from tcdesign.search.result import OptimizeResult, Status
from tcdesign.trial.power.aims import Aim

from .aim_criterion import Objective
from .allocation import can_recount, is_hopeless
from .choice_record import Choice, without_design
from .clock import Watch
from .contest import TEXTBOOK, Contest
from .preferences import Preferences
from .related_questions import with_models, with_subjects
from .sequence_exchange import refits

REFITTED = "exchange"
_EFFORT_PER_CELL, _LEAST_EFFORT, _MOST_EFFORT = 4e-5, 0.003, 0.02
"""Shares of `optimize`'s default work, by sequences × periods × treatments, for one search."""
_ANCHOR_BOOST = 2
"""The anchor's searches serve every large n, so they get more."""
_CAPPED_BOOST = 3
"""Under a tight limit on the sequences, a short search ends about 1% from the best."""
_FEWEST_EACH, _ANCHOR_EACH = 3, 6
"""Subjects on a usual sequence: from which the anchor is used, and at the anchor."""
_TRIAL_BOOST = 0.4
"""A search that only gives a first guess at n gets less."""
_MOST_RECALLED = 4
"""Of the designs met, so many of the latest are weighed after an interruption."""
_LAST_SECONDS, _NO_TIME = 0.5, 1e-3
"""The last search after an interruption gets the first only if no design is in hand."""
_RESOLUTION = 0.9
"""Numbers of sequences that are closer than this are left to thinning, not to another search."""


def _sorted_models(question: Question) -> tuple[str, list[str], dict[str, bool]]:
    """The analysis model; the later ones that may have a design; and those proved to have none."""
    analysis, *later = question.assumptions.carryover
    unmet = {model: True for model in later if obstacle(question.under(model))}
    return analysis, [model for model in later if model not in unmet], unmet


class Chooser:
    """Chooses at any n, for an aim if there is one.

    A treatment that is in no comparison still needs its share, so designs are searched for and
    judged `with_every_treatment`. Each `Choice` is about the question as it was asked.
    """

    def __init__(
        self,
        question: Question,
        labels: Sequence[str],
        wishes: Preferences,
        aim: Aim | None,
        watch: Watch | None = None,
    ) -> None:
        question.require_searchable()
        self.question, self.labels, self._wishes = question, labels, wishes
        self._watch = watch or Watch()
        self._unscaled = Objective.of(aim, question, wishes.favour_weakest)
        self._met: list[OptimizeResult] = []
        """The searches that have found a design, in order."""
        self._fair = question = with_every_treatment(question)
        self._recounts = can_recount(question)
        size, cap = question.size, question.rule(MaxSequences)
        # So many sequences give each ordered pair of treatments about two successions.
        usual = max(size.tests + 1, 2 * size.tests * (size.tests + 1) // (size.periods - 1))
        self._is_capped = cap is not None and cap.most < usual
        self._usual = min(usual, cap.most) if cap else usual

    @cached_property
    def _objective(self) -> Objective:
        if not self._wishes.favour_weakest or self._unscaled.apart:
            return self._unscaled
        return replace(self._unscaled, scales=dict(self._scales()))

    def _scales(self) -> Iterator[tuple[str, float]]:
        """No bound says how good the weakest comparison can be under a model, so a search does."""
        question = self._fair.without(EqualGroups())
        models = question.assumptions.carryover
        for model in models if len(models) > 1 else ():
            contest = self._contest(question.under(model), self._unscaled)
            self._enter(contest, self._search(contest.question))
            if contest.contenders:
                yield model, float(contest.best.standing[0])

    def is_anchored(self, subjects: int) -> bool:
        """Whether this n takes its sequences from the anchor, which makes it quick."""
        return self._recounts and subjects >= _FEWEST_EACH * self._usual

    def at(self, subjects: int) -> Choice:
        """The choice for so many subjects."""
        self._watch.status = f"choosing a design for {subjects:,} subjects"
        contest = None
        if self.is_anchored(subjects):
            choice, anchor = self._anchor
            choice = replace(choice, question=with_subjects(choice.question, subjects))
            contest = self._contest(choice.question)
            for each in anchor.contenders:
                if each.method != TEXTBOOK:
                    contest.enter_recounted(each)
        # What is proved at the anchor need not hold here: a search at this size settles it.
        if contest is None or not contest.contenders or self._is_doubtful(choice):
            choice, contest = self._searched(with_subjects(self._fair, subjects))
        if not contest.contenders:
            return self._as_asked(choice)
        if self._recounts:
            contest.thin(self._watch.checkpoint)
        chosen = contest.relabelled(contest.winner)
        if self._recounts:
            chosen = contest.evened(chosen)
        choice = replace(choice, chosen=chosen, best=contest.best, williams=contest.williams)
        return self._as_asked(choice)

    def trial(self, question: Question) -> Choice:
        """The design of one brief search, for a question with other rules, models or size."""
        self._watch.status = "looking for a first design"
        result = self._search(fair := with_every_treatment(question), _TRIAL_BOOST)
        contest = self._contest(fair)
        if self._objective.is_own:
            self._enter_first(contest, result)
        else:
            contest.enter(result.design, result.method)
        if not contest.contenders:
            return self._as_asked(Choice(fair, {}, without_design(result)))
        return self._as_asked(Choice(fair, {}, result, contest.best))

    def at_once(self, subjects: int) -> Choice:
        """After an interruption: the best of the textbook designs and of those met so far."""
        question = with_subjects(self._fair, subjects)
        analysis, later, unmet = _sorted_models(question)
        while True:
            question = with_models(question, [analysis, *later])
            contest = Contest(question, self._wishes.within, self._wishes.williams, self._unscaled)
            for met in self._met[-_MOST_RECALLED:]:
                assert met.design is not None
                contest.enter_resized(met.design, met.method)
            seconds = _NO_TIME if contest.contenders else _LAST_SECONDS
            last = optimize_question(
                question,
                labels=self.labels,
                time_limit=seconds,
                seed=self._wishes.seed,
                workers=self._wishes.workers,
            )
            contest.enter(last.design, last.method)
            if contest.contenders:
                chosen = contest.relabelled(contest.winner)
                choice = Choice(question, unmet, last, chosen, contest.best, contest.williams)
                return self._as_asked(choice)
            if not later:
                return self._as_asked(Choice(question, unmet, without_design(last)))
            unmet[later.pop()] = False

    def _as_asked(self, choice: Choice) -> Choice:
        """With the user's own comparisons. What rules out the added ones says nothing of those."""
        fair, search = choice.question, choice.search
        own = replace(fair.assumptions, contrasts=self.question.assumptions.contrasts)
        choice = replace(choice, question=replace(fair, assumptions=own))
        if choice.question == fair or search.status is not Status.IMPOSSIBLE:
            return choice
        if evidence := obstacle(choice.question, self.labels):
            return replace(choice, search=replace(search, evidence=evidence))
        unknown = replace(search, status=Status.UNKNOWN, evidence=None)
        return replace(choice, search=unknown, refusal=(search.evidence or {})["reason"])

    def _search(self, question: Question, boost: float = 1) -> OptimizeResult:
        """One short search. If it is interrupted, so is the whole choice."""
        size, wishes = question.size, self._wishes
        cells = question.most_sequences * size.periods * (size.tests + 1)
        effort = (
            boost * wishes.effort * min(max(_EFFORT_PER_CELL * cells, _LEAST_EFFORT), _MOST_EFFORT)
        )
        result = optimize_question(
            question,
            labels=self.labels,
            effort=effort,
            seed=wishes.seed,
            workers=wishes.workers,
            progress=self._watch.checkpoint,
        )
        if result.design is not None:
            self._met.append(result)
        if result.interrupted:
            raise self._watch.interruption()
        return result

    def _is_doubtful(self, choice: Choice) -> bool:
        question = with_subjects(self._fair, choice.question.size.subjects)
        return any(proved and not obstacle(question.under(x)) for x, proved in choice.unmet.items())

    def _contest(self, question: Question, objective: Objective | None = None) -> Contest:
        self._watch.checkpoint()
        wishes = self._wishes
        return Contest(question, wishes.within, wishes.williams, objective or self._objective)

    @cached_property
    def _anchor(self) -> tuple[Choice, Contest]:
        """At a size that the symmetries of the tests, and of all the treatments, divide."""
        tests = self.question.size.tests
        unit = tests * (tests + 1)
        subjects = min(MAX_SEARCH_SUBJECTS, -(-_ANCHOR_EACH * self._usual // unit) * unit)
        return self._searched(with_subjects(self._fair, subjects), _ANCHOR_BOOST)

    def _searched(self, question: Question, boost: float = 1) -> tuple[Choice, Contest]:
        """A later model under which no design can estimate the contrasts is given up."""
        analysis, later, unmet = _sorted_models(question)
        while True:
            question = with_models(question, [analysis, *later])
            if later and is_hopeless(question):
                unmet[later.pop()] = False
                continue
            first = self._search(question, boost * (_CAPPED_BOOST if self._is_capped else 1))
            contest = self._contest(question)
            self._enter_first(contest, first)
            if contest.contenders or not later:
                break
            unmet[later[-1]] = first.status is Status.IMPOSSIBLE and len(later) == 1
            later.pop()
        if not contest.contenders:
            first = without_design(first)
        elif not self._objective.is_own:  # else the refits have been thinned
            self._search_fewer(contest, boost)
        return Choice(question, unmet, first), contest

    def _enter_first(self, contest: Contest, result: OptimizeResult) -> None:
        """Two at a time, tests are compared through the control alone, unlike in the searches."""
        question, design, known = contest.question, result.design, len(contest.contenders)
        if contest.objective.apart and design and not (design.array == 0).any(axis=0).all():
            pairs = question.assumptions.compared(design.tests)
            if all(0 in pair for pair in pairs) and not question.control_for_all:
                narrowed = replace(question, rules=(*question.rules, ControlForAll()))
                self._enter(contest, self._search(narrowed))
        if len(contest.contenders) == known:
            self._enter(contest, result)
        else:
            contest.enter(design, result.method)

    def _enter(self, contest: Contest, result: OptimizeResult) -> None:
        known = len(contest.contenders)
        contest.enter(result.design, result.method)
        for each in contest.contenders[known:] if self._recounts else ():
            contest.enter_recounted(each)
        if result.design and contest.objective.is_own:
            within, seed = self._wishes.within, self._wishes.seed
            for design in refits(contest.question, contest.objective, result.design, within, seed):
                self._watch.checkpoint()
                contest.enter(design, REFITTED)

    def _search_fewer(self, contest: Contest, boost: float) -> None:
        """Bisect on the number of sequences."""
        question, tried = contest.question, [0]
        free = question.without(*filter(None, [question.rule(MaxSequences)]))
        possible = group_counts(question)
        while True:
            winner = contest.winner
            failed = max(cap for cap in tried if cap < winner.sequences)
            caps = [k for k in possible if failed < k < winner.sequences]
            if not caps or (self._recounts and failed >= _RESOLUTION * winner.sequences):
                return
            # A textbook design, or one that is pressed against the user's limit, seldom has a
            # rival on fewer sequences, and one search shows that.
            settled = winner.is_textbook or (self._is_capped and len(tried) < 5)
            middle = caps[-1] if settled else sqrt(caps[0] * caps[-1])
            tried.append(min(caps, key=lambda k: abs(k - middle)))
            capped = replace(free, rules=(*free.rules, MaxSequences(tried[-1])))
            if not is_hopeless(capped):
                self._enter(contest, self._search(capped, boost))
