"""The public versions of the lower layers' functions, which accept a table for a design.

The layers below `formats/` cannot read a table. Their functions are wrapped here so that each
design goes through `as_design`, and `__init__.pyi` exports the wrappers. The layers above call
`as_design` themselves. A test checks that no public function is missed.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any, Concatenate, ParamSpec, Protocol, TypeVar, cast

from tcdesign.evaluate import compact_form as compaction
from tcdesign.evaluate import evaluation, isomorphism, symmetry
from tcdesign.evaluate.balance import conditions, graphs
from tcdesign.evaluate.bounds.paper import lemmas
from tcdesign.evaluate.variance import information
from tcdesign.model.design import Design
from tcdesign.model.observations import Observations
from tcdesign.model.rules import parsing
from tcdesign.model.symmetry.compact import CompactForm
from tcdesign.search.optimal import optimize
from tcdesign.trial import textbook
from tcdesign.trial.comparing import comparison
from tcdesign.trial.plan import TrialPlan
from tcdesign.trial.planning import plan_trial as planning
from tcdesign.trial.power import compute_power as power
from tcdesign.trial.power import sample_size
from tcdesign.trial.randomising import randomize as schedule

from .frames import DesignLike, as_design
from .reading.file_types.compact_text import is_compact_text

_Rest = ParamSpec("_Rest")
_Own = TypeVar("_Own", contravariant=True)
_Answer = TypeVar("_Answer", covariant=True)
_Function = TypeVar("_Function", bound=Callable[..., Any])


class _OfOne(Protocol[_Own, _Rest, _Answer]):  # type: ignore[misc]  # untyped pandas hides _Own
    """The type of a wrapped function whose first argument is a design."""

    def __call__(
        self, design: _Own | DesignLike, *args: _Rest.args, **kwargs: _Rest.kwargs
    ) -> _Answer: ...


class _OfTwo(Protocol[_Answer]):
    """The type of a wrapped function of two designs."""

    def __call__(self, first: DesignLike, second: DesignLike) -> _Answer: ...


class _OfPlans(Protocol):
    """The type of the wrapped `compare_plans`."""

    def __call__(self, *plans: DesignLike | TrialPlan, **options: Any) -> comparison.Comparison: ...


def _converting(function: _Function, *names: str) -> _Function:
    """Wrap a function so that `as_design` is applied to the arguments with these names."""
    signature = inspect.signature(function)

    @wraps(function)
    def public(*args: Any, **kwargs: Any) -> Any:
        bound = signature.bind(*args, **kwargs)
        for name in set(names) & set(bound.arguments):
            value = bound.arguments[name]
            parameter = signature.parameters[name]
            if parameter.kind is parameter.VAR_POSITIONAL:
                plans = (x if isinstance(x, TrialPlan) else as_design(x) for x in value)
                bound.arguments[name] = tuple(plans)
            elif value is not parameter.default and not isinstance(value, Design | Observations):
                bound.arguments[name] = as_design(value)
        return function(*bound.args, **bound.kwargs)

    public.__module__ = __name__  # where pickle looks for it
    return cast(_Function, public)


def _taking_frames(function: _Function) -> _Function:
    """Wrap `parse_rules` so that DataFrames and compact designs are converted.

    Nested lists are left alone: `parse_rules` takes a row for each subject, and `as_design` would
    read a list of numbers the other way round.
    """

    @wraps(function)
    def public(labels: Sequence[str], **options: Any) -> Any:
        for name in "sequences", "extend":
            if hasattr(value := options.get(name), "columns"):
                options[name] = as_design(value, labels=labels)
            elif isinstance(value, CompactForm) or (
                isinstance(value, str) and is_compact_text(value)
            ):
                options[name] = as_design(value)
        return function(labels, **options)

    public.__module__ = __name__
    return cast(_Function, public)


def _of_one(function: Callable[Concatenate[_Own, _Rest], _Answer]) -> _OfOne[_Own, _Rest, _Answer]:
    return cast("_OfOne[_Own, _Rest, _Answer]", _converting(function, "design"))


def _of_two(function: Callable[[Design, Design], _Answer]) -> _OfTwo[_Answer]:
    return cast("_OfTwo[_Answer]", _converting(function, "first", "second"))


are_isomorphic = _of_two(isomorphism.are_isomorphic)
check_balance = _of_one(conditions.check_balance)
compact_form = _of_one(compaction.compact_form)
compare_plans = cast(_OfPlans, _converting(comparison.compare_plans, "plans"))
compute_power = _of_one(power.compute_power)
concurrence_graph = _of_one(graphs.concurrence_graph)
cut_off_from_control = _of_one(graphs.cut_off_from_control)
design_symmetry = _of_one(symmetry.design_symmetry)
evaluate_design = _of_one(evaluation.evaluate_design)
exact_variances = _of_one(information.exact_variances)
find_isomorphism = _of_two(isomorphism.find_isomorphism)
information_matrices = _of_one(information.information_matrices)
lemma_4_bound = _of_one(lemmas.lemma_4_bound)
neighbour_graph = _of_one(graphs.neighbour_graph)
optimize_design = _converting(optimize.optimize_design, "start")
optimize_question = _converting(optimize.optimize_question, "start")
parse_rules = _taking_frames(parsing.parse_rules)
plan_trial = _converting(planning.plan_trial, "observed")
randomize = _of_one(schedule.randomize)
subjects_for_power = _of_one(sample_size.subjects_for_power)
textbook_name = _of_one(textbook.textbook_name)
