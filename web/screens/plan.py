"""The screen that plans a trial, and sets two plans side by side."""

from __future__ import annotations

import shlex
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from markupsafe import Markup

from tcdesign.actions.compare import run_compare
from tcdesign.actions.options import AimOptions, AssumptionOptions, RuleOptions, SimulationOptions
from tcdesign.actions.plan import run_plan
from tcdesign.actions.report import run_report
from tcdesign.formats.writing.write import write_design
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import split_names
from tcdesign.trial.plan import TrialPlan
from tcdesign.trial.planning.plan_result import PlanResult
from tcdesign.trial.planning.replicates import usual_periods
from tcdesign.views.report.power import power_section
from tcdesign.views.report.precision import precision_section
from tcdesign.views.report.rendering import DRAWING
from tcdesign.views.terminal.plan import plan_heading, plan_sentences, plan_text
from tcdesign.views.wording.grammar import without_options
from tcdesign.views.wording.under_way import to_randomise
from tcdesign.web.forms import Field, FieldError, FieldSet, Given, Takes
from tcdesign.web.jobs import PageJob
from tcdesign.web.results import Download, PageResult, rendered
from tcdesign.web.uploads import keep_file

from .grids import sequence_grid
from .screen import (
    ADJUST,
    ALPHA,
    AR1,
    CONTRASTS,
    DROPOUT,
    ICC,
    LIMITS_HELP,
    TWO_AT_A_TIME,
    Screen,
    carryover_choices,
    comparison_without_folders,
)

PLAN_FILE = "plan.json"

_ON_RAW_SCALE = "goal", ("difference", "limits")
_ON_LOG_SCALE = "goal", ("equivalence", "ema", "fda")

# fmt: off
_TRIAL = FieldSet("The trial", [
    Field("names", "--names", "Treatments", Takes.LIST,
          "The control first, with commas between them.",
          example="Placebo, Low, High", required=True, called="treatment|t [=≤]|tests"),
    Field("periods", "-p", "Periods", Takes.WHOLE,
          "If empty, one for each treatment; or more, for a highly variable drug.",
          called="periods"),
])
_GOAL = FieldSet("What is to be shown", [
    Field("goal", None, "The trial is to show", Takes.RADIO, default="difference",
          called="--scaled", choices={
        "difference": "A difference from the control",
        "limits": "Non-inferiority, or a difference within limits",
        "equivalence": "Bioequivalence",
        "ema": "Bioequivalence of a highly variable drug, for EMA",
        "fda": "Bioequivalence of a highly variable drug, for FDA",
    }),
    Field("limits", "--limits", "Limits for the difference", Takes.LIST, LIMITS_HELP, required=True,
          only_if=("goal", ("limits",))),
    Field("difference", "--difference", "True difference", Takes.LIST,
          "From the control: one for all, as 2.5, or by name: Low=2, High=5.",
          only_if=_ON_RAW_SCALE),
    Field("sd", "--sd", "Standard deviation within a subject", Takes.NUMBER,
          "In the response's own units. It leaves out the variation between subjects.",
          only_if=_ON_RAW_SCALE),
    Field("cv", "--cv", "CV within a subject (%)", Takes.PERCENT, required=True,
          only_if=_ON_LOG_SCALE),
    Field("ratio", "--ratio", "True ratio", Takes.LIST,
          "Test over reference. It is 0.95 if left empty.", only_if=_ON_LOG_SCALE),
    Field("ratio_limits", "--limits", "Limits for the ratio", Takes.LIST,
          "They are 0.8, 1.25 if left empty. For non-inferiority: 0.8, inf.",
          only_if=("goal", ("equivalence",))),
    Field("size", None, "The number of subjects is", Takes.RADIO, default="power",
          choices={"power": "The least with enough power", "subjects": "Already settled"}),
    Field("power", "--power", "Power (%)", Takes.SHARE, default="90", required=True,
          only_if=("size", ("power",))),
    Field("subjects", "-n", "Subjects", Takes.WHOLE, required=True, only_if=("size", ("subjects",)),
          called="number of subjects"),
    DROPOUT,
])
_ASSUMPTIONS = FieldSet("Assumptions and tests", folded=True, fields=[
    ALPHA,
    Field("sides", "--sides", "One-sided test", Takes.WHOLE, only_if=("goal", ("difference",)),
          choices={"": "No, two-sided", "1": "Yes, in the direction of the difference"}),
    ADJUST,
    Field("power_for", "--power-for", "The power is for", Takes.CHOICE,
          only_if=("size", ("power",)),
          choices={"": "Each comparison", "all": "All at once", "any": "At least one"}),
    CONTRASTS,
    TWO_AT_A_TIME,
    Field("carryover", "--carryover", "Carryover in the analysis", Takes.CHOICE,
          "An effect that lasts into a later period.",
          carryover_choices("None, but a design that can allow for it")),
    ICC,
    AR1,
    Field("simulate", "--simulate", "Simulate the power", Takes.SWITCH,
          "Slower, and more exact for a small trial with dropout or random subjects."),
])
_RULES = FieldSet("Rules", folded=True, buttons={"plan": "Plan the trial"}, fields=[
    Field("equal_groups", "--equal-groups", "Equal groups on the sequences", Takes.SWITCH),
    Field("max_sequences", "--max-sequences", "Most sequences", Takes.WHOLE),
    Field("repeats", "--no-once", "A subject may get a treatment twice", Takes.SWITCH),
    Field("control_for_all", "--control-for-all", "Every subject gets the control", Takes.SWITCH),
    Field("rising", "--rising", "Doses rise within each subject", Takes.SWITCH,
          "For doses that are known to be safe. This does not plan dose escalation."),
    Field("never", "--never", "Never", Takes.LINES,
          "One on each line: “High then Low”, or “High in 1” for a period."),
    Field("replicate", "--replicate", "Replicate design", Takes.CHOICE, choices={
        "": "As needed", "full": "Full: TRTR/RTRT or TRT/RTR", "partial": "Partial: TRR/RTR/RRT"}),
    Field("sequences", "--sequences", "Only these sequences", Takes.FILE, "A list of them."),
    Field("extend", "--extend", "Add to a trial under way", Takes.FILE,
          "Its data so far. Those subjects count towards the total."),
])
# fmt: on


