"""Everything that the referee can say about one design."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields
from fractions import Fraction
from functools import cached_property, partial
from typing import Any, TypeVar

from tcdesign.evaluate.balance.conditions import Imbalance, check_balance, narrowest_class
from tcdesign.evaluate.bounds.lower_bound import attains_bound, finite, question_bound
from tcdesign.evaluate.bounds.paper.lemmas import best_controls
from tcdesign.evaluate.bounds.paper.without_carryover import block_bound, zero_way_bound
from tcdesign.evaluate.bounds.time_budget import BoundBudget, current_budget, resumed
from tcdesign.evaluate.variance.dropout import DropoutRisk, dropout_risk
from tcdesign.evaluate.variance.estimates import Estimate, estimates, inestimable_reason
from tcdesign.evaluate.variance.exact import Precision, all_variances, precision_of
from tcdesign.evaluate.variance.information import Information, Model
from tcdesign.model.assumptions import MV, PAPER, Assumptions
from tcdesign.model.design import Design
from tcdesign.model.parameters import DesignClass, Size
from tcdesign.model.question import Question
from tcdesign.model.rules.built_in import Rule

from .appraisal import Appraisal, SearchBound, appraise
from .counts import Counts
from .deferred import Deferred

T = TypeVar("T")


@dataclass(frozen=True)
class ModelScore:
    """Tr(M⁻¹) under a model without carryover, and the efficiency among all designs."""

    trace: float | None
    efficiency: float | None


@dataclass(frozen=True)
class Evaluation:
    """The scores of a design under its `assumptions`, in units of σ². None is "does not apply".

    The paper's bound and theorem are used only under its own model.
    """

    design: Design
    exact_variances: tuple[Fraction, ...] | None
    """The variance of each contrast; None unless all are estimable."""
    reason: str | None
    """Why the contrasts are not estimable."""
    # The deferred fields can take longer than a search, which does not need them.
    imbalances: Deferred[dict[str, tuple[Imbalance, ...]]] = Deferred()  # noqa: RUF009
    """The conditions of Section 4 that fail, with the counts that differ."""
    classes: tuple[DesignClass, ...]  # type: ignore[misc]
    """The classes that hold the design, the narrowest first."""
    bounds: Deferred[dict[DesignClass, float | None]] = Deferred()  # noqa: RUF009
    """Lower bounds on the criterion. Under the paper's model that of Λ is the least of (4.1),
    unless a search has proved more."""
    best_controls: Deferred[tuple[int, ...]] = Deferred()  # noqa: RUF009
    """The r0 that minimise (4.1)."""
    optimal_in: Deferred[tuple[DesignClass, ...]] = Deferred()  # noqa: RUF009
    """The classes in which the design is proved optimal, under the first carryover model."""
    models: Deferred[dict[Model, ModelScore]] = Deferred()  # noqa: RUF009
    """The scores under the paper's models without carryover, whatever the assumptions are."""
    assumptions: Assumptions = PAPER
    rules: tuple[Rule, ...] = ()
    """The rules that the design is meant to obey. Of the figures, only `appraisal` heeds them."""
    search_bound: SearchBound | None = None
    """What the search that gave the design has proved, where it comes from `optimize`."""
    budget: BoundBudget | None = field(default=None, compare=False, repr=False)
    """The time budget for bounds under which this was made. Figures that are read later use it too.
    """

    def given(self, proved: SearchBound) -> Evaluation:
        """This evaluation, with its bounds and efficiencies raised by what a search has proved."""
        own = {each.name: vars(self)[each.name] for each in fields(self)}  # still deferred
        own["search_bound"] = proved
        # A bound under further rules says nothing of a whole class.
        if not (self.question.other_rules or self.question.control_for_all):
            own["bounds"] = partial(_raised_bounds, self, proved)
            own["optimal_in"] = partial(_also_optimal_in, self, proved)
        return Evaluation(**own)

    @property
    def bounds_cut_short(self) -> bool:
        """Whether a time limit or Ctrl-C left some bound weaker than it could be, or unknown."""
        return self.budget is not None and self.budget.cut_short

    @cached_property
    def question(self) -> Question:
        """The design's size, with the assumptions and rules."""
        return Question(self.design.size, self.assumptions, self.rules)

    @cached_property
    def precision(self) -> Precision:
        """The variances and covariances under the analysis."""
        return precision_of(self.design, self.assumptions)

    @cached_property
    def contrasts(self) -> tuple[Estimate, ...]:
        """Each contrast on its own, with and without carryover."""
        return estimates(self.design, self.assumptions)

    @cached_property
    def dropout_risk(self) -> DropoutRisk | None:
        """Under dropout, the chance of ending inestimable."""
        return dropout_risk(self.question, self.design)

    @cached_property
    def appraisal(self) -> Appraisal:
        """The design among those that obey the rules, under each listed model."""
        appraisal = _within_budget(self.budget, appraise, self.question, self.design)
        return appraisal if self.search_bound is None else appraisal.given(self.search_bound)

    @cached_property
    def under_later_models(self) -> dict[str, Evaluation]:
        """The design under each listed carryover model after the analysis, without the rules."""
        later = self.assumptions.carryover[1:]
        with resumed(self.budget):
            return {x: evaluate_design(self.design, self.assumptions.under(x)) for x in later}

    @property
    def optimal_under_all(self) -> tuple[DesignClass, ...]:
        """The classes in which the design is proved optimal under every listed carryover model."""
        later = self.under_later_models.values() if self.optimal_in else ()
        return tuple(each for each in self.optimal_in if all(each in x.optimal_in for x in later))

    @property
    def estimable(self) -> bool:
        """Whether every contrast can be estimated."""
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
    def value(self) -> float | None:
        """The value of the criterion: `trace` or `mv`."""
        return self.mv if self.assumptions.criterion == MV else self.trace

    @property
    def variances(self) -> dict[str, float] | None:
        """The variance of each contrast: by the test's label, or by a name such as "A vs B"."""
        if self.exact_variances is None:
            return None
        names = self.assumptions.contrast_names(self.design.labels)
        return dict(zip(names, map(float, self.exact_variances), strict=True))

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
        """A lower limit on the efficiency in a class, bound/value; None for a design outside it."""
        design_class = DesignClass.parse(design_class)
        bound, value = self.bounds[design_class], self.value
        if bound is None or value is None or design_class not in self.classes:
            return None
        return 1.0 if design_class in self.optimal_in else min(1.0, bound / value)

    @property
    def subjects_lost(self) -> float | None:
        """The most subjects that a better design could save, for the same precision."""
        efficiency = self.efficiency(DesignClass.ALL)
        return None if efficiency is None else self.design.subjects * (1 - efficiency)

    def to_json(self) -> dict[str, Any]:
        """The value that `tcdesign evaluate --json` prints."""
        design, risk = self.design, self.dropout_risk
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
            "contrasts": [each.to_json() for each in self.contrasts],
            **self.question.to_json(),
            **self.appraisal.to_json(),
            "chance_inestimable": risk and risk.chance,
            "simulated_trials": risk and risk.trials,
            "totally_balanced": self.totally_balanced,
            "failed": list(self.failed),
            "imbalances": {name: list(map(str, found)) for name, found in self.imbalances.items()},
            "in_lambda": self.in_lambda,
            "theorem_1": self.theorem_1,
            "optimal_in": [each.value for each in self.optimal_under_all],
            "bound": {each.value: self.bounds[each] for each in DesignClass},
            "efficiency": {each.value: self.efficiency(each) for each in DesignClass},
            "subjects_lost": self.subjects_lost,
            "models": {
                model.value: {"trace": score.trace, "efficiency": score.efficiency}
                for model, score in self.models.items()
            },
        }


