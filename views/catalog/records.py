"""A catalogue's records as sentences and as tables."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence

from tcdesign.catalog.records.case import rule_option
from tcdesign.catalog.records.codec import dump_json
from tcdesign.catalog.records.record import Attempt, Provenance, Record
from tcdesign.catalog.records.unchecked import repeating_command, unchecked_sentence
from tcdesign.catalog.work.stored_work import work_of
from tcdesign.evaluate.conflicts import obstacle
from tcdesign.evaluate.evidence import kind_of, reason_of
from tcdesign.formats.atomic import FilePath
from tcdesign.model.assumptions import TRACE
from tcdesign.model.carryover import STANDARD
from tcdesign.model.labels.names import escaped, listed, numbered_labels
from tcdesign.model.parameters import DesignClass
from tcdesign.search.result import Status
from tcdesign.views.proofs.balance_proofs import balance_reason
from tcdesign.views.terminal.design import design_text
from tcdesign.views.terminal.work import work_lines
from tcdesign.views.text_layout import WIDTH, columns
from tcdesign.views.wording.assumptions import CRITERIA, SELF_CARRYOVER_CAVEAT
from tcdesign.views.wording.questions import CLASS_NAMES, among_competitors, qualified_class
from tcdesign.views.wording.rounding import lower_bound_text, percent_at_least

_HEADINGS = ("t", "p", "n", "r0", "goal", "status", "trace", "efficiency", "basis")
PAPER_TERMS = "the paper's model"


def goal_name(record: Record) -> str:
    """Name the record's goal, with a mark if every subject must get the control."""
    return qualified_class(record.case.goal.value, record.case.question, brief=True)


def basis(record: Record) -> str:
    """Say in a word or two what the record's claim of "impossible" or "optimal" rests on."""
    if record.unchecked:
        return "unchecked claim"
    kind = "exhaustion" if record.rests_on_exhaustion else kind_of(record.evidence)
    if record.optimal:
        return f"optimal ({kind})"
    return kind if record.status is Status.IMPOSSIBLE else ""


def _number(value: float | None) -> str:
    return "" if value is None else f"{value:.6f}"


def _cells(record: Record) -> list[str]:
    """Return a record's row of the table, in the order of `_HEADINGS`."""
    size, efficiency = record.case.size, record.least_efficiency
    no_controls = "any" if record.case.balanced else ""
    return [
        *map(str, (size.tests, size.periods, size.subjects, record.controls or no_controls)),
        goal_name(record),
        record.status.value,
        _number(record.trace),
        "" if efficiency is None else percent_at_least(efficiency),
        basis(record),
    ]


def records_table(records: Sequence[Record]) -> list[list[str]]:
    """Return the headings and a row for each record.

    If any record has other assumptions or rules than the paper's, there are two more columns: the
    MV value and the question.
    """
    rows = [list(_HEADINGS), *map(_cells, records)]
    if not all(record.case.is_paper for record in records):
        rows[0] += ["MV", "question"]
        for row, record in zip(rows[1:], records, strict=True):
            row += [_number(record.mv), record.case.terms or PAPER_TERMS]
    return rows


def records_text(records: Sequence[Record]) -> str:
    """Return what `tcdesign catalog list` prints: a line for each record."""
    if not records:
        return "No record matches."
    rows = records_table(records)
    if any(record.case.is_paper for record in records):
        rows[0].append("literature")
        for row, record in zip(rows[1:], records, strict=True):
            row.append("; ".join(note.partition(":")[0] for note in record.literature))
    return f"{columns(rows, right=(0, 1, 2, 3, 6, 7))}\n{len(records):,} record(s)."


def _provenance(provenance: Provenance) -> str:
    """Say in one line where a result came from, and how it was found."""
    seconds = None if provenance.seconds is None else f"{provenance.seconds:g} s"
    named = {"method": provenance.method, "group": provenance.group, "seed": provenance.seed}
    parts = [provenance.source, *(f"{name} {x}" for name, x in named.items() if x is not None)]
    return escaped("; ".join(filter(None, [*parts, seconds, f"tcdesign {provenance.version}"])))


def record_reason(record: Record) -> str:
    """Say in a sentence why a checked record's claim holds."""
    case = record.case
    if case.balanced and record.status is Status.IMPOSSIBLE and record.evidence:
        return balance_reason(case.size, case.controls, record.evidence)
    evidence = record.evidence
    if kind_of(evidence) == "class":  # The stored reason may give an older release's advice.
        evidence = obstacle(case.question) or evidence
    return str(reason_of(evidence) or basis(record))


