"""The words for an aim: its procedure, and the true values and variability that a power assumes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from tcdesign.model.assumptions import Assumptions
from tcdesign.trial.hypotheses.procedure import DUNNETT, FDA, Procedure
from tcdesign.trial.power.aims import Aim, difference_factor
from tcdesign.trial.power.true_values import procedure_of

from .assumptions import comparison_names
from .grammar import capitalised, joined
from .hypotheses import (
    adjustment_words,
    claims_words,
    difference_procedure,
    procedure_words,
)
from .rounding import stated, stated_percent


def variability(aim: Aim, assumptions: Assumptions, *, short: bool = False) -> str:
    """Return a noun phrase for how much a subject's responses vary. `short` writes SD or CV."""
    name, value = aim.spread
    if name == "cv":
        cv = "CV" if short else "coefficient of variation"
        return f"a within-subject {cv} of {stated_percent(value)}"
    sd = "SD" if short else "standard deviation"
    if name == "sd":
        return f"a within-subject {sd} of {stated(value)}"
    return (
        f"a standard deviation of {stated(value)} for the difference between a subject's "
        f"neighbouring periods (which implies a within-subject {sd} of "
        f"{aim.sd_within(assumptions):.4g})"
    )


def error_unit(aim: Aim | None, assumptions: Assumptions) -> str:
    """Say which unit the standard errors are in, to follow "standard errors are"."""
    if aim is None:
        return "as multiples of the standard deviation within a subject (SD)"
    scale = "on the log scale" if aim.measure.is_log else "in the units of the response"
    return f"{scale}, for {variability(aim, assumptions, short=True)}"


@dataclass(frozen=True)
class AimWords:
    """What the views say about one aim, under the `fitted` assumptions of one analysis."""

    aim: Aim
    assumptions: Assumptions
    labels: Sequence[str]

    @property
    def _procedure(self) -> Procedure:
        return procedure_of(self.aim, self.assumptions, len(self.labels) - 1)

    @property
    def _names(self) -> tuple[str, ...]:
        return self.assumptions.contrast_names(self.labels)

    @property
    def success(self) -> str:
        """What the power is the chance of."""
        if self.aim.stated_limits is None:
            return "a significant result"
        if all(each.is_equivalence for each in self._procedure.hypotheses):
            return "showing equivalence"
        return "showing the hypothesis"

    def procedure(self) -> str:
        """Describe the statistical procedure, to follow "will compare A with B by"."""
        return procedure_words(self._procedure, self.assumptions, self._names)

    def power_inputs(self) -> str:
        """Return a noun phrase for the variability and the true values that the power assumes."""
        noun, values, labels = self.aim.measure.value, self.aim.true_values, self.labels
        spread = variability(self.aim, self.assumptions)
        if len(values) == 1:
            return f"{spread} and a true {noun} of {stated(values[0])}"
        names = comparison_names(labels, self.assumptions)
        if len(values) != len(names):  # The values are those of the tests against the control.
            names = [f"{label} vs {labels[0]}" for label in labels[1:]]
        each = (f"{stated(value)} ({name})" for value, name in zip(values, names, strict=True))
        return f"{spread} and true {noun}s of {joined(each)}"

    def with_flags(self) -> str:
        """Return the terminal's sentences on the procedure and its inputs, each with its flag."""
        sentences = [self._test_sentence(), self._spread_sentence()]
        if self.aim.analysed_apart:
            sentences.append("Each comparison uses only the two treatments' data (see --pooled).")
        elif self.aim.is_bioequivalence and len(self._names) > 1 and self.aim.scaling != FDA:
            sentences.append("Each comparison uses all the data (see --two-at-a-time).")
        return " ".join(sentences)

    def _test_sentence(self) -> str:
        procedure, names, alpha = self._procedure, self._names, self._procedure.alpha
        shared = f", {adjustment_words(procedure, self.assumptions, names)} (--adjust)"
        shared = shared if len(names) > 1 else ""
        if procedure.scaled:
            return (
                f"Bioequivalence by {procedure.scaled.upper()}'s scaled method (--scaled), at "
                f"level {alpha:g} (--alpha){shared}."
            )
        if self.aim.stated_limits is None:
            sides = "two-sided"
            if procedure.tails == 1:
                sides = "one-sided, in the direction of the difference"
            if shared and procedure.adjust != DUNNETT:
                return f"T tests, {sides} (--sides), at level {alpha:g} (--alpha){shared}."
            name = capitalised(difference_procedure(self.assumptions, len(names)))
            together = f" for the {len(names)} comparisons together" if shared else ""
            name += " (--adjust)" if shared else ""
            return f"{name}, {sides} (--sides), at level {alpha:g}{together} (--alpha)."
        kind = "Equivalence: the" if self.success == "showing equivalence" else "The"
        return (
            f"{kind} {stated_percent(procedure.confidence)} confidence interval of a "
            f"{procedure.measure} (--alpha {alpha:g}) must lie {claims_words(procedure, names)} "
            f"(--limits){shared}."
        )

    def _spread_sentence(self) -> str:
        """State the SD or CV that was given. Where two SDs are easily confused, state both."""
        (name, value), assumptions = self.aim.spread, self.assumptions
        if name == "cv":
            ratios = ", ".join(f"{ratio:g}" for ratio in self.aim.true_values)
            return (
                f"The true ratio is {ratios} (--ratio), and the CV within a subject "
                f"{stated_percent(value)} (--cv)."
            )
        sd, within = self.aim.sd_within(assumptions), "standard deviation within a subject is"
        between = "standard deviation of a difference between neighbouring periods is"
        errors = f"--ar1 {assumptions.ar1:g}" if assumptions.ar1 else "independent errors"
        if name == "sd_of_difference":
            return (
                f"The {between} {value:g} (--sd-of-difference), so with {errors} the {within} "
                f"{sd:.4g}."
            )
        if assumptions.ar1:
            implied = sd * difference_factor(assumptions)
            return (
                f"The {within} {sd:g} (--sd), so with {errors} the {between} {implied:.4g} (see "
                "--sd-of-difference)."
            )
        return f"The {within} {sd:g} (--sd)."