def _within_budget(budget: BoundBudget | None, compute: Callable[..., T], *arguments: object) -> T:
    """Call a function, with the time of its bounds charged to this budget."""
    with resumed(budget):
        return compute(*arguments)


def _within(design_class: DesignClass) -> tuple[DesignClass, ...]:
    """The class, and those inside it."""
    return tuple(filter(design_class.holds, DesignClass))


def _raised_bounds(plain: Evaluation, proved: SearchBound) -> dict[DesignClass, float | None]:
    """The bounds by class. A search's bound also holds in the classes inside its own."""
    asked, bounds = plain.question.design_class, dict(plain.bounds)
    for each in _within(asked):
        if each is asked or bounds[each] is not None or (proved.attained and each in plain.classes):
            bounds[each] = max(bounds[each] or 0, proved.bound)
    return bounds


def _also_optimal_in(plain: Evaluation, proved: SearchBound) -> tuple[DesignClass, ...]:
    """The classes in which the design is optimal. A search's proof covers those inside its own."""
    settled = _within(plain.question.design_class) if proved.attained else ()
    return tuple(each for each in plain.classes if each in settled or each in plain.optimal_in)


def _score(design: Design, counts: Counts, model: Model) -> ModelScore:
    variances = Information(counts, model).variances()
    if variances is None:
        return ModelScore(None, None)
    trace = float(sum(variances))
    bound = zero_way_bound(design.size) if model is Model.ZERO_WAY else block_bound(design.size)
    return ModelScore(trace, min(1.0, round(bound / trace, 12)))


