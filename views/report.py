"""One self-contained HTML page on a design."""

from __future__ import annotations

import io
import warnings
from base64 import b64encode
from collections import Counter

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib import rc_context
from matplotlib.figure import Figure

from ..evaluate.evaluation import Evaluation, evaluate_design
from ..evaluate.information import Model
from ..formats.atomic import FilePath, write_atomically
from ..formats.frames import DesignLike, as_design
from ..formats.reading.read import Reading
from ..formats.writing import extension
from ..model.design import Design
from ..model.display import treatment_colour
from ..model.parameters import DesignClass
from ..model.version import VERSION
from . import figures
from .design_plots import GRAPH_TREATMENTS, plot_design, plot_neighbours
from .score_plots import plot_bound, plot_efficiencies, plot_variances
from .verdict import SELF_CARRYOVER_CAVEAT, percent_at_least, verdict

REPORT_EXTENSIONS = (".html", ".htm")

_GRID_SUBJECTS = 120
_LISTED_SEQUENCES = 200
_PAGE_CHARACTERS = 116


def _image(figure: Figure) -> str:
    """The figure as a data URL. Inside an image, nothing can run or clash with the page."""
    buffer = io.BytesIO()
    # Text stays text, so the browser's fonts show the scripts that Matplotlib's own lack.
    settings = rc_context({"svg.hashsalt": "tcdesign", "svg.fonttype": "none"})
    with settings, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(buffer, format="svg", dpi=150, metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + b64encode(buffer.getvalue()).decode()


def _headlines(evaluation: Evaluation) -> list[tuple[str, str]]:
    if evaluation.trace is None:
        return []
    return [
        (percent_at_least(efficiency or 0), f"or more efficient {when} carryover")
        for efficiency, when in (
            (evaluation.efficiency(DesignClass.ALL), "with"),
            (evaluation.models[Model.TWO_WAY].efficiency, "without"),
        )
    ] + [
        (figures.figure(evaluation.trace), "Tr(M⁻¹), the sum of the variances"),
        (figures.figure(evaluation.mv or 0), "MV, the largest variance"),
    ]


def _grid_blocks(design: Design) -> list[range]:
    """The subjects in equal blocks that fit the page; none if there are too many to show."""
    if design.subjects > _GRID_SUBJECTS:
        return []
    most = max(1, _PAGE_CHARACTERS // (2 + max(2, min(20, max(map(len, design.labels))))))
    size = -(-design.subjects // -(-design.subjects // most))
    return [
        range(design.subjects)[start : start + size] for start in range(0, design.subjects, size)
    ]


def _render(evaluation: Evaluation, title: str | None, source: Reading | None) -> str:
    design, blocks = evaluation.design, _grid_blocks(evaluation.design)
    counts = Counter(map(tuple, design.sorted().array.T.tolist()))
    models = figures.model_table(evaluation)
    has_bound = evaluation.bounds[DesignClass.LAMBDA] is not None
    environment = Environment(
        loader=PackageLoader(__package__, "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("report.html").render(
        title=title or "Crossover design report",
        version=VERSION,
        design=design,
        evaluation=evaluation,
        source=source,
        size=figures.size_sentence(design),
        verdict=verdict(evaluation),
        headlines=_headlines(evaluation),
        colours=[treatment_colour(code) for code in range(design.tests + 1)],
        blocks=blocks,
        sequences=counts.most_common(_LISTED_SEQUENCES),
        sequence_count=len(counts),
        variances=figures.variance_table(evaluation),
        bounds=figures.bound_table(evaluation),
        models=models,
        conditions=figures.CONDITION_TITLES,
        lambda_meaning=figures.LAMBDA_MEANING,
        caveat=SELF_CARRYOVER_CAVEAT,
        as_graph=design.tests < GRAPH_TREATMENTS,
        design_image=None if blocks else _image(plot_design(design)),
        neighbour_image=_image(plot_neighbours(design)),
        variance_image=_image(plot_variances(evaluation)) if evaluation.estimable else None,
        bound_image=_image(plot_bound(evaluation)) if has_bound and evaluation.estimable else None,
        efficiency_image=_image(plot_efficiencies(evaluation)) if models else None,
    )


def report_html(
    design: DesignLike, *, title: str | None = None, source: Reading | None = None
) -> str:
    """The page as a string. `source` adds how the file was read, with its warnings."""
    return _render(evaluate_design(as_design(design)), title, source)


def write_report(
    design: DesignLike, path: FilePath, *, title: str | None = None, source: Reading | None = None
) -> Evaluation:
    """Write `report_html` atomically, and return the evaluation that the page shows."""
    extension(path, REPORT_EXTENSIONS)
    evaluation = evaluate_design(as_design(design))
    write_atomically(path, _render(evaluation, title, source))
    return evaluation
