"""`tcdesign power`."""

from textwrap import fill
from typing import Annotated

import typer

from tcdesign.actions.options import AimOptions, AssumptionOptions, ReaderOptions
from tcdesign.cli.options.aim import PowerFor, with_aim
from tcdesign.cli.options.basic import Json, Names
from tcdesign.cli.options.question import with_assumptions
from tcdesign.cli.options.reading import File, with_reading_options
from tcdesign.cli.output.printing import notice, print_json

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
    aim: AimOptions,
    assumptions: AssumptionOptions,
    power: Target = None,
    power_for: PowerFor = None,
    names: Names = None,
    as_json: Json = False,
    *,
    reading: ReaderOptions,
) -> None:
    """The power of a design: to detect differences (--difference, --sd), or for equivalence (--cv).

    The analysis has no carryover, unless --carryover or a plan file says so.
    """
    from tcdesign.actions.power import run_power
    from tcdesign.trial.plan import sequence_counts
    from tcdesign.views.terminal.power import equal_groups_sentence, power_text
    from tcdesign.views.text_layout import WIDTH

    answer = run_power(
        file,
        aim=aim,
        assumptions=assumptions,
        power=power,
        power_for=power_for,
        names=names,
        reading=reading,
        notify=notice,
    )
    if as_json:
        print_json(answer.to_json())
        return
    text = power_text(answer.power, answer.design.labels[0])
    if answer.target and answer.at_target:
        sequences = len(sequence_counts(answer.design))
        sentence = equal_groups_sentence(answer.at_target, answer.target, sequences)
        text = f"{fill(sentence, WIDTH, break_on_hyphens=False)}\n\n{text}"
    print(text)
