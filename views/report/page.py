"""The report on a design, for a protocol's appendix: one self-contained HTML page, or Word."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from tcdesign.evaluate.evaluation import Evaluation, evaluate_design
from tcdesign.formats.atomic import FilePath, write_atomically
from tcdesign.formats.frames import DesignLike, as_design
from tcdesign.formats.reading.read import Reading
from tcdesign.formats.writing.write import extension
from tcdesign.model.arguments import spelled
from tcdesign.model.assumptions import Assumptions
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.labels.display import treatment_colours
from tcdesign.model.labels.names import counted
from tcdesign.model.observations import Observations
from tcdesign.model.rules.built_in import Rising
from tcdesign.model.tabular import period_headings
from tcdesign.model.version import VERSION
from tcdesign.trial.comparing.sensitivity import prospect
from tcdesign.trial.plan import TrialPlan
from tcdesign.trial.power.aims import Aim
from tcdesign.trial.power.compute_power import WITHOUT_CARRYOVER, scaling_obstacle
from tcdesign.trial.power.simulation import Simulation
from tcdesign.trial.power.target import PowerTarget
from tcdesign.trial.under_way import as_trial, courses_matter, courses_of, still_to_come
from tcdesign.views.plots.designs import plot_followers
from tcdesign.views.wording.protocol import methods_paragraph
from tcdesign.views.wording.sequences import sequence_sentences
from tcdesign.views.wording.under_way import enrolment_sentence, to_randomise

from .assumptions import assumption_table
from .grids import grids
from .power import power_section, spread_section
from .precision import efficiency_section, precision_section
from .rendering import DRAWING, PAGE_EXTENSIONS, WORD, html_page
from .sensitivity import carryover_section, dropout_section
from .theory import theory_values

_BESIDE_THE_PROTOCOL = "For the statistician: not part of the protocol"
_ROUNDING = (
    "Standard errors are rounded up, and power and efficiency down. Power for several comparisons "
    "comes from numerical integration, which may move its last digit."
)


@dataclass(frozen=True)
class _Report:
    """What a report is about. The evaluation holds the design, the assumptions and the rules."""

    evaluation: Evaluation
    aim: Aim | None
    target: PowerTarget | None
    simulation: Simulation | None
    title: str
    study: str | None
    source: Reading | None


def _sequence_values(report: _Report) -> dict[str, Any]:
    """Return the values for the table of sequences. An extension shows just the new ones."""
    design, question = report.evaluation.design, report.evaluation.question
    new = to_randomise(design, question)
    if new and new.subjects == design.subjects:
        return {"sentences": sequence_sentences(design), **grids(design, report.source)}
    sentences = [enrolment_sentence(design, question)]
    if new is None:
        return {"sentences": sentences, **grids(design, report.source, as_observed=True)}
    sentences.append("These are the sequences of the new subjects.")
    return {"sentences": sentences, **grids(new, None)}


def _values(report: _Report) -> dict[str, Any]:
    """Make every section. The result has the values that the template and the Word file show."""
    evaluation, aim, simulation = report.evaluation, report.aim, report.simulation
    design, assumptions = evaluation.design, evaluation.assumptions
    power, shown_aim = power_section(design, assumptions, aim, report.target, simulation)
    own = prospect(design, assumptions, aim, simulation)
    estimable = own.largest_error is not None
    can_drop_out = estimable and len(still_to_come(design)) > 0
    sections = [
        precision_section(design, assumptions, aim),
        power,
        spread_section(design, own.power, simulation) if own.power else None,
        carryover_section(design, assumptions, shown_aim, aim, simulation),
        dropout_section(evaluation, shown_aim, aim, simulation) if can_drop_out else None,
    ]
    # The referee takes every subject to be new, which says little of a trial with gaps.
    is_plain = not courses_matter(courses_of(design), assumptions)
    reason = evaluation.reason or (None if estimable else "too few periods were observed")
    return {
        "title": report.title,
        "study": report.study,
        "design": design,
        "size": f"{counted(design.tests, 'test treatment')} and the control ({design.labels[0]}), "
        f"{design.periods} periods, {counted(design.subjects, 'subject')}.",
        "source": report.source,
        "colours": treatment_colours(design.labels, Rising() in evaluation.rules),
        "reason": reason,
        "estimable_without": is_plain
        and all(x.without_carryover is not None for x in evaluation.contrasts),
        "no_carryover": spelled(python="`Assumptions('none')`", command_line="--carryover none"),
        "assumptions": assumption_table(evaluation, aim),
        "sections": list(filter(None, sections)),
        "methods": estimable and methods_paragraph(evaluation, own.power, report.target),
        "has_power": own.power is not None,
        "beside_the_protocol": is_plain and _BESIDE_THE_PROTOCOL,
        "efficiency": efficiency_section(evaluation, aim) if is_plain else None,
        "rounding": _ROUNDING,
        **_sequence_values(report),
    }


def _html(report: _Report) -> str:
    evaluation = report.evaluation
    with DRAWING:
        values = _values(report)
        is_plain = values["beside_the_protocol"]
        return html_page(
            "report.html",
            **values,
            neighbours=plot_followers(evaluation.design) if is_plain else None,
            period_counts=[
                (evaluation.design.array == treatment).sum(axis=1)
                for treatment in range(evaluation.design.tests + 1)
            ],
            theory=theory_values(evaluation) if is_plain else None,
        )


def _word(report: _Report) -> bytes:
    """Return the protocol's part as a Word document, with the efficiency on a page of its own."""
    from .word import WordPage

    page, design = WordPage(report.title, report.study), report.evaluation.design
    with DRAWING:
        values = _values(report)
        page.paragraphs([f"Study {report.study}"] if report.study else [], bold=True)
        page.paragraphs([values["size"]])
        alerts = [
            f"Check the file: {x}." for x in (report.source.warnings if report.source else ())
        ]
        if values["reason"]:
            alerts.append(f"This design cannot estimate all its comparisons: {values['reason']}.")
        page.paragraphs(alerts, bold=True)
        page.heading("Sequences", 2)
        page.paragraphs([" ".join([*values["sentences"], values["cut_short"]]).strip()])
        rows = [
            (
                str(number) if values["numbered"] else "",
                *(values["names"][a] for a in row),
                f"{n:,}",
            )
            for piece in values["sequences"]
            for number, row, n in piece
        ]
        head = ("No." if values["numbered"] else "", *period_headings(design), "Subjects")
        page.table([head, *rows], dict(zip(design.labels, values["colours"], strict=True)))
        page.heading("Assumptions", 2)
        page.topics(values["assumptions"])
        page.sections(values["sections"])
        if values["methods"]:
            page.heading("Methods, for the protocol", 2)
            page.paragraphs([values["methods"]])
        page.signatures()
        page.paragraphs([f"{_ROUNDING} Made by tcdesign {VERSION}."])
        if values["efficiency"]:
            page.heading(_BESIDE_THE_PROTOCOL, 1, new_page=True)
            page.sections([values["efficiency"]])
    return page.content()


