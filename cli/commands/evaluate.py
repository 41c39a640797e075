"""`tcdesign evaluate`."""

from typing import Annotated

import typer

from tcdesign.actions.options import AssumptionOptions, ReaderOptions
from tcdesign.cli.options.basic import Compact, Json, Names, Output
from tcdesign.cli.options.question import with_assumptions
from tcdesign.cli.options.reading import File, with_reading_options
from tcdesign.cli.output.printing import notice, print_json
from tcdesign.model.errors import InputError

KeepIncomplete = Annotated[
    bool, typer.Option("--keep-incomplete", help="Score the periods that were observed.")
]
WithSymmetry = Annotated[
    bool, typer.Option("--symmetry", help="Also give the automorphism group and a canonical form.")
]


@with_assumptions
@with_reading_options
def command(
    file: File,
    assumptions: AssumptionOptions,
    as_json: Json = False,
    names: Names = None,
    output: Output = None,
    compact: Compact = False,
    keep_incomplete: KeepIncomplete = False,
    symmetry: WithSymmetry = False,
    *,
    reading: ReaderOptions,
) -> None:
    """Score and check a design: is the plan that you have any good?

    The carryover is standard, unless --carryover or a plan file says otherwise.
    """
    from tcdesign.actions.evaluate import run_evaluate, run_evaluate_incomplete
    from tcdesign.actions.inputs.assumptions import assumptions_from
    from tcdesign.evaluate.symmetry import design_symmetry
    from tcdesign.formats.writing.compact_formats import compact_keys
    from tcdesign.views.terminal.evaluation import evaluation_text, observed_text
    from tcdesign.views.terminal.symmetry import symmetry_text

    if keep_incomplete:
        if output is not None or compact or symmetry:
            assumptions_from(assumptions)  # a fault in the assumptions is named first
            does = "--compact gives" if compact else "--symmetry needs"
            does = does if output is None else "-o writes"
            raise InputError(f"{does} a design, which has no gaps: drop it or --keep-incomplete")
        observed = run_evaluate_incomplete(
            file, assumptions=assumptions, names=names, reading=reading, notify=notice
        )
        if as_json:
            print_json(observed.to_json())
        else:
            print(observed_text(observed))
        return
    evaluation = run_evaluate(
        file,
        assumptions=assumptions,
        names=names,
        reading=reading,
        output=output,
        compact=compact,
        notify=notice,
    )
    found = design_symmetry(evaluation.design, progress=True) if symmetry else None
    if as_json:
        value = evaluation.to_json() | (compact_keys(evaluation.design) if compact else {})
        print_json(value | (found.to_json() if found else {}))
    else:
        print(evaluation_text(evaluation, sequences=True, compact=compact))
        if found:
            print(f"\n{symmetry_text(found)}")
