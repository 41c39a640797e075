"""The screen that reads a file, and then evaluates it, compares it or analyses it."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from tcdesign.actions.analyze import run_analyze
from tcdesign.actions.compare import run_compare
from tcdesign.actions.evaluate import run_evaluate, run_evaluate_incomplete
from tcdesign.actions.inputs.design_files import read_file
from tcdesign.actions.options import AnalysisOptions, AssumptionOptions, ReaderOptions, RuleOptions
from tcdesign.actions.report import run_report
from tcdesign.formats.reading.preview import Preview, preview
from tcdesign.formats.reading.words.control_names import ControlError
from tcdesign.model.errors import InputError
from tcdesign.views.report.analysis_page import analysis_sections, write_analysis
from tcdesign.views.report.rendering import DRAWING
from tcdesign.views.terminal.evaluation import evaluation_text, observed_text
from tcdesign.views.wording.analysis import SEVERAL_RESPONSES, headline
from tcdesign.views.wording.evaluation_tables import variance_table
from tcdesign.views.wording.grammar import without_options
from tcdesign.views.wording.verdict import verdict
from tcdesign.web.forms import Field, FieldError, FieldSet, Given, Takes
from tcdesign.web.jobs import PageJob
from tcdesign.web.results import Download, PageResult, rendered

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

_ROLES = {
    "subject": "Subjects' IDs",
    "period": "Periods",
    "treatment": "Treatments",
    "sequence": "Whole sequences, such as ABC",
    "count": "Numbers of subjects",
    "group": "Groups in which IDs start over",
}
_AS_READ = {"": "As tcdesign finds it"}

# fmt: off
_FILE = FieldSet("The design, or the trial's data", buttons={"read": "Read it"}, fields=[
    Field("file", None, "File", Takes.FILE, "CSV, Excel, JSON, or data of SAS, SPSS, Stata or R."),
    Field("pasted", None, "Or paste a table", Takes.PASTE,
          "Cells from a spreadsheet, or sequences such as ABC|BCA|CAB."),
])
_AGAIN = {"reread": "Read it again"}
_CONTROL = FieldSet("How to read it", after_reading=True, buttons=_AGAIN, fields=[
    Field("control", "--control", "Control", Takes.CHOICE),
])
_COLUMNS = FieldSet("Columns and layout", after_reading=True, folded=True, buttons=_AGAIN, fields=[
    Field("sheet", "--sheet", "Sheet", Takes.CHOICE),
    *(Field(f"{role}_column", f"--{role}-column", label, Takes.CHOICE)
      for role, label in _ROLES.items()),
    Field("period_order", "--period-order", "The periods, in order",
          help="With commas between them."),
    Field("rows", "--rows", "Each row is", Takes.CHOICE,
          choices=_AS_READ | {"subjects": "A subject", "periods": "A period"}),
    Field("has_header", "--header", "The first row is a header", Takes.SWITCH),
    Field("no_header", "--no-header", "The first row is no header", Takes.SWITCH),
    Field("has_row_names", "--row-names", "The first column is names", Takes.SWITCH),
    Field("no_row_names", "--no-row-names", "The first column is no names", Takes.SWITCH),
    Field("encoding", "--encoding", "Encoding", help="If letters look wrong: cp1250, say."),
])
_MODEL = FieldSet("Carryover and comparisons", after_reading=True, folded=True, fields=[
    Field("carryover", "--carryover", "Carryover", Takes.CHOICE,
          "A plan has its own. Otherwise an analysis has none, and the others have standard.",
          carryover_choices("The default")),
    CONTRASTS,
])
_ANALYSIS = FieldSet(
    "Analyse the trial", after_reading=True, folded=True,
    buttons={"analyze": "Analyse"}, fields=[
    Field("responses", "--response", "Responses", Takes.SEVERAL, required=True),
    Field("plan", "--plan", "Its plan", Takes.FILE,
          "With the trial's plan.json, what you leave empty below is as it was planned."),
    Field("log", "--log", "Analyse the logarithm", Takes.SWITCH, "The limits are then ratios."),
    Field("limits", "--limits", "Limits", Takes.LIST,
          f"Empty, for a test of difference. For bioequivalence: “0.8, 1.25”. {LIMITS_HELP}"),
    Field("scaled", "--scaled", "Scaled limits", Takes.CHOICE,
          choices={"": "No, or as planned", "ema": "EMA's", "fda": "FDA's"}),
    ALPHA,
    ADJUST,
    TWO_AT_A_TIME,
    Field("random", "--random", "Random subjects", Takes.SWITCH),
    Field("correlated", "--correlated", "Neighbouring errors are correlated", Takes.SWITCH),
    Field("covariates", "--covariate", "Covariates", Takes.SEVERAL),
    Field("schedule", "--schedule", "Its schedule", Takes.FILE, "To check what each subject got."),
    Field("decimal", "--decimal", "Decimal mark", Takes.CHOICE,
          choices=_AS_READ | {"comma": "Comma", "point": "Point"}),
])
_EVALUATION = FieldSet(
    "Check the design", after_reading=True, folded=True,
    buttons={"evaluate": "Evaluate", "compare": "Compare"}, fields=[
    DROPOUT,
    ICC,
    AR1,
    Field("keep_incomplete", "--keep-incomplete", "Keep subjects who lack periods", Takes.SWITCH),
    Field("other", None, "Compare with", Takes.FILE,
          "Another design. Without one, it is compared with the best that can be found."),
    Field("once", "--once", "That one must give no treatment twice", Takes.SWITCH),
])
# fmt: on
_READING = [*_CONTROL.fields, *_COLUMNS.fields]


def _the_file(job: PageJob) -> Path:
    """Return the one file that was uploaded or pasted."""
    files = job.answers.files
    if "file" in files and "pasted" in files:
        raise FieldError("pasted", "there is a file too: empty this, or remove the file")
    if (file := files.get("file") or files.get("pasted")) is None:
        raise FieldError("file", "choose a file, or paste a table")
    return file


def _reader_options(given: Given) -> ReaderOptions:
    def ticked(name: str) -> bool | None:
        """Return what a pair of boxes says, or None if neither is ticked."""
        yes, no = f"has_{name}" in given.values, f"no_{name}" in given.values
        if yes and no:
            raise FieldError(f"no_{name}", "this contradicts the box above")
        return yes if yes or no else None

    options = given.options(ReaderOptions)
    return replace(options, header=ticked("header"), row_names=ticked("row_names"))


def _offer_choices(job: PageJob, seen: Preview, labels: Sequence[str]) -> None:
    """Let the form offer the file's own sheets, columns and treatments."""

    def listing(names: Iterable[str]) -> dict[str, str]:
        return {name: name for name in names}

    columns = listing(seen.columns)
    job.choices = {
        "control": _AS_READ | listing(labels) if labels else {},
        "sheet": _AS_READ | listing(seen.sheets),
        "responses": listing(seen.measured) or columns,
        "covariates": columns,
        **{f"{role}_column": _AS_READ | columns | {"none": "No column"} for role in _ROLES},
    }
    if len(seen.measured) == 1 and not job.answers.typed.get("responses") and job.task != "analyze":
        job.answers.typed["responses"] = seen.measured


