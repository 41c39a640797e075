"""The words for each kind of aim. A new aim needs a subclass of `AimWords`, listed in `_WORDS`."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from tcdesign.model.assumptions import CONTROL, Assumptions
from tcdesign.trial.power.aims import Aim, Dunnett, Equivalence, difference_factor

from .assumptions import comparison_names
from .grammar import capitalised, joined
from .rounding import stated, stated_percent


@dataclass(frozen=True)
class AimWords(ABC):
    """What the views say about one aim, under the assumptions of one analysis."""

    aim: Aim
    assumptions: Assumptions

    success: ClassVar[str]
    """What the power is the chance of."""

    @abstractmethod
    def procedure(self, comparisons: int) -> str:
        """Describe the statistical procedure, to follow "will compare A with B by"."""

    @abstractmethod
    def variability(self) -> str:
        """Return a noun phrase for how much a subject's responses vary."""

    @abstractmethod
    def error_unit(self) -> str:
        """Say which unit the standard errors are in, to follow "standard errors are"."""

    @abstractmethod
    def with_flags(self, comparisons: int) -> str:
        """Return the terminal's sentences on the procedure and its inputs, each with its flag."""

    def power_inputs(self, labels: Sequence[str]) -> str:
        """Return a noun phrase for the variability and the true values that the power assumes."""
        noun, values = self.aim.measure.value, self.aim.true_values
        if len(values) == 1:
            return f"{self.variability()} and a true {noun} of {stated(values[0])}"
        names = comparison_names(labels, self.assumptions)
        if len(values) != len(names):  # The values are those of the tests against the control.
            names = [f"{label} vs {labels[0]}" for label in labels[1:]]
        each = (f"{stated(value)} ({name})" for value, name in zip(values, names, strict=True))
        return f"{self.variability()} and true {noun}s of {joined(each)}"


def difference_procedure(assumptions: Assumptions, comparisons: int) -> str:
    """Name the procedure that looks for differences. Dunnett's compares tests with the control."""
    if comparisons == 1:
        return "a t test"
    return "Dunnett's test" if assumptions.contrasts == CONTROL else "a multivariate t test"


class _DunnettWords(AimWords):
    aim: Dunnett
    success = "a significant result"

    def procedure(self, comparisons: int) -> str:
        sided = "one-sided" if self.aim.sides == 1 else "two-sided"
        level = stated_percent(self.aim.alpha)
        if comparisons == 1:
            return f"a {sided} t test at the {level} level"
        name = difference_procedure(self.assumptions, comparisons)
        return f"{name} ({sided}), with a familywise error rate of {level}"

    def variability(self, sd_name: str = "standard deviation") -> str:
        within, of_difference = self.aim.sd_within(self.assumptions), self.aim.sd_of_difference
        if of_difference is None:
            return f"a within-subject {sd_name} of {stated(within)}"
        return (
            f"a standard deviation of {stated(of_difference)} for the difference between a "
            f"subject's neighbouring periods (which implies a within-subject {sd_name} of "
            f"{within:.4g})"
        )

    def error_unit(self) -> str:
        return f"in the units of the response, for {self.variability('SD')}"

    def with_flags(self, comparisons: int) -> str:
        aim, name = self.aim, capitalised(difference_procedure(self.assumptions, comparisons))
        sides = "two-sided" if aim.sides == 2 else "one-sided, in the direction of the difference"
        together = f" for the {comparisons} comparisons together" if comparisons > 1 else ""
        return (
            f"{name}, {sides} (--sides), at level {aim.alpha:g}{together} (--alpha). "
            f"{self._sd_sentence()}"
        )

    def _sd_sentence(self) -> str:
        """State the SD that was given. Where the two SDs are easily confused, state both."""
        aim, assumptions = self.aim, self.assumptions
        sd, within = aim.sd_within(assumptions), "standard deviation within a subject is"
        between = "standard deviation of a difference between neighbouring periods is"
        errors = f"--ar1 {assumptions.ar1:g}" if assumptions.ar1 else "independent errors"
        if aim.sd_of_difference is not None:
            return (
                f"The {between} {aim.sd_of_difference:g} (--sd-of-difference), so with {errors} "
                f"the {within} {sd:.4g}."
            )
        if assumptions.ar1:
            implied = sd * difference_factor(assumptions)
            return (
                f"The {within} {sd:g} (--sd), so with {errors} the {between} {implied:.4g} (see "
                "--sd-of-difference)."
            )
        return f"The {within} {sd:g} (--sd)."


class _EquivalenceWords(AimWords):
    aim: Equivalence
    success = "showing equivalence"

    def _interval(self) -> str:
        return f"the {stated_percent(1 - 2 * self.aim.alpha)} confidence interval"

    def procedure(self, comparisons: int) -> str:
        low, high = map(stated_percent, self.aim.limits)
        text = (
            f"two one-sided tests on the log scale, each at the {stated_percent(self.aim.alpha)} "
            f"level: equivalence is shown if {self._interval()} for the ratio of geometric means "
            f"lies within {low} to {high}"
        )
        if comparisons > 1:
            text += ", with no adjustment for the number of comparisons"
        return text

    def variability(self, cv_name: str = "coefficient of variation") -> str:
        return f"a within-subject {cv_name} of {stated_percent(self.aim.cv)}"

    def error_unit(self) -> str:
        return f"on the log scale, for {self.variability('CV')}"

    def with_flags(self, comparisons: int) -> str:
        aim = self.aim
        ratios = ", ".join(f"{ratio:g}" for ratio in aim.ratio)
        text = (
            f"Equivalence: {self._interval()} of a ratio (--alpha {aim.alpha:g}) must lie within "
            f"{aim.limits[0]:g} to {aim.limits[1]:g} (--limits). The true ratio is {ratios} "
            f"(--ratio), and the CV within a subject {stated_percent(aim.cv)} (--cv)."
        )
        if aim.two_at_a_time:
            return f"{text} Each comparison uses only the two treatments' data (see --pooled)."
        if comparisons > 1:
            return f"{text} Each comparison uses all the data (see --two-at-a-time)."
        return text


_WORDS: dict[str, type[AimWords]] = {
    Dunnett.test: _DunnettWords,
    Equivalence.test: _EquivalenceWords,
}


def aim_words(aim: Aim, assumptions: Assumptions) -> AimWords:
    """Return the words for this aim under these assumptions."""
    return _WORDS[aim.test](aim, assumptions)


def error_unit(aim: Aim | None, assumptions: Assumptions) -> str:
    """Say which unit the standard errors are in. Without an aim, the unit is the SD."""
    if aim is None:
        return "as multiples of the standard deviation within a subject (SD)"
    return aim_words(aim, assumptions).error_unit()
