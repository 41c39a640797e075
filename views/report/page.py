"""One self-contained HTML page on a design, for a protocol's appendix."""

from __future__ import annotations

import io
import warnings
from base64 import b64encode
from threading import Lock
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib import rc_context
from matplotlib.figure import Figure

from tcdesign.evaluate.evaluation import Evaluation, evaluate_design
from tcdesign.formats.atomic import FilePath, write_atomically
from tcdesign.formats.frames import DesignLike, as_design
from tcdesign.formats.reading.read import Reading
from tcdesign.formats.writing.write import extension
from tcdesign.model.arguments import spelled
from tcdesign.model.assumptions import Assumptions
from tcdesign.model.labels.display import treatment_colours
from tcdesign.model.labels.names import counted, escaped
from tcdesign.model.parameters import DesignClass
from tcdesign.model.rules.built_in import Rising
from tcdesign.model.version import VERSION
from tcdesign.trial.comparing.sensitivity import prospect
from tcdesign.trial.plan import TrialPlan
from tcdesign.trial.power.aims import Aim
from tcdesign.trial.power.target import PowerTarget
from tcdesign.views.plots.designs import plot_followers
from tcdesign.views.plots.scores import plot_bound
from tcdesign.views.wording.assumptions import SELF_CARRYOVER_CAVEAT
from tcdesign.views.wording.evaluation_tables import (
    CONDITION_TITLES,
    bound_table,
    model_table,
    size_sentence,
)
from tcdesign.views.wording.protocol import methods_paragraph
from tcdesign.views.wording.questions import LAMBDA_MEANING
from tcdesign.views.wording.rounding import variance_text
from tcdesign.views.wording.sequences import sequence_sentences
from tcdesign.views.wording.verdict import verdict

from .assumptions import assumption_table
from .grids import grids
from .power import power_section
from .precision import efficiency_section, precision_section
from .sensitivity import carryover_section, dropout_section

REPORT_EXTENSIONS = (".html", ".htm")

_DRAWING = Lock()
"""Lets one thread at a time make a page. All threads share Matplotlib's settings and fonts, and
Python's filters of warnings."""


def _image(figure: Figure) -> str:
    """Return the figure as a data URL. As an image, an SVG cannot run code or restyle the page."""
    buffer = io.BytesIO()
    # Text stays text, so the browser's fonts show the scripts that Matplotlib's own lack.
    settings = rc_context({"svg.hashsalt": "tcdesign", "svg.fonttype": "none"})
    with settings, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(buffer, format="svg", dpi=150, metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + b64encode(buffer.getvalue()).decode()


def _theory(evaluation: Evaluation) -> dict[str, Any] | None:
    """Return the template's values for the section on theory, which needs the paper's model."""
    if not evaluation.assumptions.is_paper:
        return None
    # The paper's claims are about classes of designs, so the user's rules are left out.
    plain = evaluate_design(evaluation.design) if evaluation.rules else evaluation
    has_bound = plain.estimable and plain.bounds[DesignClass.LAMBDA] is not None
    return {
        "evaluation": plain,
        "size": size_sentence(plain.design),
        "verdict": verdict(plain),
        "trace": plain.trace and variance_text(plain.trace),
        "mv": plain.mv and variance_text(plain.mv),
        "bounds": bound_table(plain),
        "models": model_table(plain),
        "conditions": CONDITION_TITLES,
        "meaning": f"{LAMBDA_MEANING} {SELF_CARRYOVER_CAVEAT}",
        "figure": plot_bound(plain) if has_bound else None,
    }


def _render(
    evaluation: Evaluation,
    aim: Aim | None,
    target: PowerTarget | None,
    title: str | None,
    source: Reading | None,
) -> str:
    """Make every section, and fill the template with them."""
    design, assumptions = evaluation.design, evaluation.assumptions
    power, shown_aim = power_section(design, assumptions, aim, target)
    own = prospect(design, assumptions, aim)
    estimable = own.largest_error is not None
    sections = [
        precision_section(design, assumptions, aim),
        power,
        carryover_section(design, assumptions, shown_aim, aim),
        dropout_section(evaluation, shown_aim, aim) if estimable else None,
        efficiency_section(evaluation, aim),
    ]
    colours = treatment_colours(design.labels, Rising() in evaluation.rules)
    environment = Environment(
        loader=PackageLoader(__package__, "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"image": _image, "counted": counted, "commas": "{:,}".format}
    return environment.get_template("report.html").render(
        title=title or "Crossover design report",
        version=VERSION,
        design=design,
        source=source,
        colours=colours,
        reason=evaluation.reason,
        estimable_without=all(x.without_carryover is not None for x in evaluation.contrasts),
        no_carryover=spelled(python="`Assumptions('none')`", command_line="--carryover none"),
        sentences=sequence_sentences(design),
        assumptions=assumption_table(evaluation, aim),
        sections=list(filter(None, sections)),
        methods=estimable and methods_paragraph(evaluation, own.power, target),
        has_power=own.power is not None,
        neighbours=plot_followers(design),
        theory=_theory(evaluation),
        **grids(design, source, extends=len(evaluation.question.enrolled) > 0),
    )


def _report(
    given: DesignLike | TrialPlan,
    title: str | None,
    source: Reading | None,
    assumptions: Assumptions | None,
    aim: Aim | None,
) -> tuple[Evaluation, str]:
    """Evaluate the design, and return the evaluation with the page.

    A plan's assumptions, rules and aim are used only if the design fits the plan's question.
    """
    plan = given if isinstance(given, TrialPlan) else source.plan if source else None
    design = given.design if isinstance(given, TrialPlan) else as_design(given)
    if plan is None or not plan.question.admits(design):
        evaluation, target = evaluate_design(design, assumptions), None
    else:
        question, aim, target = plan.question, aim or plan.aim, plan.target
        evaluation = evaluate_design(design, assumptions or question.assumptions, question.rules)
    with _DRAWING:
        return evaluation, escaped(_render(evaluation, aim, target, title, source), "\n\t")


def report_html(
    design: DesignLike | TrialPlan,
    *,
    title: str | None = None,
    source: Reading | None = None,
    assumptions: Assumptions | None = None,
    aim: Aim | None = None,
) -> str:
    """Return the report as HTML: sequences, assumptions, standard errors, power and sensitivity.

    `assumptions` and `aim` default to a plan's own. Without a plan, they default to the paper's
    model and to differences in SDs. `source` is the `Reading` of the design's file: the page then
    says how the file was read, shows its warnings, and uses its plan. If the file is an allocation,
    the page shows which subject gets which treatment, and warns of that at the top.
    """
    return _report(design, title, source, assumptions, aim)[1]


def write_report(
    design: DesignLike | TrialPlan,
    path: FilePath,
    *,
    title: str | None = None,
    source: Reading | None = None,
    assumptions: Assumptions | None = None,
    aim: Aim | None = None,
) -> Evaluation:
    """Write the page of `report_html` atomically, and return the evaluation that it shows."""
    extension(path, REPORT_EXTENSIONS)
    evaluation, page = _report(design, title, source, assumptions, aim)
    write_atomically(path, page)
    return evaluation