def evaluate_design(
    design: Design, assumptions: Assumptions | None = None, rules: Iterable[Rule] = ()
) -> Evaluation:
    """Score and check any design, balanced or not, in time linear in n.

    The assumptions default to the paper's model. Their contrasts may use the design's labels.
    """
    if not isinstance(design, Design):
        design = Design(design)
    stated = Question.of(design.size, assumptions=assumptions, rules=rules, labels=design.labels)
    counts, analysis = Counts.of(design), stated.assumptions.analysis_only
    narrowest = narrowest_class(counts)
    classes = narrowest, *narrowest.wider
    variances = all_variances(design, analysis)
    budget = current_budget()
    return Evaluation(
        design=design,
        exact_variances=variances,
        reason=None if variances else inestimable_reason(design, analysis),
        imbalances=partial(check_balance, design, counts),
        classes=classes,
        bounds=partial(_within_budget, budget, _class_bounds, design.size, analysis),
        best_controls=partial(_best_controls, design.size, analysis),
        optimal_in=partial(
            _within_budget, budget, _optimal_in, design, analysis, variances, classes
        ),
        models=partial(_scores, design, counts),
        assumptions=stated.assumptions,
        rules=stated.rules,
        budget=budget,
    )


def _scores(design: Design, counts: Counts) -> dict[Model, ModelScore]:
    return {model: _score(design, counts, model) for model in Model if model is not Model.CARRYOVER}


def _best_controls(size: Size, analysis: Assumptions) -> tuple[int, ...]:
    best = best_controls(size) if analysis.is_paper else None
    return () if best is None else best[1]


def _class_bounds(size: Size, analysis: Assumptions) -> dict[DesignClass, float | None]:
    def bound(question: Question) -> float | None:
        if question.is_paper and question.design_class is DesignClass.LAMBDA:
            best = best_controls(size)  # readers of the paper expect (4.1) here
            return None if best is None else float(best[0])
        return finite(question_bound(question))

    return {each: bound(Question.of(size, each, assumptions=analysis)) for each in DesignClass}


def _optimal_in(
    design: Design,
    analysis: Assumptions,
    variances: tuple[Fraction, ...] | None,
    classes: tuple[DesignClass, ...],
) -> tuple[DesignClass, ...]:
    if variances is None:
        return ()
    question = Question(design.size, analysis)
    return tuple(x for x in classes if attains_bound(question.in_class(x), design, variances))
