"""The screen that draws a plan's schedule. Its seed and its rows are shown only on request."""

from __future__ import annotations

import secrets
from collections import Counter
from pathlib import Path

from tcdesign.actions.randomize import run_randomize
from tcdesign.model.labels.display import treatment_colours
from tcdesign.model.labels.names import counted
from tcdesign.trial.randomising.schedule import Schedule
from tcdesign.web.forms import Field, FieldSet, Takes
from tcdesign.web.jobs import PageJob
from tcdesign.web.results import Download, PageResult, rendered

from .screen import Screen

_SEEDS = 10**15
"""A seed that is left empty is drawn from this many, so that no one can try them all."""
_MOST_ROWS = 1_000
_WORKBOOK, _TABLE = "schedule.xlsx", "schedule.csv"

# fmt: off
_MAIN = FieldSet("The schedule", [
    Field("plan", None, "Plan", Takes.FILE, "The plan.json of a plan, or any design.",
          required=True),
    Field("sites", "--sites", "Sites", called=r"\bsites?\b",
          help="Leave it empty for one. Or how many; their names; or “Leeds:30, York:20”."),
    Field("strata", "--strata", "Strata", called=r"\bstrat(a|um)\b",
          help="With sizes, as “Young:6, Old:9”, they share the subjects. Without sizes, each gets "
               "the whole plan."),
])
_MORE = FieldSet("More", folded=True, buttons={"draw": "Draw the schedule"}, fields=[
    Field("block_size", "--block-size", "Block sizes", called=r"\bblock",
          help="Chosen for you if left empty. Or a size, or several: “4, 8”."),
    Field("replacements", "--replacements", "A spare ID to replace each subject", Takes.SWITCH),
    Field("surplus", "--surplus", "Surplus numbers at each site", Takes.WHOLE),
    Field("ids", "--ids", "Your own subject IDs", Takes.FILE, "One on each line.",
          called=r"\bIDs?\b"),
    Field("long", "--long", "A row for each subject and period", Takes.SWITCH),
    Field("seed", "--seed", "Seed", Takes.WHOLE, called="the seed", secret=True,
          help="Leave it empty for a new, secret one, or repeat a schedule with its own. The "
               "workbook records it."),
])
# fmt: on


def _draw(job: PageJob) -> PageResult:
    given = job.answers.read(SCHEDULE.fields)
    file, seed = given.values["plan"], given.values.setdefault("seed", secrets.randbelow(_SEEDS))
    options = given.named("sites", "strata", "block_size", "replacements", "surplus", "ids", "long")
    notices: list[str] = []

    def draw(output: Path) -> Schedule:
        return run_randomize(file, seed, **options, output=output, notify=notices.append)

    schedule = draw(job.folder / _WORKBOOK)
    for notice in notices:  # the others give away the seed, the blocks' sizes or some sequences
        if notice.startswith("warning: "):
            job.notify(notice)
    header, *rows = schedule.rows("long" in options)
    job.blinded = rendered(
        "results/schedule.html",
        header=header,
        rows=rows[:_MOST_ROWS],
        total=len(rows),
        first_coloured=len(schedule.columns()),
        colours=dict(
            zip(schedule.design.labels, treatment_colours(schedule.design.labels), strict=True)
        ),
        description=schedule.description,
        command=given.command("randomize", file.name, last=["-o", _WORKBOOK]),
    )
    given.values["seed"] = "SEED"  # it gives the schedule away, so only the blinded part has it
    sites = Counter(schedule.sites or ())
    shares = [f"Site {name} has {count:,} of them." for name, count in sites.items()]
    words = "randomize", file.name
    return PageResult(
        f"The schedule of {counted(schedule.design.subjects, 'subject')} is drawn.",
        rendered(
            "results/text.html",
            sentences=[" ".join(shares), "Its seed is in the workbook, and in the record."],
        ),
        given.command(*words, last=["-o", _WORKBOOK]),
        {
            _WORKBOOK: Download("The schedule for Excel, with its record and lines to sign", draw),
            _TABLE: Download(
                "The schedule as plain text", draw, given.command(*words, last=["-o", _TABLE])
            ),
            f"{_WORKBOOK}.record.json": Download(
                "The record, with the seed and the checksum", lambda _: None
            ),
        },
    )


SCHEDULE = Screen(
    "schedule",
    "Draw a schedule",
    "Give each subject a sequence at random. Nothing that would unblind you is shown unless you "
    "ask.",
    [_MAIN, _MORE],
    {"draw": _draw},
)
