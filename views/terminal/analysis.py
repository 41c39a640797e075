"""The answer of `tcdesign analyze` as text for a terminal."""

from __future__ import annotations

from collections.abc import Sequence

from tcdesign.model.labels.names import escaped
from tcdesign.trial.analysis.result import TrialAnalysis
from tcdesign.views.text_layout import bullets, columns, wrapped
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

_MOST_NAMES = 12


def _one_response(analysis: TrialAnalysis) -> str:
    table = comparisons_table(analysis)
    remarks = [
        *scaling_sentences(analysis),
        spread_sentence(analysis),
        *analysis.notes,
        *departure_sentences(analysis, _MOST_NAMES),
    ]
    left_out = bullets(left_out_sentences(analysis, _MOST_NAMES))
    blocks = [
        wrapped(headline(analysis)),
        columns(table, right=range(1, len(table[0]) - 2)),
        bullets(remarks),
        left_out and f"Left out:\n{left_out}",
        wrapped(" ".join(methods_sentences(analysis))),
    ]
    return "\n\n".join(filter(None, blocks))


def analysis_text(analyses: TrialAnalysis | Sequence[TrialAnalysis]) -> str:
    """Return what `tcdesign analyze` prints, for one response or for several."""
    every = [analyses] if isinstance(analyses, TrialAnalysis) else analyses
    blocks = [*map(_one_response, every), *([wrapped(SEVERAL_RESPONSES)] if every[1:] else [])]
    return escaped("\n\n\n".join(blocks), "\n")
