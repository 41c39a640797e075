"""The page on an analysis: for each response its table, intervals, profiles and residuals."""

from __future__ import annotations

from collections.abc import Sequence

from tcdesign.formats.atomic import FilePath
from tcdesign.formats.writing.write import extension, write_content
from tcdesign.model.errors import InputError
from tcdesign.model.version import VERSION
from tcdesign.trial.analysis.result import TrialAnalysis
from tcdesign.views.plots.analysis import (
    MOST_POINTS,
    MOST_PROFILES,
    plot_forest,
    plot_profiles,
    plot_residuals,
)
from tcdesign.views.wording.analysis import (
    SEVERAL_RESPONSES,
    comparisons_table,
    departure_sentences,
    headline,
    left_out_sentences,
    methods_sentences,
    scaling_sentences,
    spread_sentence,
)
from tcdesign.views.wording.grammar import capitalised, without_options

from .rendering import DRAWING, PAGE_EXTENSIONS, WORD, html_page
from .section import Section

Analyses = TrialAnalysis | Sequence[TrialAnalysis]
"""The analysis of one response, or those of several responses of one trial."""

_TITLE = "Analysis of a crossover trial"
_MOST_NAMES = 200


def _picture_sections(analysis: TrialAnalysis) -> list[Section]:
    intervals = ["A filled point marks a hypothesis that is shown, and an open one any other."]
    if analysis.request.procedure.tails == 1:
        intervals.append("The band is where the hypothesis claims the value to lie.")
    profiles = [
        "A grey line joins one subject's responses, with the mean of any that are repeated. The "
        "blue line has the means of the subjects, without any allowance for periods or gaps."
    ]
    if len(analysis.responses) > MOST_PROFILES:
        profiles.append(f"An evenly spaced sample of {MOST_PROFILES} subjects is drawn.")
    residuals = [
        "Above, the spread should be even from left to right: if it grows, try the log scale. "
        "Below, the points should follow the line."
    ]
    if len(analysis.residuals) > MOST_POINTS:
        residuals.append(f"A sample of {MOST_POINTS:,} is drawn, with the most extreme among them.")
    pictures = (
        ("Forest plot", intervals, plot_forest, "Each estimate with its confidence interval"),
        ("Subjects' profiles", profiles, plot_profiles, "Each subject's responses by treatment"),
        ("Residuals", residuals, plot_residuals, "Residuals by fitted value and normal quantile"),
    )
    return [
        Section(title, texts, figure=plot(analysis), picture_text=shows)
        for title, texts, plot, shows in pictures
    ]


def analysis_sections(analysis: TrialAnalysis) -> list[Section]:
    """Return the sections on one response. The caller must hold `DRAWING`."""
    head, *rows = comparisons_table(analysis)
    table = [tuple(x if x in ("p", "df") else capitalised(x) for x in head), *rows]
    before = [
        headline(analysis),
        *scaling_sentences(analysis),
        *map(without_options, analysis.notes),
    ]
    left_out = list(left_out_sentences(analysis, _MOST_NAMES)) or ["Nothing was left out."]
    departures = list(departure_sentences(analysis, _MOST_NAMES))
    return [
        Section("Results", before, table, [spread_sentence(analysis, with_options=False)]),
        *_picture_sections(analysis),
        Section("Left out", left_out),
        *([Section("The plan", departures)] if departures else []),
        Section("Methods", [" ".join(methods_sentences(analysis))]),
    ]


def _listed(analyses: Analyses) -> Sequence[TrialAnalysis]:
    every = [analyses] if isinstance(analyses, TrialAnalysis) else list(analyses)
    if not every:
        raise InputError("there is no analysis to show")
    return every


def analysis_html(analyses: Analyses, *, title: str | None = None, study: str | None = None) -> str:
    """Return one self-contained HTML page on the analyses. `study` is the study's number."""
    every = _listed(analyses)
    with DRAWING:
        return html_page(
            "analysis.html",
            title=title or _TITLE,
            study=study,
            data=every[0].data,
            caution=SEVERAL_RESPONSES if every[1:] else None,
            responses=[(each.response, analysis_sections(each)) for each in every],
        )


def _analysis_word(every: Sequence[TrialAnalysis], title: str | None, study: str | None) -> bytes:
    from .word import WordPage

    page, data = WordPage(title or _TITLE, study), every[0].data
    page.paragraphs([f"Study {study}"] if study else [], bold=True)
    page.paragraphs((f"Check the file: {warning}." for warning in data.warnings), bold=True)
    page.paragraphs([SEVERAL_RESPONSES] if every[1:] else [])
    with DRAWING:
        for each in every:
            page.heading(each.response, 1)
            page.sections(analysis_sections(each))
    page.signatures()
    page.paragraphs([data.description, f"Made by tcdesign {VERSION}."])
    return page.content()


def write_analysis(
    analyses: Analyses, path: FilePath, *, title: str | None = None, study: str | None = None
) -> None:
    """Write the page of `analysis_html` atomically, as an .html or a .docx file."""
    if extension(path, PAGE_EXTENSIONS) == WORD:
        write_content(path, _analysis_word(_listed(analyses), title, study))
    else:
        write_content(path, analysis_html(analyses, title=title, study=study))