def _report(
    given: DesignLike | Observations | TrialPlan,
    title: str | None,
    study: str | None,
    source: Reading | None,
    assumptions: Assumptions | None,
    aim: Aim | None,
    simulate: bool | Simulation | None,
) -> _Report:
    """Evaluate the design. A plan's assumptions, rules and aim count only if the design fits."""
    plan = given if isinstance(given, TrialPlan) else source.plan if source else None
    if isinstance(given, TrialPlan):
        design = given.design
    else:
        design = as_trial(given if isinstance(given, Observations | Design) else as_design(given))
    simulation, target = Simulation.asked(simulate), None
    if plan is None or not plan.question.admits(design):
        default = WITHOUT_CARRYOVER if aim and aim.scaling else None
        evaluation = evaluate_design(design, assumptions or default)
    else:
        question, aim, target = plan.question, aim or plan.aim, plan.target
        simulation = plan.simulation if simulate is None else simulation
        evaluation = evaluate_design(design, assumptions or question.assumptions, question.rules)
    if aim and (obstacle := scaling_obstacle(aim, evaluation.assumptions, design)):
        raise InputError(obstacle)
    if simulation and aim is None:
        raise InputError("a simulated power needs an aim")
    title = title or "Crossover design report"
    return _Report(evaluation, aim, target, simulation, title, study, source)


def report_html(
    design: DesignLike | Observations | TrialPlan,
    *,
    title: str | None = None,
    study: str | None = None,
    source: Reading | None = None,
    assumptions: Assumptions | None = None,
    aim: Aim | None = None,
    simulate: bool | Simulation | None = None,
) -> str:
    """Return the report as HTML: sequences, assumptions, standard errors, power and sensitivity.

    `assumptions`, `aim` and `simulate` default to a plan's own. Without a plan, they default to the
    paper's model and to differences in SDs. `study` is the study's number. `source` is the
    `Reading` of the design's file: the page then says how the file was read, shows its warnings,
    and uses its plan. If the file is an allocation, the page shows which subject gets which
    treatment, and warns of that at the top.
    """
    return _html(_report(design, title, study, source, assumptions, aim, simulate))


def write_report(
    design: DesignLike | Observations | TrialPlan,
    path: FilePath,
    *,
    title: str | None = None,
    study: str | None = None,
    source: Reading | None = None,
    assumptions: Assumptions | None = None,
    aim: Aim | None = None,
    simulate: bool | Simulation | None = None,
) -> Evaluation:
    """Write the page of `report_html` atomically, and return the evaluation of its design.

    A .docx file has the protocol's part and the efficiency, and never shows an allocation.
    """
    is_word = extension(path, PAGE_EXTENSIONS) == WORD
    report = _report(design, title, study, source, assumptions, aim, simulate)
    write_atomically(path, _word(report) if is_word else _html(report))
    return report.evaluation
