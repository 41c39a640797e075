"""`tcdesign power`."""

from textwrap import fill
from typing import Annotated

import typer

from tcdesign.actions.options import AimOptions, AssumptionOptions, ReaderOptions, SimulationOptions
from tcdesign.cli.options.aim import PowerFor, with_aim, with_simulation
from tcdesign.cli.options.basic import Json, KeepIncomplete, Names
from tcdesign.cli.options.question import with_assumptions
from tcdesign.cli.options.reading import File, with_reading_options
from tcdesign.cli.output.printing import notice, print_json

Target = Annotated[
    float | None,
    typer.Option(
        "--power", metavar="0.9", help="Also give the least n that reaches this, in equal groups."
    ),
]


@with_simulation
@with_aim
@with_assumptions
@with_reading_options
def command(
    file: File,
    aim: AimOptions,
    assumptions: AssumptionOptions,
    power: Target = None,
    power_for: PowerFor = None,
    keep_incomplete: KeepIncomplete = False,
    names: Names = None,
    as_json: Json = False,
    *,
    reading: ReaderOptions,
    simulation: SimulationOptions,
) -> None:
    """The power of a design: to detect differences (--difference, --sd), or for equivalence (--cv).

    The analysis has no carryover, unless --carryover or a plan file says so.
    """
    from tcdesign.actions.power import run_power
    from tcdesign.views.terminal.power import equal_groups_sentence, power_text
    from tcdesign.views.text_layout import WIDTH

    answer = run_power(
        file,
        aim=aim,
        assumptions=assumptions,
        power=power,
        power_for=power_for,
        simulation=simulation,
        keep_incomplete=keep_incomplete,
        names=names,
        reading=reading,
        notify=notice,
        progress=True,
    )
    if as_json:
        print_json(answer.to_json())
        return
    text = power_text(answer.power, answer.design)
    if answer.target and answer.at_target:
        sentence = equal_groups_sentence(answer.at_target, answer.target, answer.design)
        text = f"{fill(sentence, WIDTH, break_on_hyphens=False)}\n\n{text}"
    print(text)