def claim_clause(record: Record) -> str:
    """State the record's claim as a clause, such as "no totally balanced design exists"."""
    case = record.case
    if record.status is Status.UNKNOWN:
        return "neither a design nor a proof that there is none has been established"
    if record.status is Status.IMPOSSIBLE:
        if case.balanced:
            return "no totally balanced design exists"
        return "no design can estimate the contrasts"
    under = f" under {case.assumptions.carryover[0]}" if record.by_model else ""
    value = f"{case.criterion_name} = {_number(record.value)}{under}"
    if case.balanced:
        optimal = ", and is optimal in Λ" if record.optimal else ""
        return f"a totally balanced design exists, with {value}{optimal}"
    return f"a design with {value} {'is optimal' if record.optimal else 'exists'}"


def _design_sentences(record: Record, reason: str) -> Iterator[str]:
    """Yield the scores and bounds of a record's design. `reason` backs any claim of optimality."""
    case, models = record.case, record.case.assumptions.carryover
    where = among_competitors(case.question)
    trace = CRITERIA[TRACE].symbol if case.assumptions.is_paper else CRITERIA[TRACE].name
    under = f" under {models[0]}" if record.by_model else ""
    yield f"r0 = {record.controls}, {trace} = {record.trace:.6f}, MV = {record.mv:.6f}{under}."
    if record.optimal:
        yield f"Proved optimal {where}: {reason}."
    elif record.least_efficiency is not None:
        each = " under each model," if record.by_model else ""
        yield f"At least {percent_at_least(record.least_efficiency)} efficient{each} {where}."
    name = case.criterion_name
    for model, score in record.by_model.items():
        bound = "none" if score["bound"] is None else lower_bound_text(score["bound"])
        yield f"Under {model}: {name} {_number(score['value'])}, lower bound {bound}."
    bounds = [
        f"{lower_bound_text(record.bounds[each])} {CLASS_NAMES[each]}"
        for each in DesignClass
        if each in record.bounds
    ]
    if case.is_paper and bounds:
        yield f"Lower bounds: {', '.join(bounds)}."
    elif not record.by_model:
        own = record.bounds.get(case.design_class)
        yield f"Lower bound ({name}): {lower_bound_text(own) if own else 'none is known'}."
    # In a totally balanced design no treatment follows itself. Such a design is not read here,
    # because building a large one from its stored base sequences is slow.
    design = None if case.balanced else record.design
    repeats = design and (design.array[1:] == design.array[:-1]).any()
    if repeats and models == (STANDARD,):
        yield SELF_CARRYOVER_CAVEAT


def _rule_sentences(record: Record) -> Iterator[str]:
    """Spell out each rule that the case's flags show only as a hash."""
    labels = numbered_labels(record.case.size.tests)
    for rule in record.case.rules:
        if (option := rule_option(rule, labels)) != rule.option(labels):
            parts = (x if isinstance(x, tuple) else (x,) for x in vars(rule).values())
            yield f"{option} is {listed([dump_json(x) for part in parts for x in part], most=60)}."


def record_sentences(record: Record, catalog: FilePath | None = None) -> list[str]:
    """Return everything that a record says, except its design."""
    lines = list(_rule_sentences(record))
    reason = record_reason(record)
    if record.status is Status.FOUND:
        lines += _design_sentences(record, reason)
    elif record.status is Status.IMPOSSIBLE:
        lines.append(f"Evidence ({basis(record)}): {reason}.")
    elif record.note:
        lines.append(f"Last attempt: {record.note}.")
    if record.rests_on_exhaustion:
        lines.append(f"This rests on exhaustion, which {repeating_command(catalog)} repeats.")
    if record.unchecked:
        lines.append(unchecked_sentence(record, catalog))
    source = f"Source: {_provenance(record.provenance)}; {record.provenance.date}."
    return [*lines, *record.literature, source]


def record_text(
    record: Record,
    history: Sequence[Attempt] = (),
    labels: Sequence[str] | None = None,
    catalog: FilePath | None = None,
    compact: bool = False,
) -> str:
    """Return what `tcdesign catalog show` prints. The design is shown with `labels`, if given."""
    sentences = (
        textwrap.fill(line, WIDTH, break_on_hyphens=False, break_long_words=False)
        for line in record_sentences(record, catalog)
    )
    blocks = ["\n".join([f"{record.case}: {record.status}", *sentences])]
    if record.design is not None:
        design = record.design.with_labels(labels or record.design.labels)
        blocks.append(design_text(design, compact=compact))
    if work := work_of(record):
        blocks.append("\n".join(work_lines(work)))
    if history:
        rows = [
            [
                f"  {attempt.provenance.date}",
                attempt.outcome.value,
                _number(attempt.trace),
                "; ".join(filter(None, [_provenance(attempt.provenance), attempt.detail])),
            ]
            for attempt in history
        ]
        blocks.append(f"History:\n{columns(rows, right=[2])}")
    return "\n\n".join(blocks)
