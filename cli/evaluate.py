"""`tcdesign evaluate`."""

from typing import Any

from .common import Json, Names, Output, notice, print_json
from .design_input import File, load_design, protect_input, with_reading_options


@with_reading_options
def command(
    file: File, as_json: Json = False, names: Names = None, output: Output = None, **reading: Any
) -> None:
    """Score and check a design: is the plan that you have any good?"""
    from ..evaluate.evaluation import evaluate_design
    from ..formats.writing import check_output_path, write_design
    from ..views.text import evaluation_text

    if output is not None:
        check_output_path(output)
        protect_input(file, output)
    evaluation = evaluate_design(load_design(file, names=names, **reading))
    if output is not None:
        write_design(evaluation.design, output)
        notice(f"Wrote {output}.")
    if as_json:
        print_json(evaluation.to_json())
    else:
        print(evaluation_text(evaluation))
