"""The searches that fill a plan's contest with designs, at any n.

Once each sequence has a few subjects, good sequences stay good as n grows. So they are searched
for once, at an *anchor* size, and only their counts are fitted to each n.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from math import ceil, sqrt
from typing import NamedTuple

from tcdesign.evaluate.appraisal import standing
from tcdesign.evaluate.conflicts import group_counts, obstacle
from tcdesign.model.parameters import MAX_SEARCH_SUBJECTS
from tcdesign.model.question import Question
from tcdesign.model.rules.built_in import ControlForAll, EqualGroups, MaxSequences
from tcdesign.search.optimal.optimize import optimize_question
from tcdesign.search.optimal.subsets.compromise import Compromise
from tcdesign.search.optimal.subsets.runs import ON_SUBSETS, suited_compromise
from tcdesign.search.result import OptimizeResult, Status

from .aim_criterion import Objective
from .allocation import can_reallocate, seems_inestimable
from .choice_record import Choice, without_design
from .clock import PlanClock
from .contest import TEXTBOOK, Contest
from .fewest_sequences import FewestSequences
from .preferences import Preferences
from .related_questions import with_models, with_subjects
from .sequence_exchange import exchanged_designs
from .tuning import TUNING

_EXCHANGE = "exchange"
"""The `method` of a candidate that `sequence_exchange` made."""


def sorted_models(question: Question) -> tuple[str, list[str], dict[str, bool]]:
    """Return the analysis model, the later models that may have a design, and those that cannot.

    The last value has the form of `Choice.unmet`.
    """
    analysis, *later = question.assumptions.carryover
    unmet = {model: True for model in later if obstacle(question.under(model))}
    return analysis, [model for model in later if model not in unmet], unmet


class FilledContest(NamedTuple):
    """The outcome of the searches at one n. Its choice has no design yet."""

    choice: Choice
    contest: Contest
    fewest: FewestSequences | None
    """The quick search for few sequences, if that took the contest."""


class ContestSearches:
    """Runs the searches for one question, which must be `with_every_treatment`."""

    def __init__(
        self,
        question: Question,
        labels: Sequence[str],
        preferences: Preferences,
        objective: Objective,
        clock: PlanClock,
    ) -> None:
        self._question, self._labels, self._preferences = question, labels, preferences
        self._unscaled, self._clock = objective, clock
        self.found: list[OptimizeResult] = []
        """The searches that have found a design, in order."""
        self.reallocates = can_reallocate(question)
        """Whether subjects may be moved freely among a design's sequences."""
        size, cap = question.size, question.rule(MaxSequences)
        # A good design usually has about this many sequences: enough for each treatment to follow
        # each other one twice. A limit below that number is called tight.
        usual = max(size.tests + 1, 2 * size.tests * (size.tests + 1) // (size.periods - 1))
        self._is_capped = cap is not None and cap.most < usual
        self._usual_sequences = min(usual, cap.most) if cap else usual

    @cached_property
    def _objective(self) -> Objective:
        """The objective, with the models put on one scale if the weakest comparison is favoured."""
        if not self._preferences.favour_weakest or self._unscaled.apart:
            return self._unscaled
        return replace(self._unscaled, scales=dict(self._scales()))

    def _scales(self) -> Iterator[tuple[str, float]]:
        """Yield each model's entry of `Objective.scales`, if there are several models.

        No bound says how good the weakest comparison can be under a model, so a search finds out.
        """
        question = self._question.without(EqualGroups())
        models = question.assumptions.carryover
        for model in models if len(models) > 1 else ():
            contest = self._contest(question.under(model), self._unscaled)
            self._enter(contest, self._search(contest.question))
            if contest.candidates:
                yield model, float(contest.best.standing[0])

    def is_anchored(self, subjects: int) -> bool:
        """Whether this n first tries the anchor's sequences, which mostly makes it quick."""
        each = subjects / self._usual_sequences
        if not self.reallocates or each < TUNING.quickly_anchored_from:
            return False
        if each >= TUNING.anchored_from:
            return True
        return self._compromise(with_subjects(self._question, subjects)) is not None

    def _compromise(self, question: Question) -> Compromise | None:
        """Return what `FewestSequences` needs for this question; None if it cannot take it."""
        return None if self._unscaled.is_special else suited_compromise(question)

    def at(self, subjects: int) -> FilledContest:
        """Fill the contest for this number of subjects."""
        searched = self._from_anchor(subjects) if self.is_anchored(subjects) else None
        # What is proved at the anchor need not hold here: a search at this size settles it.
        if searched is None or self._has_unproved_model(searched.choice):
            searched = self._search_contest(with_subjects(self._question, subjects))
        if searched.contest.candidates and self.reallocates and not searched.fewest:
            searched.contest.thin(self._clock.checkpoint)
        return searched

    def briefly(self, question: Question) -> tuple[OptimizeResult, Contest]:
        """Fill a contest by one brief search. The question may have other rules, models or n."""
        is_quick = suited_compromise(question) is not None
        result = self._search(question, TUNING.pilot_boost, is_quick)
        contest = self._contest(question)
        if self._objective.is_special:
            self._enter_first(contest, result)
        else:
            contest.enter(result.design, result.method)
        return result, contest

    def _search(self, question: Question, boost: float = 1, quick: bool = False) -> OptimizeResult:
        """Run one short search, with its effort times `boost`. An interruption is raised again.

        A `quick` search has far less effort: enough for a tabu search, but not for annealing.
        """
        size, preferences = question.size, self._preferences
        cells = question.most_sequences * size.periods * (size.tests + 1)
        share = min(max(TUNING.effort_per_cell * cells, TUNING.least_effort), TUNING.most_effort)
        effort = boost * preferences.effort * (TUNING.quick_effort if quick else share)
        result = optimize_question(
            question,
            labels=self._labels,
            effort=effort,
            seed=preferences.seed,
            workers=preferences.workers,
            progress=self._clock.checkpoint,
        )
        if result.design is not None:
            self.found.append(result)
        if result.interrupted:
            raise self._clock.interruption()
        return result

    def _has_unproved_model(self, choice: Choice) -> bool:
        """Whether a model that was proved to have no design at the anchor lacks that proof here."""
        question = with_subjects(self._question, choice.question.size.subjects)
        return any(proved and not obstacle(question.under(x)) for x, proved in choice.unmet.items())

    def _contest(self, question: Question, objective: Objective | None = None) -> Contest:
        self._clock.checkpoint()
        return Contest(question, self._preferences, objective or self._objective)

    def _from_anchor(self, subjects: int) -> FilledContest | None:
        """Fill the contest at this n with the anchor's sequences; None if they do badly here."""
        anchor = self._anchor
        choice = replace(anchor.choice, question=with_subjects(anchor.choice.question, subjects))
        contest = self._contest(choice.question)
        if anchor.fewest and (fewest := self._fewest_sequences(contest)):
            fewest.search_from(anchor.fewest)
            keeps_up = fewest.keeps_up_with(anchor.fewest)
            return FilledContest(choice, contest, fewest) if keeps_up else None
        # A design and its reallocation have the same sequences, and the later one is better.
        found = {x.rows.tobytes(): x for x in anchor.contest.candidates if x.method != TEXTBOOK}
        for each in found.values():
            contest.enter_reallocated(each)
        return FilledContest(choice, contest, None) if contest.candidates else None

    @cached_property
    def _anchor(self) -> FilledContest:
        """The result of the searches at the anchor size.

        That size is a multiple of t(t + 1), so that designs with cyclic symmetry in the tests, or
        in all the treatments, fit it.
        """
        tests = self._question.size.tests
        unit = tests * (tests + 1)
        wanted = TUNING.anchor_subjects_each * self._usual_sequences
        subjects = min(MAX_SEARCH_SUBJECTS, ceil(wanted / unit) * unit)
        return self._search_contest(with_subjects(self._question, subjects), TUNING.anchor_boost)

    def _search_contest(self, question: Question, boost: float = 1) -> FilledContest:
        """Run all the searches for one n.

        While no design is estimable, the later models are given up, from the last to the first.
        """
        analysis, later, unmet = sorted_models(question)
        first_boost = boost * (TUNING.capped_boost if self._is_capped else 1)
        while True:
            question = with_models(question, [analysis, *later])
            if later and seems_inestimable(question):
                unmet[later.pop()] = False
                continue
            contest = self._contest(question)
            if fewest := self._fewest_sequences(contest):
                first, is_reliable = self._search_quickly(contest, fewest, first_boost)
                if is_reliable:
                    fewest.search(self._usual_sequences, boost)
                    return FilledContest(Choice(question, unmet, first), contest, fewest)
            else:
                first = self._search(question, first_boost)
                self._enter_first(contest, first)
            if contest.candidates or not later:
                break
            unmet[later[-1]] = first.status is Status.IMPOSSIBLE and len(later) == 1
            later.pop()
        if not contest.candidates:
            first = without_design(first)
        elif not self._objective.is_special:  # For a special one, the exchange drops sequences.
            self._search_fewer(contest, boost)
        return FilledContest(Choice(question, unmet, first), contest, None)

    def _search_quickly(
        self, contest: Contest, fewest: FewestSequences, boost: float
    ) -> tuple[OptimizeResult, bool]:
        """Enter a quick search's design. Also return whether to trust the search on subsets.

        Far from the compromise, a full search is made too, and its annealing must gain little.
        """
        quick = self._search(contest.question, boost, quick=True)
        self._enter(contest, quick)
        if fewest.is_near_compromise:
            return quick, True
        found = standing(contest.question, quick.design) if quick.design else None
        full = self._search(contest.question, boost)
        self._enter(contest, full)
        if full.method == ON_SUBSETS:
            return full, True
        return full, bool(found and found[0] <= contest.best.standing[0] * (1 + TUNING.small_gain))

    def _fewest_sequences(self, contest: Contest) -> FewestSequences | None:
        """Return the quick search for a winner on few sequences, if it takes this contest."""
        if (compromise := self._compromise(contest.question)) is None:
            return None
        return FewestSequences(contest, compromise, self._preferences, self._clock.checkpoint)

    def _enter_first(self, contest: Contest, result: OptimizeResult) -> None:
        """Enter the result of the first search for a question, perhaps after one more search.

        When treatments are analysed two at a time, a subject without the control adds little or
        nothing to a comparison with it. The searches pool the data and cannot know that, so one
        more search is run with the rule that every subject gets the control.
        """
        question, design, known = contest.question, result.design, len(contest.candidates)
        if contest.objective.apart and design and not (design.array == 0).any(axis=0).all():
            pairs = question.assumptions.compared(design.tests)
            if all(0 in pair for pair in pairs) and not question.control_for_all:
                narrowed = replace(question, rules=(*question.rules, ControlForAll()))
                self._enter(contest, self._search(narrowed))
        if len(contest.candidates) == known:
            self._enter(contest, result)
        else:
            contest.enter(design, result.method)

    def _enter(self, contest: Contest, result: OptimizeResult) -> None:
        """Enter a search's design, and those made from it by reallocation or by exchange."""
        known = len(contest.candidates)
        contest.enter(result.design, result.method)
        if self.reallocates:
            for each in contest.candidates[known:]:
                contest.enter_reallocated(each)
        if result.design and contest.objective.is_special:
            within, seed = self._preferences.within, self._preferences.seed
            for design in exchanged_designs(
                contest.question, contest.objective, result.design, within, seed
            ):
                self._clock.checkpoint()
                contest.enter(design, _EXCHANGE)

    def _search_fewer(self, contest: Contest, boost: float) -> None:
        """Search for a winner on fewer sequences, by bisection on the limit to their number."""
        question, tried = contest.question, [0]
        limit = question.rule(MaxSequences)
        free = question.without(limit) if limit else question
        possible = group_counts(question)
        while True:
            winner = contest.winner
            failed = max(cap for cap in tried if cap < winner.sequences)
            caps = [k for k in possible if failed < k < winner.sequences]
            if not caps or (
                self.reallocates and failed >= TUNING.sequences_resolution * winner.sequences
            ):
                return
            # A textbook design, or one that is pressed against the user's limit, seldom has a
            # match on fewer sequences. One search with the next lower limit shows that.
            settled = winner.is_textbook or (
                self._is_capped and len(tried) - 1 < TUNING.capped_single_steps
            )
            middle = caps[-1] if settled else sqrt(caps[0] * caps[-1])
            tried.append(min(caps, key=lambda k: abs(k - middle)))
            capped = replace(free, rules=(*free.rules, MaxSequences(tried[-1])))
            if not seems_inestimable(capped):
                self._enter(contest, self._search(capped, boost))