def _show_reading(job: PageJob, file: Path, options: ReaderOptions) -> InputError | None:
    """Put the table on the page beside how it is read, and return why it cannot be, if so."""
    seen, notices, refusal = (
        preview(file, options.sheet, options.encoding, options.header),
        list[str](),
        None,
    )
    labels: Sequence[str] = ()
    is_allocation = seen.names_subjects
    try:
        # An analysis reads its own responses, whose gaps may differ.
        of_data = replace(options, response="none") if seen.measured else options
        source = read_file(file, of_data, notices.append, as_observed=bool(seen.measured))
        labels, is_allocation = source.design.labels, source.is_allocation
    except InputError as error:
        refusal, labels = error, error.labels if isinstance(error, ControlError) else ()
    _offer_choices(job, seen, labels)
    description = job.without_folder(notices[0]) if notices else ""
    if notices:
        job.open_sets.add(_ANALYSIS.legend if seen.measured else _EVALUATION.legend)
    if notices[1:]:  # the reader has doubts
        job.open_sets.add(_COLUMNS.legend)
    job.reading = rendered("results/reading.html", seen=seen, description=description)
    if is_allocation and not seen.measured:  # it says who gets what, and the trial may not have run
        job.blinded = job.reading
        without_sequences = description.partition("\nIt begins:")[0]
        job.reading = rendered("results/reading.html", seen=None, description=without_sequences)
    if job.task in ("read", "reread"):
        for notice in notices[1:]:
            job.notify(notice)
    return refusal


def _task(
    own: Sequence[Field], answer: Callable[[PageJob, Path, Given, ReaderOptions], PageResult] | None
) -> Callable[[PageJob], PageResult]:
    """Return a task that shows the file, and then gives any `answer` for its `own` fields."""

    def task(job: PageJob) -> PageResult:
        file, reading = _the_file(job), job.answers.read(_READING)
        options = _reader_options(reading)
        try:
            refusal = _show_reading(job, file, options)
            if answer:
                return answer(job, file, job.answers.read([*_READING, *own]), options)
            if refusal:
                raise refusal
        except InputError as error:
            raise _beside_the_file(error, file, job) from None
        next_set = _ANALYSIS if _ANALYSIS.legend in job.open_sets else _EVALUATION
        return PageResult("The file is read.", rendered("results/read.html", next=next_set), "")

    return task


