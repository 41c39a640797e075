"""Choosing the design to run at each n: nearly the best, on as few sequences as that allows.

The choice at one n depends on nothing but the question, the aim and the preferences.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from tcdesign.evaluate.conflicts import obstacle
from tcdesign.evaluate.evidence import reason_of
from tcdesign.evaluate.fair_share import with_every_treatment
from tcdesign.model.question import Question
from tcdesign.search.optimal.optimize import optimize_question
from tcdesign.search.result import OptimizeResult, Status
from tcdesign.trial.hypotheses.procedure import FDA
from tcdesign.trial.power.aims import Aim
from tcdesign.trial.under_way import Course

from .aim_criterion import Objective
from .choice_record import Choice, without_design
from .clock import PlanClock
from .contest import TEXTBOOK, Contest
from .contest_searches import ContestSearches, sorted_models
from .preferences import Preferences
from .related_questions import with_models, with_subjects
from .replicates import evenly_filled
from .tuning import TUNING

_NO_TIME = 1e-3
"""The time limit, in seconds, of a search that is run only for the result that describes it."""


class Chooser:
    """Chooses a design at any n, for one question and perhaps an aim.

    A treatment that is in no comparison still needs its share, so designs are searched for and
    judged on the question `with_every_treatment`. Each `Choice` has the question as it was asked.
    """

    def __init__(
        self,
        question: Question,
        labels: Sequence[str],
        preferences: Preferences,
        aim: Aim | None,
        clock: PlanClock | None = None,
        courses: tuple[Course, ...] = (),
    ) -> None:
        question.require_searchable()
        self.question, self.labels, self._preferences = question, labels, preferences
        self._clock = clock or PlanClock()
        self.courses = courses
        """How the trial went for those enrolled subjects who have been observed."""
        self._unscaled = Objective.of(aim, question, preferences.favour_weakest, courses)
        self._is_for_fda = aim is not None and aim.scaling == FDA
        self._every_treatment = with_every_treatment(question)
        self._searches = ContestSearches(
            self._every_treatment, labels, preferences, self._unscaled, self._clock
        )

    def is_anchored(self, subjects: int) -> bool:
        """Whether the choice at this n is mostly quick, since it starts from the anchor's."""
        return self._searches.is_anchored(subjects)

    def at(self, subjects: int) -> Choice:
        """Choose the design for this number of subjects."""
        self._clock.status = f"choosing a design for {subjects:,} subjects"
        if even := self._evenly_filled(with_subjects(self._every_treatment, subjects)):
            return even
        choice, contest, fewest = self._searches.at(subjects)
        if not contest.candidates:
            return self._as_asked(choice)
        if self._searches.reallocates:
            chosen = contest.fairest(contest.winner, fewest.spares() if fewest else ())
        else:
            chosen = contest.relabelled(contest.winner)
        choice = replace(choice, chosen=chosen, best=contest.best, williams=contest.williams)
        return self._as_asked(choice)

    def briefly(self, question: Question) -> Choice:
        """Choose by a brief search alone, for a question that may have other rules, models or n."""
        self._clock.status = "looking for a first design"
        every_treatment = with_every_treatment(question)
        if even := self._evenly_filled(every_treatment):
            return even
        result, contest = self._searches.briefly(every_treatment)
        if not contest.candidates:
            return self._as_asked(Choice(every_treatment, {}, without_design(result)))
        return self._as_asked(Choice(every_treatment, {}, result, contest.best))

    def after_stop(self, subjects: int) -> Choice:
        """Choose at once after an interruption, from textbook designs and those found so far."""
        question = with_subjects(self._every_treatment, subjects)
        if even := self._evenly_filled(question):
            return even
        analysis, later, unmet = sorted_models(question)
        while True:
            question = with_models(question, [analysis, *later])
            contest = Contest(question, self._preferences, self._unscaled)
            for found in self._searches.found[-TUNING.most_recalled :]:
                assert found.design is not None
                contest.enter_resized(found.design, found.method)
            seconds = _NO_TIME if contest.candidates else TUNING.last_search_seconds
            last = self._timed_search(question, seconds)
            contest.enter(last.design, last.method)
            if contest.candidates:
                chosen = contest.relabelled(contest.winner)
                choice = Choice(question, unmet, last, chosen, contest.best, contest.williams)
                return self._as_asked(choice)
            if not later:
                return self._as_asked(Choice(question, unmet, without_design(last)))
            unmet[later.pop()] = False

    def _evenly_filled(self, question: Question) -> Choice | None:
        """Return the choice for FDA's method, which needs no search, unless a rule forbids it."""
        if not self._is_for_fda:
            return None
        contest = Contest(question, self._preferences, self._unscaled)
        if not (even := contest.scored(evenly_filled(question, self.courses), TEXTBOOK)):
            return None
        search = self._timed_search(question, _NO_TIME)
        return self._as_asked(Choice(question, {}, search, even, even))

    def _timed_search(self, question: Question, seconds: float) -> OptimizeResult:
        """Run a search that the clock does not interrupt."""
        seed, workers = self._preferences.seed, self._preferences.workers
        return optimize_question(
            question, labels=self.labels, time_limit=seconds, seed=seed, workers=workers
        )

    def _as_asked(self, choice: Choice) -> Choice:
        """Restate a choice for the user's own comparisons, without those that were added.

        A proof that no design suits the added comparisons too does not show that none suits the
        user's. Unless counting shows that as well, "impossible" becomes "unknown" with a `refusal`.
        """
        every_treatment, search = choice.question, choice.search
        own = replace(every_treatment.assumptions, contrasts=self.question.assumptions.contrasts)
        choice = replace(choice, question=replace(every_treatment, assumptions=own))
        if choice.question == every_treatment or search.status is not Status.IMPOSSIBLE:
            return choice
        if evidence := obstacle(choice.question, self.labels):
            return replace(choice, search=replace(search, evidence=evidence))
        unknown = replace(search, status=Status.UNKNOWN, evidence=None)
        return replace(choice, search=unknown, refusal=reason_of(search.evidence))
