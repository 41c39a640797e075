"""The screen that browses the spectrum and the records."""

from __future__ import annotations

import shlex
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from urllib.parse import urlencode

from tcdesign.actions.catalog import run_catalog_show, select_records
from tcdesign.actions.options import RecordFilters
from tcdesign.actions.spectrum import run_spectrum
from tcdesign.catalog.records.case import Case, Goal
from tcdesign.catalog.storage.snapshot import snapshot
from tcdesign.catalog.storage.sources import list_records
from tcdesign.model.labels.names import counted
from tcdesign.search.result import Status
from tcdesign.views.catalog.records import record_sentences, records_table
from tcdesign.views.catalog.spectra import spectra_notes, spectra_summary, spectra_table
from tcdesign.views.terminal.work import work_lines
from tcdesign.web.forms import Field, FieldSet, Given, Takes
from tcdesign.web.jobs import PageJob
from tcdesign.web.results import PageResult, rendered

from .designs import design_downloads, design_view
from .screen import Screen

NAME = "catalogue"
_MOST_RECORDS = 500
_ANY = {"": "Any"}

# fmt: off
_RANGES = [
    Field("tests", "-t", "Test treatments, t", help="A number or a range, as 2-12. Empty for all.",
          called=r"of t\b|\(t\)"),
    Field("periods", "-p", "Periods, p", called=r"of p\b|\(p\)"),
]
_STATEMENT = Field("statement", None, "The n with a design", Takes.CHOICE, choices={
    "": "At r0 = n", "all": "At every r0", "optimal": "That Theorem 1 proves optimal"})
_FILTERS = [
    Field("subjects", "-n", "Subjects, n", called=r"of n\b|\(n\)"),
    Field("goal", "--goal", "Goal", Takes.CHOICE, choices=_ANY | {x.value: x.value for x in Goal}),
    Field("status", "--status", "Status", Takes.CHOICE,
          choices=_ANY | {x.value: x.value for x in Status}),
    Field("optimal", "--optimal", "Only designs proved optimal", Takes.SWITCH),
]
# fmt: on
OWN, BUNDLED = "own", "bundled"


def case_link(task: str, **typed: object) -> str:
    """Return the address, from any page of a job, that fills in this screen and starts a task."""
    return f"../{NAME}/{task}?{urlencode(typed)}"


def record_link(case: Case, source: str) -> str:
    """Return the address of the records of a case's size and goal."""
    size = case.size
    numbers = {"tests": size.tests, "periods": size.periods, "subjects": size.subjects}
    return case_link("show", **numbers, goal=case.goal.value, source=source)


def _source(job: PageJob, given: Given, catalog: Path | None) -> tuple[Path | None, list[str]]:
    """Return a copy of the catalogue that was chosen, and the words that name it in a command."""
    if catalog is None or given.values.get("source") == BUNDLED:
        return None, []
    return snapshot(catalog, job.folder), ["--catalog", str(catalog)]


def _spectrum(catalog: Path | None, source: Sequence[Field], job: PageJob) -> PageResult:
    given = job.answers.read([*source, *_RANGES, _STATEMENT])
    (copy, named), statement = _source(job, given, catalog), given.values.get("statement")
    answer = run_spectrum(
        **given.named("tests", "periods"),
        controls="all" if statement == "all" else None,
        optimal=statement == "optimal",
        catalog=copy,
        time_limit=0,
        progress=job.listen,
    )
    flags = {"all": ["--r0", "all"], "optimal": ["--optimal"]}.get(statement or "", [])
    command = given.command("spectrum", last=[*flags, *named, "--time-limit", "0"])
    if statement or len(answer.spectra) == 1:
        first, _, rest = job.without_folder(answer.text()).partition("\n\n")
        return PageResult(first, rendered("results/text.html", sentences=[], text=rest), command)
    where = given.named("source")
    links = [
        case_link("spectrum", tests=x.tests, periods=x.periods, **where) for x in answer.spectra
    ]
    table, notes = spectra_table(answer.spectra), spectra_notes(answer.spectra)
    body = rendered(
        "results/linked_table.html", table=table, links=links, sentences=notes, link_text="Why"
    )
    return PageResult(spectra_summary(answer.spectra), body, command)


