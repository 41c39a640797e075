"""Everything that the referee can say about one design."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ..model.design import Design
from ..model.parameters import DesignClass
from .balance import Imbalance, check_balance, narrowest_class
from .bounds import attains_bound, class_bound, finite
from .estimability import why_inestimable
from .information import Counts, Information, Model
from .paper_bounds import best_controls
from .simple_bounds import block_bound, zero_way_bound


@dataclass(frozen=True)
class ModelScore:
    """Tr(M⁻¹) under a model without carryover, and the efficiency among all designs."""

    trace: float | None
    efficiency: float | None


@dataclass(frozen=True)
class Evaluation:
    """The scores of a design under model (2.1), in units of σ². None means "does not apply"."""

    design: Design
    exact_variances: tuple[Fraction, ...] | None
    """Var(τ̂_i − τ̂_0) for each test; None unless all are estimable."""
    reason: str | None
    """Why the contrasts are not estimable."""
    imbalances: dict[str, tuple[Imbalance, ...]]
    """The conditions of Section 4 that fail, with the counts that differ."""
    classes: tuple[DesignClass, ...]
    """The classes that hold the design, the narrowest first."""
    bounds: dict[DesignClass, float | None]
    """Lower bounds on the trace. That of Λ is the minimum of (4.1), for 3 ≤ p ≤ t + 1 only."""
    best_controls: tuple[int, ...]
    """The r0 that minimise (4.1)."""
    optimal_in: tuple[DesignClass, ...]
    """The classes in which the trace equals a bound, in exact arithmetic."""
    models: dict[Model, ModelScore]

    @property
    def estimable(self) -> bool:
        """Whether every contrast with the control can be estimated."""
        return self.exact_variances is not None

    @property
    def exact_trace(self) -> Fraction | None:
        """Tr(M⁻¹) as a fraction."""
        return None if self.exact_variances is None else sum(self.exact_variances, Fraction())

    @property
    def trace(self) -> float | None:
        """Tr(M⁻¹), the sum of the variances: the A-criterion."""
        return None if (trace := self.exact_trace) is None else float(trace)

    @property
    def mv(self) -> float | None:
        """The largest variance: the MV-criterion."""
        return None if self.exact_variances is None else float(max(self.exact_variances))

    @property
    def variances(self) -> dict[str, float] | None:
        """The variance of each test's contrast with the control, by label."""
        if self.exact_variances is None:
            return None
        return dict(zip(self.design.labels[1:], map(float, self.exact_variances), strict=True))

    @property
    def failed(self) -> tuple[str, ...]:
        """The names of the broken conditions of Section 4."""
        return tuple(self.imbalances)

    @property
    def totally_balanced(self) -> bool:
        """Whether all of conditions (i)–(v) hold."""
        return not self.imbalances

    @property
    def in_lambda(self) -> bool:
        """Whether the design is in the paper's class Λ."""
        return DesignClass.LAMBDA in self.classes

    @property
    def theorem_1(self) -> bool:
        """Whether Theorem 1 makes the design A- and MV-optimal in Λ."""
        return self.totally_balanced and self.design.controls in self.best_controls

    def efficiency(self, design_class: DesignClass) -> float | None:
        """bound/trace, a floor on the efficiency; None for a design outside the class."""
        design_class = DesignClass.parse(design_class)
        bound, trace = self.bounds[design_class], self.trace
        if bound is None or trace is None or design_class not in self.classes:
            return None
        return 1.0 if design_class in self.optimal_in else min(1.0, bound / trace)

    @property
    def subjects_lost(self) -> float | None:
        """How many subjects' worth of information it gives away at most, against any design."""
        efficiency = self.efficiency(DesignClass.ALL)
        return None if efficiency is None else self.design.subjects * (1 - efficiency)

    def to_json(self) -> dict[str, Any]:
        """The value that `tcdesign evaluate --json` prints."""
        design = self.design
        return {
            "t": design.tests,
            "p": design.periods,
            "n": design.subjects,
            "r0": design.controls,
            "control": design.labels[0],
            "labels": list(design.labels),
            "estimable": self.estimable,
            "reason": self.reason,
            "trace": self.trace,
            "mv": self.mv,
            "variances": self.variances,
            "totally_balanced": self.totally_balanced,
            "failed": list(self.failed),
            "imbalances": {name: list(map(str, found)) for name, found in self.imbalances.items()},
            "in_lambda": self.in_lambda,
            "theorem_1": self.theorem_1,
            "optimal_in": [each.value for each in self.optimal_in],
            "bound": {each.value: self.bounds[each] for each in DesignClass},
            "efficiency": {each.value: self.efficiency(each) for each in DesignClass},
            "subjects_lost": self.subjects_lost,
            "models": {
                model.value: {"trace": score.trace, "efficiency": score.efficiency}
                for model, score in self.models.items()
            },
        }


def _score(design: Design, counts: Counts, model: Model) -> ModelScore:
    variances = Information(counts, model).variances()
    if variances is None:
        return ModelScore(None, None)
    trace = float(sum(variances))
    bound = zero_way_bound(design.size) if model is Model.ZERO_WAY else block_bound(design.size)
    return ModelScore(trace, min(1.0, round(bound / trace, 12)))


def evaluate_design(design: Design) -> Evaluation:
    """Score and check any design, balanced or not, in time linear in n."""
    if not isinstance(design, Design):
        design = Design(design)
    counts = Counts.of(design)
    variances = Information(counts).variances()
    everything = tuple(DesignClass)
    classes = everything[everything.index(narrowest_class(counts)) :]
    paper, best = best_controls(design.size) or (None, ())
    bounds = {DesignClass.LAMBDA: None if paper is None else float(paper)} | {
        each: finite(class_bound(design.size, each)) for each in everything[1:]
    }
    return Evaluation(
        design=design,
        exact_variances=variances,
        reason=why_inestimable(design, counts) if variances is None else None,
        imbalances=check_balance(design, counts),
        classes=classes,
        bounds=bounds,
        best_controls=best,
        optimal_in=tuple(
            each
            for each in classes
            if variances is not None and attains_bound(design, sum(variances, Fraction()), each)
        ),
        models={
            model: _score(design, counts, model) for model in Model if model is not Model.CARRYOVER
        },
    )
