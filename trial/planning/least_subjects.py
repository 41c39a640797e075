"""The least n at which the chosen design reaches a power. Each n has a design of its own."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from math import lcm

import numpy as np

from tcdesign.evaluate.conflicts import group_counts
from tcdesign.evaluate.variance.exact import precision_of
from tcdesign.model.arrays import Floats
from tcdesign.model.design import Design
from tcdesign.model.parameters import MAX_SEARCH_SUBJECTS
from tcdesign.search.result import Status
from tcdesign.trial.power.aims import Aim
from tcdesign.trial.power.compute_power import EACH, NoPowerError, Power, compute_power, power_of
from tcdesign.trial.power.sample_size import (
    least_subjects,
    out_of_reach,
    power_reached,
    scaled_reaches,
)
from tcdesign.trial.power.target import PowerTarget

from .choice_record import Choice
from .design_at_size import Chooser
from .first_design import pilot, pilot_subjects
from .related_questions import with_subjects

_ALWAYS_TRIED = 2
"""Power need not rise with n, as the design changes too. So many sizes in a row must fall short."""
_MOST_MISSES, _MOST_QUICK_MISSES = 12, 24
"""Up to so many are tried, while a better design than any seen could still be enough."""
_LUCK = 1.02
"""How much better than the best seen a design at another size is allowed to be."""
_MOST_UNFIT = 60
"""After so many searches in a row with no design at all, the plan gives up."""
_MOST_HASTY_TRIES = 8
"""After an interruption, so many sizes are tried for a plan that reaches the power."""


class Sizing:
    """The plans at the sizes that were tried."""

    def __init__(self, chooser: Chooser, aim: Aim, target: PowerTarget, step: int) -> None:
        question = chooser.question
        self._chooser, self._question, self._labels = chooser, question, chooser.labels
        self._aim, self._target, self.step = aim, target, step
        self._floor = len(question.enrolled) // step * step
        self._ceiling = MAX_SEARCH_SUBJECTS // step * step
        self._pilot_design: Design | None = None
        self.choices: dict[int, Choice] = {}
        self.powers: dict[int, Power | None] = {}
        """None where there is no design, or it has no test."""
        self.none_at_any_size = False
        """Whether it is proved that no n has a design."""

    def settle(self) -> Choice:
        """The choice at an n that reaches the power, while none of the smaller ones tried does."""
        first, self.none_at_any_size = pilot(self._chooser)
        if first.chosen is None:
            return first if self.none_at_any_size else _unproved(first)
        self._pilot_design = first.chosen.design
        step, low, high, unfit = self.step, self._floor, self._ceiling + self.step, 0
        guess = self._first_guess(self._pilot_design)
        while high - low > step:
            subjects = min(max(guess, low + step), high - step)
            low, high = (low, subjects) if self._reaches(subjects) else (subjects, high)
            chosen = self.choices[subjects].chosen
            unfit = 0 if chosen else unfit + self._has_groups(subjects)
            if high > self._ceiling and (unfit == _MOST_UNFIT or low == self._ceiling):
                if chosen:
                    self._refuse(chosen.design)
                return _unproved(self.choices[subjects])
            # Under equal groups one size says little about the next, which has other divisors.
            telling = chosen and (subjects == high or not self._question.equal_groups)
            needed = self._needed(chosen.design) if chosen and telling else None
            guess = min(needed or low, 2 * subjects)
        return self.choices[self._look_lower(high)]

    def settle_at_once(self) -> Choice:
        """After an interruption: a plan that reaches the power, from the designs met so far."""
        if reaching := [subjects for subjects in self.powers if self._reaches(subjects)]:
            return self.choices[min(reaching)]
        chooser, subjects = self._chooser, self._floor + self.step
        met = [each.chosen.design for each in self.choices.values() if each.chosen]
        design = met[-1] if met else self._pilot_design or self._hasty_pilot()
        self.choices, self.powers = {}, {}
        for _ in range(_MOST_HASTY_TRIES):
            if design and self._question.equal_groups:
                design = Design(np.unique(design.array, axis=1), design.tests)
            subjects = max(subjects, (design and self._needed(design)) or 0)
            if design and self._question.equal_groups:
                subjects += -subjects % lcm(self.step, design.subjects)
            while subjects < self._ceiling and not self._has_groups(subjects):
                subjects += self.step
            subjects = min(subjects, self._ceiling)
            if self._reaches(subjects, chooser.at_once):
                return self.choices[subjects]
            last = self.choices[subjects]
            design, subjects = last.design, subjects + self.step
        return _unproved(last)

    def power_at(self, subjects: int) -> Power | None:
        """That of the plan at an n that was tried, in full."""
        design = self.choices[subjects].design
        return self._power(design, subjects, jointly=True) if design else None

    def _hasty_pilot(self) -> Design | None:
        return self._chooser.at_once(pilot_subjects(self._question)).design

    def _has_groups(self, subjects: int) -> bool:
        return bool(group_counts(with_subjects(self._question, subjects)))

    def _reaches(self, subjects: int, choose: Callable[[int], Choice] | None = None) -> bool:
        if subjects not in self.powers:
            choice = self.choices[subjects] = (choose or self._chooser.at)(subjects)
            jointly = self._target.power_for != EACH
            design = choice.design
            self.powers[subjects] = self._power(design, subjects, jointly) if design else None
        power = self.powers[subjects]
        return power is not None and power_reached(power, self._target) >= self._target.power

    def _power(self, design: Design, subjects: int, jointly: bool) -> Power | None:
        named, assumptions = design.with_labels(self._labels), self._question.assumptions
        try:
            return power_of(named, self._aim, assumptions, subjects, jointly)
        except NoPowerError:
            return None

    def _enough(self, design: Design, subjects: int) -> bool:
        assumptions = self._question.assumptions
        return scaled_reaches(design, self._aim, self._target, assumptions, subjects)

    def _needed(self, design: Design) -> int | None:
        """The n that a design in these proportions would need."""
        return least_subjects(lambda n: self._enough(design, n), self.step, self._ceiling)

    def _first_guess(self, design: Design) -> int:
        """Only a target that is far out of reach is refused on the strength of the pilot."""
        if (needed := self._needed(design)) is None and not self._enough(design, 4 * self._ceiling):
            self._refuse(design)
        return needed or self._ceiling

    def _refuse(self, design: Design) -> None:
        named, assumptions = design.with_labels(self._labels), self._question.assumptions
        power = compute_power(named, self._aim, assumptions, subjects=self._ceiling)
        raise out_of_reach(power, self._target)

    def _look_lower(self, least: int) -> int:
        """Try each smaller n in turn, while there is hope. An n with no design is not a miss."""
        misses = unfit = 0
        for subjects in range(least - self.step, self._floor, -self.step):
            if subjects not in self.powers and misses + unfit >= _ALWAYS_TRIED:
                most = _MOST_QUICK_MISSES if self._chooser.is_anchored(subjects) else _MOST_MISSES
                if misses >= most or unfit >= _MOST_UNFIT or not self._is_hopeful(subjects, least):
                    break
            if self._reaches(subjects):
                least, misses, unfit = subjects, 0, 0
            elif self.choices[subjects].chosen:
                misses += 1
            else:
                unfit += self._has_groups(subjects)
        return least

    def _is_hopeful(self, subjects: int, least: int) -> bool:
        """Whether this n would do, if each comparison had the least variance that it has had."""

        def per_subject(design: Design) -> Floats:
            covariance = precision_of(design, self._question.assumptions).covariance()
            return np.diag(covariance) * design.subjects

        chosen = self.choices[least].chosen
        assert chosen is not None
        met = [x for each in self.choices.values() for x in (each.chosen, each.best) if x]
        variances = np.array([per_subject(each.design) for each in met])
        best = np.minimum(variances.min(axis=0), variances.mean(axis=1).min())
        slack = _LUCK * float((per_subject(chosen.design) / best).max())
        return self._enough(chosen.design, round(subjects * slack))


def _unproved(choice: Choice) -> Choice:
    """What was proved at one n is no answer for the others."""
    search = replace(
        choice.search, status=Status.UNKNOWN, evaluation=None, evidence=None, optimal=False
    )
    return replace(choice, search=search, chosen=None, best=None, williams=None)