def _filters(job: PageJob, given: Given, copy: Path | None) -> tuple[RecordFilters, list[str]]:
    """Return the filters, and any flag that they add. A user's catalogue shows every question."""
    filters = given.options(RecordFilters)
    return (replace(filters, every_question=True), ["--every-question"]) if copy else (filters, [])


def _records(catalog: Path | None, source: Sequence[Field], job: PageJob) -> PageResult:
    given = job.answers.read([*source, *_RANGES, *_FILTERS])
    copy, named = _source(job, given, catalog)
    filters, flags = _filters(job, given, copy)
    records = list_records(
        copy, select_records(filters, notify=job.notify).selection, progress=job.listen
    )
    some, is_cut = records[:_MOST_RECORDS], len(records) > _MOST_RECORDS
    body = rendered(
        "results/linked_table.html",
        table=records_table(some) if some else [],
        links=[record_link(each.case, OWN if copy else BUNDLED) for each in some],
        sentences=[f"The first {_MOST_RECORDS} are shown: narrow the sizes for the rest."]
        if is_cut
        else [],
        link_text="Open",
    )
    command = given.command("catalog", "list", last=[*flags, *named])
    return PageResult(f"{counted(len(records), 'record')}.", body, command)


def _show(catalog: Path | None, source: Sequence[Field], job: PageJob) -> PageResult:
    size = [replace(each, kind=Takes.WHOLE, required=True) for each in (*_RANGES, _FILTERS[0])]
    given = job.answers.read([*source, *size, _FILTERS[1]])
    copy, named = _source(job, given, catalog)
    filters, flags = _filters(job, given, copy)
    found = run_catalog_show(filters, copy, proof=True, notify=job.notify)

    def shown(text: object) -> str:
        """Name the user's catalogue where a text names its copy."""
        return str(text).replace(str(copy), str(catalog)) if copy else str(text)

    records = [
        {
            "title": f"{each.record.case}: {each.record.status}",
            "sentences": list(map(shown, record_sentences(each.record, catalog if copy else None))),
            "design": each.record.design and design_view(each.record.design),
            "work": "\n".join(line for work in each.work for line in work_lines(work)),
            "proof": each.proof and shown(each.proof),
            "citation": shown(each.citation),
        }
        for each in found
    ]
    designs = [each.record.design for each in found if each.record.design]
    words = shlex.split(given.command("catalog", "show", last=[*flags, *named]))
    downloads = {}
    if len(designs) == 1:
        downloads = design_downloads(designs[0], lambda last: shlex.join([*words, *last]))
    headline = (
        f"{records[0]['title']}." if len(records) == 1 else f"{counted(len(records), 'record')}."
    )
    body = rendered("results/records.html", records=records)
    return PageResult(headline, body, shlex.join([*words, "--proof"]), downloads)


def catalogue_screen(catalog: Path | None) -> Screen:
    """Return the screen, which can also browse the user's own `catalog`."""
    source = []
    if catalog is not None:
        choices = {OWN: catalog.name, BUNDLED: "The one that comes with tcdesign"}
        source = [Field("source", None, "Catalogue", Takes.RADIO, choices=choices, default=OWN)]
    tasks = {"spectrum": _spectrum, "records": _records, "show": _show}
    return Screen(
        NAME,
        "Catalogue",
        "See for which n a totally balanced design exists, and the designs and proofs on record.",
        [
            FieldSet("Sizes", [*source, *_RANGES]),
            FieldSet("The spectrum", [_STATEMENT], {"spectrum": "Show the spectrum"}),
            FieldSet("The records", _FILTERS, {"records": "List the records"}),
        ],
        {name: partial(task, catalog, source) for name, task in tasks.items()},
    )
