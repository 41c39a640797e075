"""`tcdesign power`."""

from textwrap import fill
from typing import Annotated, Any

import typer

from tcdesign.cli.common import Json, Names, notice, print_json
from tcdesign.cli.options.design_input import File, load_reading, with_reading_options
from tcdesign.cli.options.plan_input import renamed
from tcdesign.cli.options.power import AIM_HINT, PowerFor, aim_from, target_from, with_aim
from tcdesign.cli.options.question import Given, assumptions_from, with_assumptions
from tcdesign.model.errors import InputError

Target = Annotated[
    float | None,
    typer.Option(
        "--power", metavar="0.9", help="Also give the least n that reaches this, in equal groups."
    ),
]


@with_aim
@with_assumptions
@with_reading_options
def command(
    file: File,
    aimed: Given,
    assumed: Given,
    power: Target = None,
    power_for: PowerFor = None,
    names: Names = None,
    as_json: Json = False,
    **reading: Any,
) -> None:
    """The power of a design: to detect differences (--difference, --sd), or for equivalence (--cv).

    The analysis has no carryover, unless --carryover or a plan file says so.
    """
    from tcdesign.trial.plan import sequence_counts
    from tcdesign.trial.power.compute_power import WITHOUT_CARRYOVER, NoPowerError, compute_power
    from tcdesign.trial.power.sample_size import subjects_for_power
    from tcdesign.views.terminal.power import WIDTH, equal_groups_sentence, power_text

    target = target_from(power, power_for)
    read = load_reading(file, **reading)
    design, plan = renamed(read, names)
    assumptions = assumptions_from(
        assumed, plan.question.assumptions if plan else WITHOUT_CARRYOVER
    )
    if (aim := aim_from(aimed, design.labels, assumptions, plan)) is None:
        raise InputError(f"a power needs {AIM_HINT}")
    if "criterion" in assumed:
        notice("--criterion chooses among designs: it does not change this one's power.")
    if "carryover" in assumed and len(assumptions.carryover) > 1:
        notice(f"The power is that of the analysis, the first model: {assumptions.carryover[0]}.")
    if plan is None and "carryover" not in assumed:
        notice(
            "This power assumes no carryover. `report`, `evaluate` and `compare` assume standard "
            "carryover, so their figures differ: give each the same --carryover."
        )
    needed = None
    if target:
        needed = subjects_for_power(
            design, aim, target.power, assumptions, power_for=target.power_for
        )
    try:
        result = compute_power(design, aim, assumptions)
    except NoPowerError:
        if needed is None:
            raise
        notice("The file has too few subjects for a test, so only its sequences are used.")
        result = needed
    value, text = result.to_json(), power_text(result, design.labels[0])
    if target and needed:
        value |= {"n_for_target": needed.subjects, "power_at_target": needed.to_json()}
        sentence = equal_groups_sentence(needed, target, len(sequence_counts(design)))
        text = f"{fill(sentence, WIDTH, break_on_hyphens=False)}\n\n{text}"
    if as_json:
        print_json(value)
    else:
        print(text)
