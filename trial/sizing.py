"""The least n at which the chosen design reaches a power. Each n has a design of its own."""

from __future__ import annotations

from math import lcm

import numpy as np

from ..evaluate.precision import precision_of
from ..model.arrays import Floats
from ..model.design import Design
from ..model.parameters import MAX_SEARCH_SUBJECTS
from ..model.rules import EqualGroups
from .aims import Aim
from .choice import Choice, Chooser, with_models, with_subjects, without_design
from .plan import PowerTarget
from .power import NoPowerError, Power, compute_power
from .sample_size import least_subjects, out_of_reach, power_reached, scaled_reaches

_PILOT_SUBJECTS = 24
"""With at least four more for each treatment, enough for a design in good proportions."""
_PILOT_EFFORT = 0.4
_MOST_MISSES, _MOST_QUICK_MISSES = 2, 12
"""Power need not rise with n, as the design changes too. Below an n that falls short, so many more
are tried, while a design with even variances could still be enough there."""
_MOST_UNFIT = 60
"""After so many sizes in a row with no design at all, the rules are taken to allow none."""


class Sizing:
    """The plans at the sizes that were tried."""

    def __init__(self, chooser: Chooser, aim: Aim, target: PowerTarget, step: int) -> None:
        question = chooser.question
        self._chooser, self._question, self._labels = chooser, question, chooser.labels
        self._aim, self._target, self._step = aim, target, step
        self._floor = len(question.enrolled) // step * step
        self._ceiling = MAX_SEARCH_SUBJECTS // step * step
        self.choices: dict[int, Choice] = {}
        self.powers: dict[int, Power | None] = {}
        """None where there is no design, or it has no test."""

    def _reaches(self, subjects: int) -> bool:
        if subjects not in self.choices:
            choice = self._chooser.at(subjects)
            self.choices[subjects], self.powers[subjects] = choice, None
            if choice.chosen:
                self.powers[subjects] = self._power(choice.chosen.design, subjects)
        power = self.powers[subjects]
        return power is not None and power_reached(power, self._target) >= self._target.power

    def _power(self, design: Design, subjects: int) -> Power | None:
        named, assumptions = design.with_labels(self._labels), self._question.assumptions
        try:
            return compute_power(named, self._aim, assumptions, subjects=subjects)
        except NoPowerError:
            return None

    def _enough(self, design: Design, subjects: int) -> bool:
        assumptions = self._question.assumptions
        return scaled_reaches(design, self._aim, self._target, assumptions, subjects)

    def _needed(self, design: Design) -> int | None:
        """The n that a design in these proportions would need."""
        return least_subjects(lambda n: self._enough(design, n), self._step, self._ceiling)

    def _pilot(self) -> Choice | int:
        """A first guess at n, from the analysis alone; or the search that found no design."""
        size, analysis = self._question.size, self._question.assumptions.carryover[:1]
        unit = lcm(size.periods, size.tests + 1)
        subjects = len(self._question.enrolled) + _PILOT_SUBJECTS + 4 * (size.tests + 1)
        question = with_subjects(
            self._question, min(MAX_SEARCH_SUBJECTS, -(-subjects // unit) * unit)
        )
        question = with_models(question.without(EqualGroups()), analysis)
        result = self._chooser.search(question, _PILOT_EFFORT)
        if (design := self._chooser.suited(result)) is None:
            return Choice(question, {}, without_design(result))
        return self._needed(design) or self._refuse(design)

    def _refuse(self, design: Design) -> int:
        named, assumptions = design.with_labels(self._labels), self._question.assumptions
        power = compute_power(named, self._aim, assumptions, subjects=self._ceiling)
        raise out_of_reach(power, self._target)

    def settle(self) -> Choice:
        """The choice at an n that reaches the power, while none of the smaller ones tried does."""
        guess = self._pilot()
        if isinstance(guess, Choice):
            return guess
        step, low, high, unfit = self._step, self._floor, self._ceiling + self._step, 0
        while high - low > step:
            subjects = min(max(guess, low + step), high - step)
            low, high = (low, subjects) if self._reaches(subjects) else (subjects, high)
            chosen = self.choices[subjects].chosen
            unfit = 0 if chosen else unfit + 1
            if high > self._ceiling and (unfit == _MOST_UNFIT or low == self._ceiling):
                if chosen:
                    self._refuse(chosen.design)
                return self.choices[subjects]
            # Under equal groups one size says little about the next, which has other divisors.
            telling = chosen and (subjects == high or not self._question.equal_groups)
            needed = self._needed(chosen.design) if chosen and telling else None
            guess = min(needed or low, 2 * subjects)
        return self.choices[self._look_lower(high)]

    def _look_lower(self, least: int) -> int:
        misses, slack = 0, self._slack(least)
        chosen = self.choices[least].chosen
        for subjects in range(least - self._step, self._floor, -self._step):
            if subjects not in self.choices and subjects < least - self._step:
                hopeful = chosen and self._enough(chosen.design, int(subjects * slack))
                many = self._chooser.is_anchored(subjects) or self._question.equal_groups
                if not hopeful or misses >= (_MOST_QUICK_MISSES if many else _MOST_MISSES):
                    break
                misses += 1
            if self._reaches(subjects):
                least, misses = subjects, 0
        return least

    def _slack(self, subjects: int) -> float:
        """The largest variance of this n's design, over the mean one of the best design seen."""

        def per_subject(design: Design) -> Floats:
            covariance = precision_of(design, self._question.assumptions).covariance()
            return np.diag(covariance) * design.subjects

        chosen = self.choices[subjects].chosen
        means = [per_subject(x.best.design).mean() for x in self.choices.values() if x.best]
        return float(per_subject(chosen.design).max() / min(means)) if chosen else 1.0