def _given(job: PageJob) -> Given:
    """Read the form, and settle what it leaves to be understood."""
    given = job.answers.read([*PLAN.fields, *PLAN.implied])
    values = given.values
    if values.get("goal") in ("ema", "fda"):
        values["scaled"] = values["goal"]
    if "periods" not in values:
        treatments = len(split_names(values["names"]))
        values["periods"] = usual_periods(treatments, values.get("replicate"), "scaled" in values)
    if "power" in values and values.get("goal") in _ON_RAW_SCALE[1]:
        for name in {"difference", "sd"} - values.keys():
            raise FieldError(name, "this is needed for a power")
    return given


def _plan(job: PageJob) -> PageResult:
    given = _given(job)
    aim, rules = given.options(AimOptions), given.options(RuleOptions)
    answer = run_plan(
        **given.named("periods", "names", "subjects", "power", "power_for"),
        **given.named("replicate", "control_for_all"),
        aim=replace(aim, limits=given.values.get("ratio_limits", aim.limits)),
        assumptions=given.options(AssumptionOptions),
        rules=replace(rules, once=False if "repeats" in given.values else None),
        simulation=given.options(SimulationOptions),
        output=job.folder / PLAN_FILE,
        notify=job.notify,
        progress=job.listen,
    )
    result, command = answer.result, given.command("plan", last=["-o", PLAN_FILE])
    if result.plan is None:
        text = " ".join(plan_text(result).split())
        return PageResult(
            "There is no plan", rendered("results/text.html", sentences=[text]), command
        )
    job.cancelled.clear()  # a plan that was cut short is still shown
    answer.save(lambda _: None)
    job.answers.files["plan"] = job.folder / PLAN_FILE
    return PageResult(
        plan_heading(result.plan), _body(result, result.plan), command, _downloads(job, result.plan)
    )


def _body(result: PlanResult, plan: TrialPlan) -> Markup:
    design, assumptions = plan.design, plan.question.assumptions
    with DRAWING:
        if plan.aim:
            figures = power_section(design, assumptions, plan.aim, plan.target, plan.simulation)[0]
        else:
            figures = precision_section(design, assumptions, None)
        return rendered(
            "results/plan.html",
            grid=sequence_grid(to_randomise(design, plan.question) or design),
            figures=figures,
            sentences=[
                x for x in plan_sentences(result) if without_options(x) not in figures.after
            ],
            details=plan_text(result, details=True),
        )


def _downloads(job: PageJob, plan: TrialPlan) -> dict[str, Download]:
    def report(name: str, label: str) -> Download:
        write = partial(run_report, job.folder / PLAN_FILE, notify=lambda _: None)
        return Download(label, write, f"tcdesign report {PLAN_FILE} -o {name}")

    return {
        PLAN_FILE: Download("The plan, for the schedule and the analysis", lambda _: None),
        "report.docx": report("report.docx", "The report for the protocol, for Word"),
        "report.html": report("report.html", "The same as a web page"),
        "sequences.xlsx": Download(
            "The sequences, for Excel",
            partial(write_design, plan.design),
            f"tcdesign evaluate {PLAN_FILE} -o sequences.xlsx",
        ),
    }


def side_by_side(first: PageJob, second: PageJob) -> Callable[[PageJob], PageResult]:
    """Return the task that shows the plans of two jobs, and scores both under the first's terms."""

    def task(job: PageJob) -> PageResult:
        files: list[Path] = []
        for name, other in ("first", first), ("second", second):
            kept = keep_file(other.folder / PLAN_FILE, job.folder, Field(name, None, name))
            files.append(kept.rename(kept.with_name(f"{name}.json")))
        scores = None
        with suppress(InputError):  # their treatments differ, or one cannot meet the other's aim
            answer = run_compare(files, notify=lambda _: None, progress=job.listen)
            scores = comparison_without_folders(job, answer.comparison)
        body = rendered(
            "results/side_by_side.html", plans=[first.result, second.result], scores=scores
        )
        return PageResult(
            "Two plans, side by side",
            body,
            shlex.join(["tcdesign", "compare", *(x.name for x in files)]),
        )

    return task


PLAN = Screen(
    "plan",
    "Plan a trial",
    "Say what the trial is to show, and get its sequences, its number of subjects and its power.",
    [_TRIAL, _GOAL, _ASSUMPTIONS, _RULES],
    {"plan": _plan},
    implied=[Field("scaled", "--scaled", "A highly variable drug")],
)
