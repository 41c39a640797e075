"""What is known of a case without a search: from the bundle, and from sums of recorded designs."""

from __future__ import annotations

from dataclasses import replace

from tcdesign.catalog.checking.ranking import borrowed_records
from tcdesign.catalog.checking.scoring import scored_record
from tcdesign.catalog.records.bundle import bundled_records
from tcdesign.catalog.records.case import Case
from tcdesign.catalog.records.record import Provenance, Record
from tcdesign.catalog.spectrum.full_spectrum import FullSpectrum
from tcdesign.evaluate.proof.check_evidence import check_evidence
from tcdesign.evaluate.proof.folded_certificate import FoldedCertificate
from tcdesign.model.balance.counting import admissible_controls
from tcdesign.model.parameters import Parameters
from tcdesign.search.result import Status


def implied_record(spectrum: FullSpectrum, subjects: int, controls: int) -> Record | None:
    """A record with the design or the proof at an n and r0 that pass counting. None if open."""
    parameters = Parameters(spectrum.tests, spectrum.periods, subjects, controls)
    if proof := spectrum.proof(subjects, controls):
        return _moved_proof(proof.record, parameters)
    if (recipe := spectrum.recipe(subjects, controls)) is None:
        return None
    if not recipe.is_sum:
        return recipe.ingredients[0].ground.record
    provenance = Provenance(source=f"the sum of designs with (n, r0) = {recipe}", method="union")
    return scored_record(Case.of(parameters), recipe.build(), provenance)


def _moved_proof(record: Record, parameters: Parameters) -> Record:
    """The record's proof as one of these parameters. Only a certificate can be of others."""
    case, evidence = Case.of(parameters), record.evidence
    if record.case == case:
        return record
    assert evidence is not None and evidence["kind"] == "modular"
    check_evidence(parameters.size, parameters.controls, evidence)
    moved = evidence.copy()
    moved["reason"] = FoldedCertificate(parameters, moved["modulus"], moved["multipliers"]).reason
    return replace(record, case=case, evidence=moved)


def known_records(case: Case, spectrum: FullSpectrum | None) -> list[Record]:
    """The records that answer a case without a search, or give its search a starting design.

    `spectrum` is that of the case's t and p. Only a case of total balance needs it.
    """
    size = case.size
    bundled = bundled_records(size) if case.is_paper else []  # The bundle has no other questions.
    own = [each for each in bundled if each.case == case and each.status is not Status.UNKNOWN]
    if not case.balanced:
        blank = Record(case=case, status=Status.UNKNOWN, provenance=Provenance(source="campaign"))
        return own or list(borrowed_records(blank, bundled))
    assert spectrum is not None
    possible = [r0 for r0 in admissible_controls(size) if case.controls in (None, r0)]
    records = (implied_record(spectrum, size.subjects, controls) for controls in possible)
    return own or list(filter(None, records))
