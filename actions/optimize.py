"""The action of `tcdesign optimize`."""

from __future__ import annotations

from pathlib import Path

from tcdesign.actions.inputs.requirements import read_requirements
from tcdesign.actions.outputs.search_answer import Delivery, SearchAnswer
from tcdesign.model.arguments import argument
from tcdesign.model.progress import Listener
from tcdesign.search.optimal.optimize import optimize_design
from tcdesign.search.result import OptimizeResult

from .notices import Notify, forwarding_warnings
from .options import DEFAULT_ASSUMPTIONS, DEFAULT_RULES, AssumptionOptions, RuleOptions


def run_optimize(
    tests: int,
    periods: int,
    subjects: int,
    design_class: str = "lambda",
    *,
    control_for_all: bool = False,
    controls: int | None = None,
    assumptions: AssumptionOptions = DEFAULT_ASSUMPTIONS,
    rules: RuleOptions = DEFAULT_RULES,
    effort: float | None = None,
    time_limit: float | None = None,
    prove: bool = False,
    seed: int = 0,
    workers: int | None = None,
    names: str | None = None,
    output: Path | None = None,
    compact: bool = False,
    catalog: Path | None = None,
    notify: Notify,
    progress: bool | Listener = False,
) -> SearchAnswer[OptimizeResult]:
    """Find the best design of a size, as `optimize_design` does.

    A plan in `rules.extend` brings its own assumptions and rules, which the options change.
    `output` and `catalog` are checked before the search. The answer's `save` writes them.
    """
    required = read_requirements(tests, names, assumptions, rules, notify)
    if output is not None:
        from tcdesign.actions.outputs.files import protect_inputs  # the writers are slow to import

        protect_inputs(output, *rules.files)
    if effort is not None and time_limit is not None and not prove:
        notify(f"warning: {argument('time_limit')} takes the place of {argument('effort')}")
    delivery = Delivery.checked(tests, names, output, catalog, notify, compact=compact)
    with forwarding_warnings(notify):
        result = optimize_design(
            tests,
            periods,
            subjects,
            design_class,
            control_for_all=control_for_all,
            controls=controls,
            effort=effort,
            time_limit=time_limit,
            seed=seed,
            workers=workers,
            progress=progress,
            assumptions=required.assumptions,
            rules=required.rules,
            labels=required.labels,
            prove=prove,
        )
    return SearchAnswer(result, delivery, required)
