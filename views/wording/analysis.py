"""The words and the table of an analysis, for the terminal and the page alike."""

from __future__ import annotations

import math
from collections.abc import Iterator

from tcdesign.model.labels.names import counted, listed
from tcdesign.trial.analysis.result import (
    SHOWN,
    ComparisonResult,
    TrialAnalysis,
    cv_of,
    ratio_of,
)
from tcdesign.trial.hypotheses.procedure import FDA, HOLM, SEQUENCE
from tcdesign.views.text_layout import TextTable

from .assumptions import compared_words, comparison_heading, model_words
from .grammar import joined
from .hypotheses import FDA_CONTRASTS, claim_words, interval_words, procedure_words
from .rounding import stated_percent

SEVERAL_RESPONSES = (
    "Each response is analysed on its own. That needs no adjustment if all of them must succeed."
)
_LEAST_P = 0.0001


def _percent(effect: float) -> str:
    return f"{100 * ratio_of(effect):.2f}%"


def _decimals(analysis: TrialAnalysis) -> int:
    """Return the decimals that show the least standard error to three significant digits."""
    least = min(each.standard_error for each in analysis.comparisons)
    return max(0, 2 - math.floor(math.log10(least)))


def _p_text(p: float) -> str:
    """Round a p-value up, so that one above the level never looks as if it were at it."""
    return f"<{_LEAST_P}" if p < _LEAST_P else f"{math.ceil(p * 1e4 - 1e-9) / 1e4:.4f}"


def _claim(result: ComparisonResult, analysis: TrialAnalysis) -> str:
    if result.scaling and result.scaling.howe_bound is not None:
        return "bioequivalent"
    return claim_words(result.hypothesis, analysis.is_log)


def comparisons_table(analysis: TrialAnalysis) -> TextTable:
    """Tabulate each comparison's estimate, interval, p-value, hypothesis and verdict."""
    procedure, log, decimals = analysis.request.procedure, analysis.is_log, _decimals(analysis)

    def value(effect: float) -> str:
        return _percent(effect) if log else f"{effect:,.{decimals}f}"

    head = (
        comparison_heading(analysis.data.labels[0], analysis.request.assumptions),
        str(procedure.measure),
        f"{stated_percent(procedure.confidence)} interval",
        "SE of log" if log else "SE",
        "df",
        *(() if procedure.scaled else ("p",)),
        "hypothesis",
        "verdict",
    )
    return [head] + [
        (
            each.name,
            value(each.estimate),
            f"{value(each.lower)} to {value(each.upper)}",
            f"{each.standard_error:,.{decimals}f}",
            f"{each.df:,.1f}".removesuffix(".0"),
            *(() if each.p is None else (_p_text(each.p),)),
            _claim(each, analysis),
            each.verdict,
        )
        for each in analysis.comparisons
    ]


def headline(analysis: TrialAnalysis) -> str:
    """Say in one sentence what was shown, and from how much data."""
    results = analysis.comparisons
    shown = [each.name for each in results if each.verdict == SHOWN]
    if len(results) == 1:
        found = f"the hypothesis is {results[0].verdict}"
    elif len(shown) == len(results):
        found = "both hypotheses are shown" if len(shown) == 2 else "every hypothesis is shown"
    elif shown:
        found = f"the hypothesis is shown for {listed(shown)}, but not for all"
    else:
        found = "no hypothesis is shown"
    data = f"{counted(analysis.observations, 'value')} from {counted(analysis.subjects, 'subject')}"
    return f"{analysis.response}: {found} ({data})."


def spread_sentence(analysis: TrialAnalysis, with_options: bool = True) -> str:
    """State the variability within subjects, and the options with which it plans the next trial."""
    if (cv := analysis.cv_within) is not None:
        found, options = [f"the CV is {cv:.2%}"], [f"--cv {cv:.3g}"]
    else:
        found, options = [f"the SD is {analysis.sd_within:.4g}"], [f"--sd {analysis.sd_within:.3g}"]
    if analysis.request.procedure.two_at_a_time and len(analysis.comparisons) > 1:
        found[0] += " at most, over the comparisons"
    if analysis.ar1 is not None:
        found.append(f"neighbouring errors are correlated by {analysis.ar1:.2f}")
        options.append(f"--ar1 {analysis.ar1:.2f}")
    between = ""
    if analysis.icc is not None:
        between = f"; {analysis.icc:.0%} of the variance is between subjects"
        options.append(f"--icc {min(analysis.icc, 0.99):.2f}")
    advice = f" To plan with that: {' '.join(options)}." if with_options else ""
    return f"Within a subject, {joined(found)}{between}.{advice}"


