"""The action of `tcdesign optimize`."""

from __future__ import annotations

from pathlib import Path

from tcdesign.actions.inputs.requirements import read_requirements
from tcdesign.actions.outputs.search_answer import Delivery, SearchAnswer
from tcdesign.model.arguments import argument
from tcdesign.model.parameters import Size
from tcdesign.model.progress import Listener
from tcdesign.model.question import Question
from tcdesign.model.rules.built_in import FixedControls
from tcdesign.search.optimal.optimize import optimize_design
from tcdesign.search.optimal.proof.reach import proof_obstacle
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
    part: str | None = None,
    certificate: Path | None = None,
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
    A proof goes on from the work in the `catalog`, and saves its own there every few seconds. A
    `certificate` implies `prove` wherever that can be used; the answer's `certify` writes it.
    """
    required = read_requirements(tests, names, assumptions, rules, notify)
    if output is not None:
        from tcdesign.actions.outputs.files import protect_inputs  # the writers are slow to import

        protect_inputs(output, *rules.files)
    if certificate is not None and not prove:
        size = Size(tests, periods, subjects)
        fixed = [] if controls is None else [FixedControls(controls)]
        given = required.assumptions, [*required.rules, *fixed], required.labels
        prove = not proof_obstacle(Question.of(size, design_class, control_for_all, *given))
    if effort is not None and time_limit is not None and not prove:
        notify(f"warning: {argument('time_limit')} takes the place of {argument('effort')}")
    delivery = Delivery.checked(tests, names, output, catalog, notify, compact=compact)
    delivery = delivery.with_certificate(certificate, workers, *rules.files)
    if prove and catalog is not None:
        delivery = delivery.with_keeper()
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
            keeper=delivery.keeper,
            part=part,
        )
    return SearchAnswer(result, delivery, required)
