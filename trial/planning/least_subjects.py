"""Finding the least n at which a plan reaches a power. Each n has a design of its own."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from math import lcm

import numpy as np

from tcdesign.evaluate.conflicts import group_counts
from tcdesign.evaluate.variance.exact import precision_of
from tcdesign.model.arrays import Floats
from tcdesign.model.design import Design
from tcdesign.model.parameters import MAX_SEARCH_SUBJECTS
from tcdesign.search.result import Status
from tcdesign.trial.power.aims import Aim
from tcdesign.trial.power.compute_power import EACH, NoPowerError, Power, power_of, rough_simulation
from tcdesign.trial.power.sample_size import (
    least_subjects,
    out_of_reach,
    power_reached,
    resized_reaches,
)
from tcdesign.trial.power.simulation import Simulation
from tcdesign.trial.power.target import PowerTarget
from tcdesign.trial.under_way import with_courses

from .allocation import can_reallocate
from .choice_record import Choice
from .design_at_size import Chooser
from .first_design import pilot, pilot_subjects
from .related_questions import with_subjects
from .tuning import TUNING


class SizeSearch:
    """Searches the multiples of `step` for the least n, and keeps the plans that it tried."""

    def __init__(
        self,
        chooser: Chooser,
        aim: Aim,
        target: PowerTarget,
        step: int,
        simulation: Simulation | None,
    ) -> None:
        question = chooser.question
        self._simulation = simulation
        """It settles each n that is tried. The guesses between use a formula, if there is one."""
        self._chooser, self._question, self._labels = chooser, question, chooser.labels
        self._aim, self._target, self.step = aim, target, step
        self._floor = len(question.enrolled) // step * step
        self._ceiling = MAX_SEARCH_SUBJECTS // step * step
        self._pilot_design: Design | None = None
        self._variances: dict[Design, Floats] = {}
        """For each design that `_is_hopeful` has met, its variances times its n."""
        self.choices: dict[int, Choice] = {}
        self.powers: dict[int, Power | None] = {}
        """The power at each n that was tried. It is None if there is no design, or no power."""
        self.none_at_any_size = False
        """Whether it is proved that no n has a design."""

    def settle(self) -> Choice:
        """Return the choice at the least n found to reach the power, or a choice with no design.

        Each n that is tried suggests the next: the n at which its design's proportions would just
        reach the power. Raises `InputError` if even the largest n falls short.
        """
        first, self.none_at_any_size = pilot(self._chooser)
        if first.chosen is None:
            return first if self.none_at_any_size else _unproved(first)
        self._pilot_design = first.chosen.design
        step, low, high, undesigned = self.step, self._floor, self._ceiling + self.step, 0
        guess = self._first_guess(self._pilot_design)
        while high - low > step:  # `low` falls short, and `high` reaches or is past the ceiling
            subjects = min(max(guess, low + step), high - step)
            low, high = (low, subjects) if self._reaches(subjects) else (subjects, high)
            chosen = self.choices[subjects].chosen
            undesigned = 0 if chosen else undesigned + self._counting_allows(subjects)
            if high > self._ceiling and (
                undesigned == TUNING.most_sizes_without_design or low == self._ceiling
            ):
                if chosen:
                    self._refuse(chosen.design)
                return _unproved(self.choices[subjects])
            # Under equal groups one size says little about the next, which has other divisors.
            is_guide = chosen and (subjects == high or not self._question.equal_groups)
            needed = (self._needed(chosen.design) or self._ceiling) if chosen and is_guide else low
            guess = min(needed, 2 * subjects)
        return self.choices[self._look_lower(high)]

    def settle_after_stop(self) -> Choice:
        """After an interruption, return a choice that reaches the power, if one is near at hand."""
        if reaching := [subjects for subjects in self.powers if self._reaches(subjects)]:
            return self.choices[min(reaching)]
        chooser, subjects = self._chooser, self._floor + self.step
        seen = [each.chosen.design for each in self.choices.values() if each.chosen]
        design = seen[-1] if seen else self._pilot_design or self._hasty_pilot()
        self.choices, self.powers = {}, {}
        for _ in range(TUNING.most_sizes_after_stop):
            if design and self._question.equal_groups and not chooser.courses:
                design = Design(np.unique(design.array, axis=1), design.tests)
            subjects = max(subjects, (design and self._needed(design)) or 0)
            if design and self._question.equal_groups:
                subjects += -subjects % lcm(self.step, design.subjects)
            while subjects < self._ceiling and not self._counting_allows(subjects):
                subjects += self.step
            subjects = min(subjects, self._ceiling)
            if self._reaches(subjects, chooser.after_stop):
                return self.choices[subjects]
            last = self.choices[subjects]
            design, subjects = last.design, subjects + self.step
        return _unproved(last)

    def power_at(self, subjects: int) -> Power | None:
        """Return the power of the plan at an n that was tried, with the joint powers."""
        design = self.choices[subjects].design
        return self._power(design, subjects, jointly=True) if design else None

    def _hasty_pilot(self) -> Design | None:
        return self._chooser.after_stop(pilot_subjects(self._question)).design

    def _counting_allows(self, subjects: int) -> bool:
        """Whether counting leaves some number of sequences possible at this n."""
        return bool(group_counts(with_subjects(self._question, subjects)))

    def _reaches(self, subjects: int, choose: Callable[[int], Choice] | None = None) -> bool:
        """Whether the plan at this n reaches the power. A new n has its design chosen first."""
        if subjects not in self.powers:
            choice = self.choices[subjects] = (choose or self._chooser.at)(subjects)
            jointly = self._target.power_for != EACH
            design = choice.design
            self.powers[subjects] = self._power(design, subjects, jointly) if design else None
        power = self.powers[subjects]
        return power is not None and power_reached(power, self._target) >= self._target.power

    def _power(self, design: Design, subjects: int, jointly: bool) -> Power | None:
        trial, assumptions = self._as_run(design), self._question.assumptions
        try:
            return power_of(trial, self._aim, assumptions, subjects, jointly, self._simulation)
        except NoPowerError:
            return None

    def _reaches_if_resized(self, design: Design, subjects: int) -> bool:
        trial, assumptions = self._as_run(design), self._question.assumptions
        simulation = rough_simulation(self._aim, assumptions, design.tests)
        target = self._target
        if self._simulation and self._aim.analysed_apart and not simulation:
            target = replace(target, power_for=EACH)  # the formula has no joint power
        return resized_reaches(trial, self._aim, target, assumptions, subjects, simulation)

    def _as_run(self, design: Design) -> Design:
        """Return the design with its labels, and with what has been observed of its subjects."""
        return with_courses(design.with_labels(self._labels), self._chooser.courses)

    def _needed(self, design: Design) -> int | None:
        """Return the n that a design in these proportions needs; None if that is too large."""
        return least_subjects(
            lambda n: self._reaches_if_resized(design, n), self.step, self._ceiling, design.subjects
        )

    def _first_guess(self, design: Design) -> int:
        """Return the n to try first, given the pilot design.

        The pilot is rough, so the target is refused only if it is far out of the pilot's reach.
        """
        if (needed := self._needed(design)) is None and not self._reaches_if_resized(
            design, 4 * self._ceiling
        ):
            self._refuse(design)
        return needed or self._ceiling

    def _refuse(self, design: Design) -> None:
        """Raise the error for a target that is out of reach, with this design's greatest power."""
        trial, assumptions = self._as_run(design), self._question.assumptions
        power = power_of(trial, self._aim, assumptions, self._ceiling, True, self._simulation)
        raise out_of_reach(power, self._target)

    def _look_lower(self, least: int) -> int:
        """Try each n below `least` in turn while there is hope, and return the least that reaches.

        Sizes whose design falls short, and sizes with no design, are counted separately.
        """
        misses = undesigned = 0
        always = 1 if self._is_smooth else TUNING.sizes_always_tried
        for subjects in range(least - self.step, self._floor, -self.step):
            if subjects not in self.powers and misses + undesigned >= always:
                most = (
                    TUNING.most_anchored_misses
                    if self._chooser.is_anchored(subjects)
                    else TUNING.most_misses
                )
                if (
                    misses >= most
                    or undesigned >= TUNING.most_sizes_without_design
                    or not self._is_hopeful(subjects, least)
                ):
                    break
            if self._reaches(subjects):
                least, misses, undesigned = subjects, 0, 0
            elif self.choices[subjects].chosen:
                misses += 1
            else:
                undesigned += self._counting_allows(subjects)
        return least

    @cached_property
    def _is_smooth(self) -> bool:
        """Whether the best variance for each subject hardly changes from one n to the next.

        It can jump where a rule ties the counts, or where the analysis is not that of the searches.
        """
        is_pooled = not self._aim.analysed_apart
        return is_pooled and not self._simulation and can_reallocate(self._question)

    def _is_hopeful(self, subjects: int, least: int) -> bool:
        """Whether `subjects` could be enough, if every variance were as low as the best seen.

        `least` is the least n that is known to reach the power.
        """

        def per_subject(design: Design) -> Floats:
            if design not in self._variances:
                covariance = precision_of(design, self._question.assumptions).covariance()
                self._variances[design] = np.diag(covariance) * design.subjects
            return self._variances[design]

        chosen = self.choices[least].chosen
        assert chosen is not None
        seen = [x for each in self.choices.values() for x in (each.chosen, each.best) if x]
        variances = np.array([per_subject(each.design) for each in seen])
        best = np.minimum(variances.min(axis=0), variances.mean(axis=1).min())
        luck = TUNING.smooth_luck if self._is_smooth else TUNING.luck
        slack = luck * float((per_subject(chosen.design) / best).max())
        return self._reaches_if_resized(chosen.design, round(subjects * slack))


def _unproved(choice: Choice) -> Choice:
    """Return the choice as "unknown", since what was shown at one n says nothing of the others."""
    search = replace(
        choice.search, status=Status.UNKNOWN, evaluation=None, evidence=None, optimal=False
    )
    return replace(choice, search=search, chosen=None, best=None, williams=None)