def scaling_sentences(analysis: TrialAnalysis) -> Iterator[str]:
    """Yield, for scaled bioequivalence, how the reference's variance set each criterion."""
    labels, request = analysis.data.labels, analysis.request
    for result, (_, reference) in zip(analysis.comparisons, request.model.pairs, strict=True):
        if (scaling := result.scaling) is None:
            continue
        s = scaling.sd_reference
        rule = "the limits are widened" if scaling.widened else "the usual limits apply"
        if scaling.howe_bound is not None:
            bound = f"{scaling.howe_bound:.4f}"
            rule = f"the criterion is scaled: its upper limit, {bound}, must be at most 0"
        near = " The ratio itself must lie within 80% to 125%." if scaling.widened else ""
        whose = f"For {result.name}, the" if len(analysis.comparisons) > 1 else "The"
        yield (
            f"{whose} CV of {labels[reference]} within a subject is {cv_of(s):.2%} (s = {s:.4f}, "
            f"on {scaling.df_reference:,.0f} df), so {rule}.{near}"
        )


def methods_sentences(analysis: TrialAnalysis) -> Iterator[str]:
    """Yield sentences on the model, the procedure, and what the intervals and p-values are."""
    request, data = analysis.request, analysis.data
    model, procedure, assumptions = request.model, request.procedure, request.assumptions
    response = f"The logarithm of {analysis.response}" if analysis.is_log else analysis.response
    if procedure.scaled == FDA:
        yield f"{response} was analysed by {FDA_CONTRASTS}."
    else:
        words = model_words(assumptions, model.random, model.correlated, list(data.covariates))
        yield f"{response} was analysed by {words}"
    names = [each.name for each in analysis.comparisons]
    compared = compared_words(data.labels, assumptions)
    yield f"The analysis compares {compared} by {procedure_words(procedure, assumptions, names)}."
    if procedure.two_at_a_time:
        yield "Each comparison uses only the data of its own two treatments."
    if procedure.sharing == HOLM:
        yield (
            "The intervals are Bonferroni's, which hold together. Holm's procedure can show a "
            "hypothesis that they do not."
        )
    elif procedure.sharing == SEQUENCE:
        yield "Each interval holds on its own, and the p-values are adjusted."
    elif "simultaneous" in interval_words(procedure):
        yield "The intervals hold together, and the p-values are adjusted."


def left_out_sentences(analysis: TrialAnalysis, most: int) -> Iterator[str]:
    """Yield a sentence on each kind of data that was left out, with up to `most` names."""
    for each in analysis.left_out:
        yield f"{counted(len(each.names), each.what)} {each.reason}: {listed(each.names, most)}."


def departure_sentences(analysis: TrialAnalysis, most: int) -> Iterator[str]:
    """Yield sentences on the plan: whether it was kept, and by which subjects it was not."""
    departures = analysis.departures
    if analysis.as_planned:
        yield "This is the planned analysis."
    if departures is None:
        return
    if lacking := analysis.unscheduled:
        yield f"The schedule lacks {counted(len(lacking), 'subject')}: {listed(lacking, most)}."
    if not departures:
        if lacking is None:
            yield (
                "Every subject's treatments fit a sequence of the plan. Only the schedule can show "
                "that it is their own."
            )
        elif len(lacking) < len(analysis.data.ids):
            yield f"No {'other ' if lacking else ''}subject departed from the schedule."
        return
    yield (
        f"{counted(len(departures), 'subject')} departed from the planned sequences. They are "
        "analysed by the treatments that they received."
    )
    for each in departures[:most]:
        received = " → ".join(label or "(none)" for label in each.received)
        yield f"{each.subject} got {received}, but {each.reason}."
    if len(departures) > most:
        yield f"The JSON lists the other {len(departures) - most:,}."