def _beside_the_file(error: InputError, file: Path, job: PageJob) -> InputError:
    """Return an error about the file's content as that field's, unless it names another to use."""
    message = str(error)
    if (
        isinstance(error, FieldError)
        or not message.startswith(str(file))
        or re.search(" --[a-z]", message)
    ):
        return error
    return FieldError("file" if "file" in job.answers.files else "pasted", message)


def _only_warnings(job: PageJob) -> Callable[[str], None]:
    """Return a `notify` that leaves out what the page shows already: the reading, and progress."""
    return lambda notice: None if notice.startswith(("Read ", "Searching")) else job.notify(notice)


def _refuse_unused(given: Given, names: Sequence[str], button: str) -> None:
    for name in given.named(*names):
        raise FieldError(name, f"this is only for “{button}”")


def _evaluate(job: PageJob, file: Path, given: Given, reading: ReaderOptions) -> PageResult:
    _refuse_unused(given, ["other", "once"], "Compare")
    assumptions, notify = given.options(AssumptionOptions), _only_warnings(job)
    command = given.command("evaluate", file.name)
    if "keep_incomplete" in given.values:
        observed = run_evaluate_incomplete(
            file, assumptions=assumptions, reading=reading, notify=notify
        )
        body = rendered("results/text.html", sentences=[], text=observed_text(observed))
        return PageResult("The periods that were observed", body, command)
    evaluation = run_evaluate(
        file, assumptions=assumptions, reading=reading, notify=notify, progress=job.listen
    )
    first, *others = verdict(evaluation)
    body = rendered(
        "results/evaluation.html",
        sentences=others,
        grid=sequence_grid(evaluation.design),
        table=variance_table(evaluation),
        details=evaluation_text(evaluation),
    )
    # A Word file never lists an allocation, so it is safe to offer for any file.
    write = partial(
        run_report, file, assumptions=assumptions, reading=reading, notify=lambda _: None
    )
    report = Download(
        "A report, for Word", write, given.command("report", file.name, last=["-o", "report.docx"])
    )
    return PageResult(first, body, command, {"report.docx": report})


def _compare(job: PageJob, file: Path, given: Given, reading: ReaderOptions) -> PageResult:
    _refuse_unused(given, ["keep_incomplete"], "Evaluate")
    files = [file, *given.named("other").values()]
    output = None if files[1:] else job.folder / "replacement.json"
    answer = run_compare(
        files,
        assumptions=given.options(AssumptionOptions),
        rules=given.options(RuleOptions),
        reading=reading,
        output=output,
        notify=_only_warnings(job),
        progress=job.listen,
    )
    advice, _, rest = comparison_without_folders(job, answer.comparison).partition("\n\n")
    downloads, last = {}, []
    if output and answer.comparison.replacement:
        downloads[output.name] = Download(
            "The design to run, as a plan", lambda _: answer.save(lambda _: None)
        )
        last = ["-o", output.name]
    command = given.command("compare", *(each.name for each in files), last=last)
    body = rendered("results/text.html", sentences=[advice], text=without_options(rest))
    return PageResult("The comparison", body, command, downloads)


def _analyze(job: PageJob, file: Path, given: Given, reading: ReaderOptions) -> PageResult:
    analyses = run_analyze(
        file,
        **given.named("responses", "covariates", "plan", "decimal"),
        schedules=list(given.named("schedule").values()),
        analysis=given.options(AnalysisOptions),
        reading=reading,
        notify=_only_warnings(job),
        progress=job.listen,
    ).analyses
    for note in analyses[0].notes:
        if "--log" in note:  # the verdict is probably on the wrong scale
            job.notify(f"warning: {note}")
    with DRAWING:
        body = rendered(
            "results/analysis.html",
            responses=[(each.response, analysis_sections(each)) for each in analyses],
            caution=SEVERAL_RESPONSES if analyses[1:] else None,
        )
    downloads = {
        name: Download(
            label,
            partial(write_analysis, analyses),
            given.command("analyze", file.name, last=["-o", name]),
        )
        for name, label in (
            ("analysis.docx", "The analysis, for Word"),
            ("analysis.html", "The same as a web page"),
        )
    }
    heading = " ".join(map(headline, analyses))
    return PageResult(heading, body, given.command("analyze", file.name), downloads)


CHECK = Screen(
    "check",
    "Check or analyse",
    "Give a design, to see how good it is; or a finished trial's data, to see what it showed.",
    [_FILE, _CONTROL, _COLUMNS, _MODEL, _ANALYSIS, _EVALUATION],
    {
        "read": _task([], None),
        "reread": _task([], None),
        "evaluate": _task([*_MODEL.fields, *_EVALUATION.fields], _evaluate),
        "compare": _task([*_MODEL.fields, *_EVALUATION.fields], _compare),
        "analyze": _task([*_MODEL.fields, *_ANALYSIS.fields], _analyze),
    },
)
