"""One self-contained HTML page on a design, for a protocol's appendix."""

from __future__ import annotations

import io
import warnings
from base64 import b64encode
from collections import Counter
from collections.abc import Sequence
from string import ascii_uppercase
from threading import Lock
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib import rc_context
from matplotlib.figure import Figure

from tcdesign.evaluate.evaluation import Evaluation, evaluate_design
from tcdesign.formats.atomic import FilePath, write_atomically
from tcdesign.formats.frames import DesignLike, as_design
from tcdesign.formats.reading.read import Reading
from tcdesign.formats.writing.write import extension
from tcdesign.model.assumptions import Assumptions
from tcdesign.model.design import Design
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
from tcdesign.views.wording import figures, protocol
from tcdesign.views.wording.verdict import SELF_CARRYOVER_CAVEAT, verdict

from . import sections as report_parts

REPORT_EXTENSIONS = (".html", ".htm")

_MOST_ROWS = 1000
_COLUMN_ROWS = 20
"""A longer table is cut into pieces, which stand side by side where there is room."""
_PHONE_CHARACTERS, _PAGE_CHARACTERS = 40, 85
"""How much of a row of names fits. Where it does not, letters stand for the treatments."""
_DRAWING = Lock()
"""Matplotlib's settings and fonts, and Python's filters of warnings, are shared by all threads."""


def _image(figure: Figure) -> str:
    """The figure as a data URL. Inside an image, nothing can run or clash with the page."""
    buffer = io.BytesIO()
    # Text stays text, so the browser's fonts show the scripts that Matplotlib's own lack.
    settings = rc_context({"svg.hashsalt": "tcdesign", "svg.fonttype": "none"})
    with settings, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(buffer, format="svg", dpi=150, metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + b64encode(buffer.getvalue()).decode()


def _pieces(rows: Sequence[Any]) -> list[Sequence[Any]]:
    """The first rows, in pieces of nearly equal length."""
    rows = rows[:_MOST_ROWS]
    size = -(-len(rows) // -(-len(rows) // _COLUMN_ROWS)) if rows else 1
    return [rows[start : start + size] for start in range(0, len(rows), size)]


def _grids(design: Design, source: Reading | None, extends: bool) -> dict[str, Any]:
    """The tables of sequences and of subjects. A row is its number, treatments and count."""
    subjects = list(map(tuple, design.array.T.tolist()))
    allocated = source is not None and source.is_allocation
    # A file's sequences are numbered as `randomize` does. Any other order may be an allocation's.
    numbered = source is not None and not (allocated or extends)
    counts = Counter(subjects if numbered else sorted(subjects))
    longest = max(len(word) for label in design.labels for word in label.split())
    width = design.periods * (longest + 1)
    letters = design.tests < len(ascii_uppercase) and not any(
        len(label) == 1 and label.isalpha() for label in design.labels
    )
    return {
        "sequences": _pieces([(i, *each) for i, each in enumerate(counts.items(), start=1)]),
        "sequence_count": len(counts),
        "numbered": numbered,
        "allocation": _pieces([(i, x, None) for i, x in enumerate(subjects, start=1) if allocated]),
        "most_rows": _MOST_ROWS,
        "codes": list(ascii_uppercase if letters else map(str, range(design.tests + 1))),
        "coded": None
        if longest < 3 or width <= _PHONE_CHARACTERS
        else "all"
        if width > _PAGE_CHARACTERS
        else "screen and (max-width: 760px)",
        "period_counts": [(row == design.array).sum(axis=1) for row in np.arange(design.tests + 1)],
    }


def _theory(evaluation: Evaluation) -> dict[str, Any] | None:
    if not evaluation.assumptions.is_paper:
        return None
    plain = evaluate_design(evaluation.design) if evaluation.rules else evaluation
    has_bound = plain.estimable and plain.bounds[DesignClass.LAMBDA] is not None
    return {
        "evaluation": plain,
        "size": figures.size_sentence(plain.design),
        "verdict": verdict(plain),
        "trace": plain.trace and figures.figure(plain.trace),
        "mv": plain.mv and figures.figure(plain.mv),
        "bounds": figures.bound_table(plain),
        "models": figures.model_table(plain),
        "conditions": figures.CONDITION_TITLES,
        "meaning": f"{figures.LAMBDA_MEANING} {SELF_CARRYOVER_CAVEAT}",
        "figure": plot_bound(plain) if has_bound else None,
    }


def _render(
    evaluation: Evaluation,
    aim: Aim | None,
    target: PowerTarget | None,
    title: str | None,
    source: Reading | None,
) -> str:
    design, assumptions = evaluation.design, evaluation.assumptions
    power, shown_aim = report_parts.power_section(design, assumptions, aim, target)
    own = prospect(design, assumptions, aim)
    estimable = own.largest_error is not None
    sections = [
        report_parts.precision_section(design, assumptions, aim),
        power,
        report_parts.carryover_section(design, assumptions, shown_aim, aim),
        report_parts.dropout_section(evaluation, shown_aim, aim) if estimable else None,
        report_parts.efficiency_section(evaluation, aim),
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
        sentences=protocol.sequence_sentences(design),
        assumptions=protocol.assumption_list(design, assumptions, evaluation.rules, aim),
        sections=list(filter(None, sections)),
        methods=estimable and protocol.methods_paragraph(evaluation, own.power, target),
        has_power=own.power is not None,
        neighbours=plot_followers(design),
        theory=_theory(evaluation),
        **_grids(design, source, extends=len(evaluation.question.enrolled) > 0),
    )


def _report(
    given: DesignLike | TrialPlan,
    title: str | None,
    source: Reading | None,
    assumptions: Assumptions | None,
    aim: Aim | None,
) -> tuple[Evaluation, str]:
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
    """The page as a string: sequences, assumptions, standard errors, power and sensitivity.

    `assumptions` and `aim` default to a plan's own, and otherwise to the paper's model and to
    differences in SDs. `source` adds how the file was read, with its warnings, and its plan; if
    the file is an allocation, the page shows that, and says so at the top.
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
    """Write `report_html` atomically, and return the evaluation that the page shows."""
    extension(path, REPORT_EXTENSIONS)
    evaluation, page = _report(design, title, source, assumptions, aim)
    write_atomically(path, page)
    return evaluation
